"""What the XML formats share."""

import re
from xml.etree import ElementTree

NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")  # control characters, and undecodable bytes of a path


def body_name(name: str) -> str:
    """The name as far as XML can hold it. Simulators keep "world" for the fixed frame."""
    return "world_body" if name == "world" else NOT_IN_XML.sub("_", name) or "balls"


def document(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
