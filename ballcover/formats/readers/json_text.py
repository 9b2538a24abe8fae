"""JSON in any encoding, with errors that give the place."""

import json
from typing import Any

from ballcover.base.errors import InputError
from ballcover.formats.text import decode


def parse_json(data: bytes, name: str) -> Any:
    text = decode(data, name).rstrip()
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        ended = error.pos >= len(text) or (text[-1:] not in "]}" and text.lstrip()[:1] in "[{")
        cause = "the JSON ends too early; the file is cut off" if ended else f"not valid JSON: {error.msg}"
        raise InputError(f"{name}: line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise InputError(f"{name}: its JSON is nested too deeply") from None
    except ValueError:
        raise InputError(f"{name}: its JSON has a number with thousands of digits") from None
