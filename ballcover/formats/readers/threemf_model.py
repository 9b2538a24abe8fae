"""One model of a 3MF archive, streamed: a tree of its elements would take many times the memory."""

from array import array
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.readers import assemble
from ballcover.formats.readers.lines import parse_numbers
from ballcover.formats.records import Geometry
from ballcover.formats.safe_xml import malformed, safe_text
from ballcover.formats.text import quote

_MILLIMETRES = {"micron": 0.001, "millimeter": 1.0, "centimeter": 10.0, "inch": 25.4, "foot": 304.8, "meter": 1000.0}
# Extensions that add or remove material without triangles.
_UNREAD_SHAPES = ("beam", "booleanshape", "displacementmesh", "levelset")


class Reference(NamedTuple):
    path: str | None  # of the model that has the object, if it is another
    key: str
    transform: Floats


class Model:
    def __init__(self, data: bytes, name: str) -> None:
        self.unit = 1.0  # in millimetres
        self.meshes: dict[str, Geometry] = {}
        self.components: dict[str, list[Reference]] = {}  # for every object
        self.build: list[Reference] = []
        self._name, self._key, self._is_material = name, "", False
        self._coordinates, self._corners = array("d"), array("d")
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        try:
            self._parser.Parse(safe_text(data, name), True)
        except expat.ExpatError as error:
            raise malformed(name, error.lineno, error.code) from None
        self._finish_object()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "triangle":
            self._corners.extend(self._numbers(attributes, "v1", "v2", "v3"))
        elif tag == "vertex" and "z" in attributes:  # those of slices are flat
            self._coordinates.extend(self._numbers(attributes, "x", "y", "z"))
        elif tag == "object":
            self._finish_object()
            # Slicers give the type "other" to volumes that only change settings.
            self._key, self._is_material = attributes.get("id", ""), attributes.get("type") != "other"
            self.components[self._key] = []
        elif tag == "component":
            self.components.setdefault(self._key, []).append(self._reference(attributes))
        elif tag == "item":
            self.build.append(self._reference(attributes))
        elif tag == "model":
            self.unit = _MILLIMETRES.get(attributes.get("unit", ""), 1.0)
        elif tag in _UNREAD_SHAPES:
            raise InputError(f"{self._place()}: <{tag}> is not read; export the model as a plain mesh")

    def _numbers(self, attributes: dict[str, str], first: str, second: str, third: str) -> list[float]:
        try:
            return [float(attributes[first]), float(attributes[second]), float(attributes[third])]
        except (KeyError, ValueError):
            words = " ".join(attributes.get(key, "") for key in (first, second, third))
        if len(numbers := parse_numbers(words, self._place())) != 3:
            raise InputError(f"{self._place()}: {first}, {second} and {third} must be one number each")
        return numbers.tolist()

    def _reference(self, attributes: dict[str, str]) -> Reference:
        transform = np.eye(4)
        if len(numbers := parse_numbers(attributes.get("transform", ""), self._place())):
            if len(numbers) != 12:
                raise InputError(f"{self._place()}: a transform needs 12 numbers and has {len(numbers)}")
            transform[:3] = numbers.reshape(4, 3).T
        path = next((value for key, value in attributes.items() if key.endswith(":path")), None)
        return Reference(path, attributes.get("objectid", ""), transform)

    def _finish_object(self) -> None:
        if self._corners and self._is_material:
            place = f"{self._name}: object {quote(self._key)}"
            vertices = np.array(self._coordinates).reshape(-1, 3)
            self.meshes[self._key] = assemble.mesh(place, vertices, np.array(self._corners))
        self._coordinates, self._corners = array("d"), array("d")

    def _place(self) -> str:
        return f"{self._name}: line {self._parser.CurrentLineNumber}"
