"""Finding the packages and the mesh files that a robot file names."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from ballcover.base.errors import InputError
from ballcover.formats import safe_xml
from ballcover.formats.output import PathLike

# Folders above the robot file that count as around it: enough for src/repository/package/urdf/variant/.
NEARBY_LEVELS = 5
# Folders looked into under one root, so that a root such as the home folder costs a moment and no more.
MAX_CRAWLED_FOLDERS = 5000
_SEARCH_VARIABLES = ("ROS_PACKAGE_PATH", "GAZEBO_MODEL_PATH", "GZ_SIM_RESOURCE_PATH")
_IGNORE_MARKERS = frozenset({"CATKIN_IGNORE", "COLCON_IGNORE", "AMENT_IGNORE"})
_IN_PACKAGE = re.compile(r"(?:package|model)://([^/]*)/*(.*)|(?:file://)?\$\(find\s+([^)\s]+)\s*\)/*(.*)", re.I | re.S)
_FILE_SCHEME = re.compile(r"\Afile://(?:localhost(?=/)|/(?=[a-z]:/))?", re.I)
_ROOTED = re.compile(r"/|[a-z]:/|[a-z][a-z0-9+.-]*://", re.I)


class FileReference(NamedTuple):
    """A file name as written, taken apart."""

    package: str | None
    path: str  # with forward slashes

    @classmethod
    def parse(cls, written: str) -> "FileReference":
        written = written.strip().replace("\\", "/")
        if match := _IN_PACKAGE.fullmatch(written):
            return cls(match[1] or match[3] or "", match[2] or match[4] or "")
        return cls(None, _FILE_SCHEME.sub("", written))

    @property
    def relative(self) -> bool:
        return self.package is None and not _ROOTED.match(self.path)


class Found(NamedTuple):
    path: Path
    guessed: bool  # by the end of its path alone, with no sign that the folder is the package named


class Finder:
    """Looks in the packages given, then where ROS looks, then in the folders around the robot file."""

    def __init__(self, robot_path: PathLike, packages: Mapping[str, PathLike] | None = None) -> None:
        self.folder = Path(os.path.realpath(os.path.dirname(os.fspath(robot_path))))
        homes = dict.fromkeys([self.folder, Path(os.path.realpath(robot_path)).parent])
        self._around = [folder for home in homes for folder in [home, *home.parents][: NEARBY_LEVELS + 1]]
        self._given = {
            name: Path(os.path.realpath(os.path.expanduser(path))) for name, path in (packages or {}).items()
        }
        for name, folder in self._given.items():
            if not os.path.isdir(folder):
                raise InputError(f"package {name}: there is no folder {folder}")
        self.mesh_folder: Path | None = None  # MuJoCo's meshdir or assetdir, where the robot file sets one

    def package(self, name: str) -> Path | None:
        return next(self._package_folders(name), None)

    def file(self, written: str) -> Found | None:
        package, path = FileReference.parse(written)
        for spelling in dict.fromkeys([path, unquote(path)]):
            if found := self._in_package(package, spelling) if package else self._plain(spelling, package == ""):
                return found
        return None

    def _in_package(self, package: str, path: str) -> Found | None:
        folders = []
        for folder in self._package_folders(package):
            if file := _file_below(folder, path):
                return Found(file, guessed=False)
            folders.append(folder)
        # Where the package itself is known, a file of the same name elsewhere is another file.
        if package in self._given or any(_package_name(folder) == package for folder in folders):
            return None
        return self._by_ending(f"{package}/{path}") or self._among_meshes(package, path)

    def _among_meshes(self, package: str, path: str) -> Found | None:
        """Some files name a folder deep in meshes/ as the package. It counts only where it is the one that fits."""
        walks = (os.walk(home / "meshes") for home in self._around[:2])
        folders = [Path(folder) for walk in walks for folder, _, _ in islice(walk, MAX_CRAWLED_FOLDERS)]
        files = [file for folder in folders if folder.name == package and (file := _file_below(folder, path))]
        return Found(files[0], guessed=True) if len(files) == 1 else None

    def _plain(self, path: str, in_unnamed_package: bool) -> Found | None:
        if in_unnamed_package or not _ROOTED.match(path):
            for folder in filter(None, [self.folder, self.mesh_folder, *self._around]):
                if file := _file_below(folder, path):
                    return Found(file, guessed=False)
        elif "://" in path:
            return None
        elif file := _file_below(Path(Path(path).anchor or os.sep), path.removeprefix(Path(path).anchor)):
            return Found(file, guessed=False)
        return self._by_ending(path)

    def _by_ending(self, path: str) -> Found | None:
        """Drop leading folders that do not exist here. A bare name counts only beside the robot file."""
        parts = [part for part in path.split("/") if part not in ("", ".", "..")]
        for start in range(len(parts)):
            for folder in self._around if start < len(parts) - 1 else filter(None, [self.folder, self.mesh_folder]):
                if file := _file_below(folder, "/".join(parts[start:])):
                    return Found(file, guessed=True)
        return None

    def _package_folders(self, name: str) -> Iterator[Path]:
        """Folders that may be this package, the likeliest first."""
        if name in self._given:
            yield self._given[name]
            return
        if name in self._installed:
            yield self._installed[name]
        roots = [*_listed_in(*_SEARCH_VARIABLES), *(prefix / "share" for prefix in _listed_in("AMENT_PREFIX_PATH"))]
        for folder in [*roots, *self._around]:
            if name in (folder.name, _package_name(folder)):
                yield folder
            if os.path.isdir(folder / name):
                yield folder / name
        if name in self._neighbours:
            yield self._neighbours[name]

    @cached_property
    def _installed(self) -> dict[str, Path]:
        return _crawl(_listed_in("ROS_PACKAGE_PATH"))

    @cached_property
    def _neighbours(self) -> dict[str, Path]:
        """The packages beside the robot's own, and those of its workspace."""
        beside = [folder.parent for folder in self._around if _package_name(folder)]
        return _crawl(beside + [folder for folder in self._around if folder.name == "src"])


