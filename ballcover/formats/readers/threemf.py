"""3MF: every item of the build in its place, in the file's own unit."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from urllib.parse import unquote

import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.readers import transforms
from ballcover.formats.readers.scene import Scene, walk
from ballcover.formats.readers.threemf_model import Model, Reference
from ballcover.formats.records import Geometry
from ballcover.formats.safe_xml import parse_xml
from ballcover.formats.text import quote

_USUAL_ROOT = "3d/3dmodel.model"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError)

_Key = tuple[str, str]  # a model's path in the archive, and an object's id there


def read(data: bytes, name: str) -> Geometry:
    package, scene = _Package(data, name), Scene(name)
    with np.errstate(all="ignore"):
        for (path, key), transform in walk(name, package.build(), package.components):
            if mesh := package.model(path).meshes.get(key):
                scene.place(mesh, transform)
    return scene.merged()


class _Package:
    def __init__(self, data: bytes, name: str) -> None:
        self._name, self._unpacked = name, 0
        self._models: dict[str, Model] = {}
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except _ZIP_FAULTS:
            raise InputError(f"{name}: is not a whole zip archive, as a 3MF is; it is cut off or damaged") from None
        self._entries = {_part_name(entry.filename): entry for entry in self._archive.infolist()}

    def build(self) -> Iterator[tuple[_Key, Floats]]:
        root = _USUAL_ROOT
        if "_rels/.rels" in self._entries:
            for link in parse_xml(self._unpack("_rels/.rels"), f"{self._name}: _rels/.rels", comments=False):
                if link.get("Type", "").endswith("/3dmodel"):
                    root = _part_name(link.get("Target", ""))
        return self._resolved(root, self.model(root).build)

    def components(self, key: _Key) -> Iterator[tuple[_Key, Floats]]:
        return self._resolved(key[0], self.model(key[0]).components[key[1]])

    def model(self, path: str) -> Model:
        if path not in self._models:
            self._models[path] = Model(self._unpack(path), f"{self._name}: {path}")
        return self._models[path]

    def _resolved(self, home: str, references: list[Reference]) -> Iterator[tuple[_Key, Floats]]:
        for path, key, transform in references:
            path = _part_name(path) if path else home
            model = self.model(path)
            if key not in model.components:
                raise InputError(f"{self._name}: {home}: refers to the object {quote(key)}, which is not in {path}")
            yield (path, key), transform @ transforms.scaling([model.unit / self.model(home).unit] * 3)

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
