"""XML whose elements know their place in the text, so that a file can be edited with all else left as it is."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from ballcover.base import limits
from ballcover.base.errors import InputError
from ballcover.formats import safe_xml, text

Edit = tuple[int, int, str]
"""Replace the bytes from one offset up to another by this text."""

_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_ATTRIBUTE = re.compile(rb"""\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
_COMMENT_OR_CDATA = re.compile(rb"<!--(.*?)(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
)
DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n'


@dataclass(eq=False)
class XmlElement:
    tag: str
    attributes: dict[str, str]
    line: int
    start: int  # byte offsets in the document's text
    end: int = 0
    children: list["XmlElement"] = field(default_factory=list)

    def find_all(self, tag: str) -> list["XmlElement"]:
        return [child for child in self.children if child.tag == tag]

    def find(self, tag: str) -> "XmlElement | None":
        return next(iter(self.find_all(tag)), None)

    def descendants(self) -> Iterator["XmlElement"]:
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            yield element
            waiting += element.children[::-1]


class Document:
    """Namespaces are not resolved: robot files often use a prefix, such as `sensor:`, that they never declare."""

    def __init__(self, data: bytes, name: str, *, generated: bool = False) -> None:
        self.name = name
        self._generated = generated
        self._text = safe_text(data, name).encode()
        self.root = self._parse()

    @property
    def text(self) -> str:
        return self._text.decode()

    def error(self, element: XmlElement, cause: str) -> InputError:
        return InputError(f"{self.name}: line {element.line}{' of the expanded file' * self._generated}: {cause}")

    def numbers(self, element: XmlElement, attribute: str, *counts: int) -> list[float]:
        """An attribute that must hold one of these counts of finite numbers."""
        value = element.attributes.get(attribute)
        if value is None:
            raise self.error(element, f"<{element.tag}> has no {attribute}")
        numbers = _split_numbers(value, counts)
        if numbers is None:
            wanted = " or ".join(map(str, counts)) + (" number" if counts == (1,) else " numbers")
            advice = "; if this is xacro, name the file .xacro" * ("$" in value)
            raise self.error(
                element, f"{attribute} of <{element.tag}> must be {wanted}, not {text.quote(value)}{advice}"
            )
        return numbers

    def indent(self, element: XmlElement) -> str | None:
        """The blanks before an element that opens its line; None when something else precedes it."""
        before = self._text[self._text.rfind(b"\n", 0, element.start) + 1 : element.start]
        return None if before.strip() else before.decode()

    def source(self, element: XmlElement) -> str:
        return self._text[element.start : element.end].decode()

    def removal(self, element: XmlElement) -> Edit:
        """The edit that takes an element out, with its line if it opens one."""
        blanks = self.indent(element)
        return element.start - (0 if blanks is None else 1 + len(blanks)), element.end, ""

    def comments(self, element: XmlElement) -> list[str]:
        found = _COMMENT_OR_CDATA.finditer(self._text, element.start, element.end)
        return [match[0].decode() for match in found if match[1] is not None]

    def set_attribute(self, element: XmlElement, attribute: str, value: str) -> Edit:
        """The edit that gives an attribute a value. One that the element lacks is added after the others."""
        end = element.start + 1 + len(element.tag.encode())
        for match in _ATTRIBUTE.finditer(self._text, element.start, self._end_of_tag(element.start)):
            if match[1] == attribute.encode():
                return *match.span(2), quoted(value)
            end = match.end()
        return end, end, f" {attribute}={quoted(value)}"

    def appending(self, element: XmlElement, lines: Iterable[str]) -> Edit:
        """The edit that puts lines at the end of an element, indented as its children are."""
        margin = self.indent(element) or ""
        inner = next(filter(None, map(self.indent, element.children)), margin + "  ")
        added, source = "".join(f"{inner}{line}\n" for line in lines), self.source(element)
        if source.endswith("/>"):
            return element.end - 2, element.end, f">\n{added}{margin}</{element.tag}>"
        closing = source[source.rindex("<") :]
        blanks = re.search(r"\n([ \t]*)\Z", source.removesuffix(closing))
        start = element.end - len(closing.encode()) - (len(blanks[1]) if blanks else 0)
        return start, start, added if blanks or not added else f"\n{added}{margin}"

    def edited(self, edits: Iterable[Edit]) -> str:
        """The whole file, with edits that do not overlap."""
        return DECLARATION + _spliced(self._text, edits).lstrip("\n")

    def edited_in(self, source: str, edits: Iterable[Edit]) -> str:
        """As `edited`, but in the text that was parsed, so that its declaration and its comments stay to the letter."""
        data = source.encode()
        shift = len(data) - len(self._text)  # only the declaration changes in length
        return _spliced(data, [(start + shift, end + shift, new) for start, end, new in edits])

    def _parse(self) -> XmlElement:
        parser = expat.ParserCreate("utf-8")
        open_elements = [XmlElement("", {}, 0, 0)]

        def begin(tag: str, attributes: dict[str, str]) -> None:
            element = XmlElement(tag, attributes, parser.CurrentLineNumber, parser.CurrentByteIndex)
            open_elements[-1].children.append(element)
            open_elements.append(element)

        def finish(_tag: str) -> None:
            element = open_elements.pop()
            end = self._end_of_tag(element.start)
            element.end = end if self._text.endswith(b"/>", 0, end) else self._end_of_tag(parser.CurrentByteIndex)

        parser.StartElementHandler, parser.EndElementHandler = begin, finish
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            raise safe_xml.malformed(self.name, error.lineno, error.code) from None
        return open_elements[0].children[0]

    def _end_of_tag(self, start: int) -> int:
        tag = _TAG.match(self._text, start)
        assert tag is not None
        return tag.end()


def safe_text(data: bytes, name: str) -> str:
    """Text that is safe for any XML parser. ROS accepts "--" inside a comment and XML does not, so it becomes "=="."""

    def mend(match: re.Match[bytes]) -> bytes:
        if match[1] is None:
            return match[0]
        return b"<!--" + re.sub(rb"--+|-\Z", lambda run: b"=" * len(run[0]), match[1]) + match[0][4 + len(match[1]) :]

    if text.wide_encoding(data):
        data = text.to_utf8(data, name)
    return safe_xml.safe_text(_COMMENT_OR_CDATA.sub(mend, data), name)


def quoted(value: str) -> str:
    """An attribute's value with its quotes."""
    return f'"{value.translate(_ESCAPES)}"'


def empty_element(tag: str, attributes: Mapping[str, str]) -> str:
    return f"<{tag}{''.join(f' {key}={quoted(value)}' for key, value in attributes.items())}/>"


def spelled(numbers: Iterable[float]) -> str:
    """With every digit."""
    return " ".join(repr(float(number)) for number in numbers)


def _spliced(data: bytes, edits: Iterable[Edit]) -> str:
    pieces, done = [], 0
    for start, end, replacement in sorted(edits, key=lambda edit: edit[:2]):  # those at one place keep their order
        pieces += [data[done:start].decode(), replacement]
        done = end
    return "".join(pieces) + data[done:].decode()


def _split_numbers(value: str, counts: tuple[int, ...]) -> list[float] | None:
    """Blanks separate the numbers, and a comma inside one is a decimal comma; failing that, commas separate them."""
    spaced = [word.rstrip(",").replace(",", ".") for word in value.split()]
    for words in (spaced, value.split(",")):
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            continue
        if len(numbers) in counts and all(abs(number) <= limits.MAX_COORDINATE for number in numbers):
            return numbers
    return None
