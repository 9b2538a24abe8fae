"""Expanding xacro, with no ROS installed."""

import os
import threading
from collections.abc import Mapping
from typing import Any
from unittest.mock import patch
from xml.dom import minidom
from xml.parsers import expat

from ballcover.base.errors import InputError, import_extra, warn
from ballcover.formats import safe_xml, text
from ballcover.robot.formats.packages import Finder
from ballcover.robot.formats.xml_document import Document, safe_text

_ONE_AT_A_TIME = threading.Lock()  # xacro keeps its state in module variables
# xacro's own tags. Any other calls a macro, which only one of these can have defined.
_DIRECTIVES = {"arg", "attribute", "call", "element", "if", "include", "insert_block", "macro", "property", "unless"}


def expanded(document: Document, finder: Finder, arguments: Mapping[str, str]) -> Document:
    """The document with its macros expanded. Tags left over in a finished URDF are ignored, as other programs do."""
    if document.name.lower().endswith(".xacro"):
        return _expand(document.name, finder, arguments)
    tags = [element for element in document.root.descendants() if element.tag.startswith("xacro:")]
    if not tags:
        return document
    if arguments or not _stands_alone(document):
        return _expand(document.name, finder, arguments)
    cause = f"line {tags[0].line}: <{tags[0].tag}> is not defined"
    if any(element.tag.removeprefix("xacro:") in _DIRECTIVES for element in tags):
        try:
            return _expand(document.name, finder, arguments)
        except InputError as error:
            cause = str(error).removeprefix(f"{document.name}: ")
    warn(f"{document.name}: is read as plain URDF, without what its xacro tags would add: {cause}")
    return document


def _stands_alone(document: Document) -> bool:
    """Whether the links and joints make a robot as they are written."""
    links, joints = document.root.find_all("link"), document.root.find_all("joint")
    names = {link.attributes.get("name") for link in links}
    ends = {end.attributes.get("link") for joint in joints for end in joint.children if end.tag in ("parent", "child")}
    inner = [element for part in links + joints for element in (part, *part.descendants())]
    return bool(links) and ends <= names and not any("${" in "".join(part.attributes.values()) for part in inner)


def _expand(name: str, finder: Finder, arguments: Mapping[str, str]) -> Document:
    """The plain XML of the xacro file `name`, with `$(find …)` answered by the finder."""
    xacro = import_extra("xacro", "xacro", f"{name}: reading xacro")
    substitutions = import_extra("xacro.substitution_args", "xacro", f"{name}: reading xacro")

    def find(package: str) -> str:
        if (folder := finder.package(package)) is None:
            raise InputError(f"cannot find the package {package}; give its folder with --package {package}=PATH")
        return folder.as_posix()

    # xacro offers no hook for either job: its own lookup needs ROS, and its own parser expands entities.
    with (
        _ONE_AT_A_TIME,
        patch.object(substitutions, "_eval_find", find),
        patch.dict(substitutions._eval_dict, find=find),
        patch.object(xacro, "parse", _parse),
    ):
        try:
            tree = xacro.process_file(name, mappings={key: str(value) for key, value in arguments.items()})
            source = tree.toprettyxml(indent="  ")
        except Exception as error:  # a file's expressions can raise anything
            cause = " ".join(str(error).split()) or type(error).__name__
            advice = "; set it with --xacro-arg NAME=VALUE" * ("substitution argument" in cause)
            inner = xacro.filestack[-1] if xacro.filestack else name
            place = "" if inner == name else f" in {os.path.normpath(inner)}"
            raise InputError(f"{name}: xacro failed{place}: {cause}{advice}") from error
    return Document(source.encode(errors="replace"), name, generated=True)


def _parse(_source: Any, filename: str) -> minidom.Document:
    try:
        return minidom.parseString(safe_text(text.read_bytes(filename), filename))
    except expat.ExpatError as error:
        raise safe_xml.malformed(filename, error.lineno, error.code) from None
