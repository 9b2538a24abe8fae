import pytest

from ballcover.base.errors import InputError
from ballcover.formats.safe_xml import parse_xml

DOCUMENT = (
    '\n<?xml version="1.0" encoding="{}"?>\n<!DOCTYPE a SYSTEM "absent.dtd"><a name="деталь &amp;"><!-- kept --></a>'
)


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("utf-8", "utf-8-sig"), ("utf-8", "utf-16"), ("utf-16", "utf-8"), ("windows-1251", "cp1251"), ("koi8-r", "utf-8")],
)
def test_encodings_and_comments(declared, actual):
    root = parse_xml(DOCUMENT.format(declared).encode(actual), "a")
    assert (root.get("name"), root[0].text) == ("деталь &", " kept ")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['e "text"', 'e SYSTEM "absent.txt"', '% e "text"'])
def test_entities_are_refused(entity, encoding):
    with pytest.raises(InputError, match="a: line 2: declares the XML entity 'e'"):
        parse_xml(f"<!DOCTYPE a [\n<!ENTITY {entity}>]><a>&e;</a>".encode(encoding), "a")


@pytest.mark.parametrize(
    ("content", "cause"), [(b"<a>\n<b>", "line 2: .* cut off"), (b"<a>\n</b>", "line 2: .* mismatched")]
)
def test_errors_name_the_line(content, cause):
    with pytest.raises(InputError, match=cause):
        parse_xml(content, "a")
