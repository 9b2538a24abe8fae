"""3MF: every item of the build in its place, in the file's own unit."""

import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import Floats, without_unused
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble, transforms
from ballcover.formats.readers import threemf_slicers as slicers
from ballcover.formats.readers.scene import SceneBuilder, walk
from ballcover.formats.readers.threemf_model import ModelPart, ObjectReference
from ballcover.formats.records import Geometry
from ballcover.formats.safe_xml import parse_xml
from ballcover.formats.text import quote

_USUAL_ROOT = "3d/3dmodel.model"
_LINKS = "_rels/.rels"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError)

_Key = tuple[str, str]  # a model's path in the archive, and an object's id there


def read(data: bytes, name: str) -> Geometry:
    package, scene = _Package(data, name), SceneBuilder(name)
    with np.errstate(all="ignore"):
        for (path, key), transform in walk(name, package.build(), package.components):
            if mesh := package.mesh(path, key):
                scene.place(mesh, transform)
    if count := package.left_out[slicers.MODIFIER]:
        warn(f"{name}: left out {count:,} of the slicer's modifiers and support volumes")
    if count := package.left_out[slicers.NEGATIVE]:
        warn(f"{name}: negative volumes, {count:,} in all, are not cut out of the model; for that, export it as STL")
    return scene.merged()


class _Package:
    def __init__(self, data: bytes, name: str) -> None:
        self._name, self._unpacked = name, 0
        self._models: dict[str, ModelPart] = {}
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except _ZIP_FAULTS:
            raise InputError(f"{name}: is not a whole zip archive, as a 3MF is; it is cut off or damaged") from None
        self._entries = {_part_name(entry.filename): entry for entry in self._archive.infolist()}
        self._root = _USUAL_ROOT
        for link in self._links():
            if link.get("Type", "").endswith("/3dmodel"):
                self._root = _part_name(link.get("Target", ""))
        self._volumes = slicers.prusa_volumes(self._settings(slicers.PRUSA_SETTINGS), name)
        self._parts = slicers.bambu_parts(self._settings(slicers.BAMBU_SETTINGS))
        self.left_out: Counter[str] = Counter()

    def build(self) -> Iterator[tuple[_Key, Floats]]:
        return self._resolved(self._root, self.model(self._root).build)

    def components(self, owner: _Key) -> Iterator[tuple[_Key, Floats]]:
        path, key = owner
        references = self.model(path).components[key]
        parts = self._parts.get(key, []) if path == self._root else []
        # A part and a modifier may share one mesh, so their order counts before their ids.
        if [part for part, _ in parts] != [reference.key for reference in references]:
            by_id = dict(parts)
            parts = [(reference.key, by_id.get(reference.key)) for reference in references]
        self.left_out.update(kind for _, kind in parts if kind)
        return self._resolved(path, [kept for kept, (_, kind) in zip(references, parts, strict=True) if not kind])

    def mesh(self, path: str, key: str) -> Geometry | None:
        """The object's own triangles, less those of the slicer's volumes."""
        meshes = self.model(path).meshes
        volumes = self._volumes.pop(key, []) if path == self._root else []
        if key in self.model(path).modifiers:
            volumes = [(slice(None), slicers.MODIFIER)]
        if volumes and (mesh := meshes.pop(key, None)) and mesh.faces is not None:
            kept = np.ones(len(mesh.faces), bool)
            for run, kind in volumes:
                kept[run] = False
                self.left_out[kind] += 1
            if kept.any():
                meshes[key] = assemble.mesh(mesh.name, *without_unused(mesh.vertices, mesh.faces[kept]))
        return meshes.get(key)

    def model(self, path: str) -> ModelPart:
        if path not in self._models:
            self._models[path] = ModelPart(self._unpack(path), f"{self._name}: {path}")
        return self._models[path]

    def _resolved(self, home: str, references: list[ObjectReference]) -> Iterator[tuple[_Key, Floats]]:
        for path, key, transform in references:
            path = _part_name(path) if path else home
            model = self.model(path)
            if key not in model.components:
                raise InputError(f"{self._name}: {home}: refers to the object {quote(key)}, which is not in {path}")
            yield (path, key), transform @ transforms.scaling([model.unit / self.model(home).unit] * 3)

    def _links(self) -> Element:
        if _LINKS not in self._entries:
            return Element("absent")
        return parse_xml(self._unpack(_LINKS), f"{self._name}: {_LINKS}", comments=False)

    def _settings(self, path: str) -> Element:
        """A slicer's own file, which is no part of the standard: the model is sound without it."""
        if path in self._entries:
            content = self._unpack(path)
            try:
                return parse_xml(content, f"{self._name}: {path}", comments=False)
            except InputError as error:
                warn(f"{error}; any modifiers and support volumes in it are read as parts of the model")
        return Element("absent")

    def _unpack(self, path: str) -> bytes:
        if (entry := self._entries.get(path)) is None:
            raise InputError(f"{self._name}: the archive has no {quote(path)}, so it is not a whole 3MF")
        self._unpacked += entry.file_size
        limits.check_limit(self._name, self._unpacked, limits.MAX_UNPACKED_BYTES, "unpacked bytes")
        # 3MF allows only these two, and only with them does Python stop unpacking at the size asked for.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self._name}: {path}: is packed in a way that 3MF does not allow; export it again")
        try:
            with self._archive.open(entry) as part:
                return part.read(entry.file_size)
        except _ZIP_FAULTS as error:
            raise InputError(f"{self._name}: {path}: cannot be unpacked: {error}") from None


def _part_name(path: str) -> str:
    return unquote(path).replace("\\", "/").lstrip("/").lower()
