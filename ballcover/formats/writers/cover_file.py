"""The cover file: JSON with one ball a line."""

import json
import math
from typing import Any

import numpy as np

from ballcover.formats.writers.export import BallExport, spell

VERSION = "ballcover/1"


def encode(export: BallExport) -> str:
    fields = {key: value for key, value in export.balls.fields.items() if key not in ("format", "balls")}
    entries = [
        f"{json.dumps(key)}: {json.dumps(_plain(value))}" for key, value in {"format": VERSION, **fields}.items()
    ]
    balls = ",\n".join(f'    {{"center": [{spell(center, ", ")}], "radius": {r!r}}}' for *center, r in export.rows)
    entries.append(f'"balls": [\n{balls}\n  ]')
    return "{\n" + ",\n".join(f"  {entry}" for entry in entries) + "\n}\n"


def _plain(value: Any) -> Any:
    """JSON has no numpy types, no infinity and no NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