def _listed_in(*variables: str) -> list[Path]:
    entries = (entry for variable in variables for entry in os.environ.get(variable, "").split(os.pathsep))
    return [Path(os.path.abspath(entry)) for entry in entries if entry]


def _crawl(roots: list[Path]) -> dict[str, Path]:
    """The packages under these folders, by name. The first of a name wins."""
    packages: dict[str, Path] = {}
    for root in roots:
        for folder, subfolders, files in islice(os.walk(root, followlinks=True), MAX_CRAWLED_FOLDERS):
            ignored = not _IGNORE_MARKERS.isdisjoint(files)
            name = None if ignored else _package_name(Path(folder))
            if name:
                packages.setdefault(name, Path(folder))
            subfolders[:] = [] if name or ignored else sorted(sub for sub in subfolders if not sub.startswith("."))
    return packages


def _package_name(folder: Path) -> str | None:
    if not os.path.isfile(folder / "package.xml"):
        return None
    with suppress(InputError):
        return (safe_xml.read_xml(folder / "package.xml").findtext("{*}name") or folder.name).strip()
    return folder.name


def _file_below(folder: Path, path: str) -> Path | None:
    """Letter case is ignored where only that differs: robots exported on Windows say .STL for .stl."""
    for part in filter(None, path.split("/")):
        if not os.path.exists(folder / part):
            try:
                alike = [name for name in os.listdir(folder) if name.casefold() == part.casefold()]
            except (OSError, ValueError):
                return None
            if len(alike) != 1:
                return None
            part = alike[0]
        folder /= part
    return folder if os.path.isfile(folder) else None


def path_from(folder: Path, target: Path) -> str:
    """How a file in `folder` names the target."""
    target = Path(os.path.realpath(target.parent), target.name)
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()
