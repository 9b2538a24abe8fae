"""One COLLADA <geometry> as triangles. The tags must have lost their namespace."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.formats.readers import assemble, polygons
from ballcover.formats.readers.lines import parse_numbers
from ballcover.formats.records import Geometry
from ballcover.formats.text import quote

_SURFACES = ("triangles", "polylist", "polygons", "tristrips", "trifans")


def read_mesh(geometry: Element, name: str) -> Geometry | None:
    """A mesh; a cloud if it has vertices only; None if it is lines, curves or nothing."""
    place, mesh = f"{name}: {describe(geometry)}", geometry.find("mesh")
    if geometry.find("brep") is not None:
        raise InputError(f"{place}: is a free-form solid; export the model as polygons")
    if mesh is None or mesh.find("vertices") is None:
        return None
    vertices = _positions(mesh, place)
    surfaces = [element for element in mesh if element.tag in _SURFACES]
    if not surfaces:
        has_lines = any(element.tag in ("lines", "linestrips") for element in mesh)
        return assemble.cloud(place, vertices) if len(vertices) and not has_lines else None
    assemble.check_coordinates(place, vertices, lambda vertex: f"vertex {vertex}")
    parts = [part for element in surfaces for part in _FaceList(element, vertices, place).triangles() if len(part)]
    return assemble.mesh(place, vertices, np.concatenate(parts)) if parts else None


def describe(element: Element) -> str:
    return f"{element.tag} {quote(element.get('id') or element.get('name') or '')}"


class _FaceList:
    """One list of faces, where each corner is a run of indices of which one is the vertex's."""

    def __init__(self, element: Element, vertices: Floats, place: str) -> None:
        self._element, self._vertices, self._place = element, vertices, f"{place}: <{element.tag}>"
        offsets = [(entry.get("semantic"), _whole(entry, "offset", 0, place)) for entry in element.iterfind("input")]
        self._offset = dict(offsets).get("VERTEX", 0)
        self._stride = 1 + max((offset for _, offset in offsets), default=0)

    def triangles(self) -> Iterator[Ints]:
        kind, lists = self._element.tag, self._element.findall("p")
        if kind == "tristrips":
            yield from (polygons.from_strips(self._corners(strip)) for strip in lists)
        elif kind == "trifans":
            yield from (polygons.from_fans(self._corners(fan)[None])[0] for fan in lists)
        else:
            corners = self._corners(*lists)
            yield polygons.triangulate(self._vertices, corners, self._sizes(lists, len(corners)))
        for holed in self._element.iterfind("ph"):
            rings = [self._corners(ring) for ring in holed]
            if rings and len(rings[0]) >= 3:
                yield polygons.clip_ears(self._vertices, [ring for ring in rings if len(ring) >= 3])

    def _corners(self, *lists: Element) -> Ints:
        indices = parse_numbers(" ".join(entry.text or "" for entry in lists), self._place)
        if len(indices) % self._stride:
            raise InputError(f"{self._place}: {len(indices):,} indices do not make corners of {self._stride} each")
        chosen = indices[self._offset :: self._stride]
        return assemble.as_indices(self._place, chosen, len(self._vertices), lambda corner: f"corner {corner}")

    def _sizes(self, lists: list[Element], corner_count: int) -> Ints:
        counts = self._element.find("vcount")
        if self._element.tag == "polygons":
            sizes = np.array([len((entry.text or "").split()) / self._stride for entry in lists])
        elif counts is not None:
            sizes = parse_numbers(counts.text or "", self._place)
        else:
            sizes = np.full(corner_count // 3, 3.0)
        if not ((sizes >= 0) & (sizes == np.floor(sizes))).all() or sizes.sum() != corner_count:
            raise InputError(f"{self._place}: its {corner_count:,} corners do not match the sizes of its faces")
        claimed = _whole(self._element, "count", 0, self._place)
        if len(sizes) + len(self._element.findall("ph")) < claimed:
            raise InputError(f"{self._place}: counts {claimed:,} faces and lists {len(sizes):,}; the file is damaged")
        return sizes.astype(np.int64)


def _positions(mesh: Element, place: str) -> Floats:
    entry = mesh.find("vertices/input[@semantic='POSITION']")
    key = "" if entry is None else entry.get("source", "").removeprefix("#")
    source = next((source for source in mesh.iterfind("source") if source.get("id") == key), None)
    array = None if source is None else next((child for child in source if child.tag.endswith("_array")), None)
    if source is None or array is None:
        raise InputError(f"{place}: its <vertices> lead to no array of positions")
    numbers = parse_numbers(array.text or "", place)
    accessor = next(source.iter("accessor"), Element("accessor"))
    stride, offset = _whole(accessor, "stride", 3, place), _whole(accessor, "offset", 0, place)
    if stride < 3:
        raise InputError(f"{place}: its positions have {stride} coordinates, not 3")
    found = max(len(numbers) - offset + stride - 3, 0) // stride
    count = _whole(accessor, "count", found, place)
    # Some exporters count the numbers there, not the points.
    if count > found and count != len(numbers):
        raise InputError(f"{place}: counts {count:,} vertices and lists {found:,}; the file is damaged")
    return numbers[offset + stride * np.arange(min(count, found))[:, None] + np.arange(3)]


def _whole(element: Element, key: str, default: int, place: str) -> int:
    value = element.get(key, str(default)).strip()
    if not re.fullmatch(r"[0-9]{1,15}", value):
        raise InputError(f"{place}: the {key} of <{element.tag}> must be a whole number, not {quote(value)}")
    return int(value)
