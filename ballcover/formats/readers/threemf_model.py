"""One model of a 3MF archive, streamed: a tree of its elements would take many times the memory."""

import re
from array import array
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble
from ballcover.formats.readers.lines import parse_numbers
from ballcover.formats.readers.threemf_slicers import CURA_SETTINGS
from ballcover.formats.records import Geometry
from ballcover.formats.safe_xml import malformed, safe_text
from ballcover.formats.text import quote

_MILLIMETRES = {"micron": 0.001, "millimeter": 1.0, "centimeter": 10.0, "inch": 25.4, "foot": 304.8, "meter": 1000.0}
# Extensions that add or remove material without triangles.
_UNREAD_SHAPES = ("beam", "booleanshape", "displacementmesh", "levelset", "mirrormesh")
_CONSORTIUM = re.compile(r"https?://schemas\.(microsoft\.com/3dmanufacturing|3mf\.io)/")
# Those that are read, that only colour or label a mesh, or whose shapes are refused where they occur.
_KNOWN_EXTENSION = re.compile(
    _CONSORTIUM.pattern + r"(3dmanufacturing/)?(core|production|material|trianglesets|slice|beamlattice)/.*"
)
_LONGEST_NAMESPACE = 120  # characters in a message


class ObjectReference(NamedTuple):
    path: str | None  # of the model that has the object, if it is another
    key: str
    transform: Floats


class ModelPart:
    def __init__(self, data: bytes, name: str) -> None:
        self.unit = 1.0  # in millimetres
        self.meshes: dict[str, Geometry] = {}
        self.components: dict[str, list[ObjectReference]] = {}  # for every object
        self.build: list[ObjectReference] = []
        self.modifiers: set[str] = set()  # objects that only change Cura's settings
        self._namespaces: dict[str, str] = {}  # by prefix
        self._core, self._foreign_depth, self._in_extension = "", 0, False
        self._name, self._key, self._is_material = name, "", False
        self._coordinates, self._corners = array("d"), array("d")
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start_model
        try:
            self._parser.Parse(safe_text(data, name), True)
        except expat.ExpatError as error:
            raise malformed(name, error.lineno, error.code) from None
        self._finish_object()

    def _start_model(self, tag: str, attributes: dict[str, str]) -> None:
        self._namespaces = {key[6:]: value for key, value in attributes.items() if key.partition(":")[0] == "xmlns"}
        self._core = self._namespaces.get(tag.rpartition(":")[0], "")
        self.unit = _MILLIMETRES.get(attributes.get("unit", ""), 1.0)
        for prefix in attributes.get("requiredextensions", "").split():
            if not _KNOWN_EXTENSION.fullmatch(namespace := self._namespaces.get(prefix, prefix)):
                raise InputError(
                    f"{self._name}: requires the extension {namespace[:_LONGEST_NAMESPACE]!r}, which is not read; "
                    "export the model as a plain mesh"
                )
        self._parser.StartElementHandler = self._start

    def _namespace(self, tag: str, attributes: dict[str, str]) -> str | None:
        prefix = tag.rpartition(":")[0]
        return attributes.get(
            f"xmlns:{prefix}" if prefix else "xmlns", self._namespaces.get(prefix, None if prefix else "")
        )

    def _start_foreign(self, tag: str, attributes: dict[str, str]) -> None:
        """An element of another namespace is skipped with all that is in it."""
        namespace, bare = self._namespace(tag, attributes), tag.rpartition(":")[2]
        if bare in _UNREAD_SHAPES and (namespace is None or _CONSORTIUM.match(namespace) or self._in_extension):
            raise InputError(f"{self._place()}: <{bare}> is not read; export the model as a plain mesh")
        if not self._foreign_depth:
            self._in_extension = bool(_CONSORTIUM.match(namespace or ""))
        self._foreign_depth += 1
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start_foreign, self._end_foreign

    def _end_foreign(self, _: str) -> None:
        self._foreign_depth -= 1
        if not self._foreign_depth:
            self._in_extension = False
            self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, None

    def _read_setting(self, value: str) -> None:
        if value.strip().lower() == "true":
            self.modifiers.add(self._key)

    def _end_setting(self, _: str) -> None:
        self._parser.CharacterDataHandler = self._parser.EndElementHandler = None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag or "xmlns" in attributes:
            if self._namespace(tag, attributes) != self._core:
                self._start_foreign(tag, attributes)
                return
            tag = tag.rpartition(":")[2]
        if tag == "triangle":
            self._corners.extend(self._numbers(attributes, "v1", "v2", "v3"))
        elif tag == "vertex":
            self._coordinates.extend(self._numbers(attributes, "x", "y", "z"))
        elif tag == "object":
            self._finish_object()
            # Slicers give the type "other" to volumes that only change settings.
            self._key, self._is_material = attributes.get("id", ""), attributes.get("type") != "other"
            self.components[self._key] = []
            if any(key.endswith(":meshresolution") and value == "lowres" for key, value in attributes.items()):
                warn(f"{self._place()}: the mesh is only a coarse stand-in for slices, which are not read")
        elif tag == "component":
            self.components.setdefault(self._key, []).append(self._reference(attributes))
        elif tag == "item":
            self.build.append(self._reference(attributes))
        elif tag == "metadata" and attributes.get("name") in CURA_SETTINGS:
            self._parser.CharacterDataHandler, self._parser.EndElementHandler = self._read_setting, self._end_setting

    def _numbers(self, attributes: dict[str, str], first: str, second: str, third: str) -> list[float]:
        try:
            return [float(attributes[first]), float(attributes[second]), float(attributes[third])]
        except (KeyError, ValueError):
            words = " ".join(attributes.get(key, "") for key in (first, second, third))
        if len(numbers := parse_numbers(words, self._place())) != 3:
            raise InputError(f"{self._place()}: {first}, {second} and {third} must be one number each")
        return numbers.tolist()

    def _reference(self, attributes: dict[str, str]) -> ObjectReference:
        transform = np.eye(4)
        if len(numbers := parse_numbers(attributes.get("transform", ""), self._place())):
            if len(numbers) != 12:
                raise InputError(f"{self._place()}: a transform needs 12 numbers and has {len(numbers)}")
            transform[:3] = numbers.reshape(4, 3).T
        path = next((value for key, value in attributes.items() if key.endswith(":path")), None)
        return ObjectReference(path, attributes.get("objectid", ""), transform)

    def _finish_object(self) -> None:
        if self._corners and self._is_material:
            place = f"{self._name}: object {quote(self._key)}"
            vertices = np.array(self._coordinates).reshape(-1, 3)
            self.meshes[self._key] = assemble.mesh(place, vertices, np.array(self._corners))
        self._coordinates, self._corners = array("d"), array("d")

    def _place(self) -> str:
        return f"{self._name}: line {self._parser.CurrentLineNumber}"
