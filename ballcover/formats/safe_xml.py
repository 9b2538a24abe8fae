"""The one way in for XML: any encoding, no entity expanded, nothing fetched."""

import codecs
import os
import re
from contextlib import suppress
from xml.etree import ElementTree
from xml.parsers import expat

from ballcover.base.errors import InputError
from ballcover.formats import text
from ballcover.formats.output import PathLike

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)["']""")


class _RootReached(Exception):
    """Ends the scan of the prolog, the only place where entities can be declared."""


def read_xml(path: PathLike) -> ElementTree.Element:
    """The root element of a file, with the comments inside it."""
    return parse_xml(text.read_bytes(path), os.fspath(path))


def parse_xml(data: bytes, name: str, *, comments: bool = True) -> ElementTree.Element:
    """The root element. A comment is a child whose tag is the function `ElementTree.Comment`."""
    source = safe_text(data, name)
    builder = ElementTree.TreeBuilder(insert_comments=comments, insert_pis=comments)
    try:
        return ElementTree.fromstring(source, ElementTree.XMLParser(target=builder))
    except ElementTree.ParseError as error:
        raise malformed(name, error.position[0], error.code) from None


def safe_text(data: bytes, name: str) -> str:
    """The document as text that declares no entity, and so is safe to hand to any parser.

    The XML declaration is gone, since it may name another encoding; the lines keep their numbers.
    """
    source = text.decode(_from_declared_encoding(data), name)
    source = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), source)
    parser = expat.ParserCreate()

    def refuse_entity(entity: str, *_: object) -> None:
        raise InputError(
            f"{name}: line {parser.CurrentLineNumber}: declares the XML entity {text.quote(entity)}, and entities "
            "are never expanded; write its value in place"
        )

    def stop(*_: object) -> None:
        raise _RootReached

    parser.EntityDeclHandler = refuse_entity
    parser.StartElementHandler = stop
    try:
        with suppress(_RootReached):
            parser.Parse(source, True)
    except expat.ExpatError as error:
        raise malformed(name, error.lineno, error.code) from None
    return source


def malformed(name: str, line: int, code: int) -> InputError:
    """The error for one of expat's codes."""
    cause = expat.ErrorString(code)
    if cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
        return InputError(f"{name}: line {line}: the XML ends too early; the file is cut off")
    return InputError(f"{name}: line {line}: not valid XML: {cause}")


def _from_declared_encoding(data: bytes) -> bytes:
    """Editors save as UTF-8 and leave the declaration, so that is believed only when the bytes are not UTF-8."""
    declared = _ENCODING.match(data)
    if declared is None or data.isascii():
        return data
    with suppress(UnicodeError):
        data.decode()
        return data
    with suppress(LookupError, UnicodeError):
        encoding = codecs.lookup(declared[1].decode()).name
        if not encoding.startswith("utf"):
            return data.decode(encoding).encode()
    return data
