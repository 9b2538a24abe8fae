"""An MJCF file as one text, in which every body and geom can be found again in MuJoCo's compiled model."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ballcover.base.errors import InputError, import_extra
from ballcover.formats import text
from ballcover.robot.description import fresh_name
from ballcover.robot.formats.packages import path_from
from ballcover.robot.formats.xml_document import Document, Edit, XmlElement

# One such element stands for several, or for the content of another file.
_EXPANDING = {"include", "attach", "replicate", "composite", "flexcomp"}
_NAME = re.compile('(?:name|joint[12])="[^"<]*"')
# These drop bodies and geoms, so that excludes would reach the wrong ones.
MERGING = "fusestatic", "discardvisual"


def library(name: str) -> Any:
    return import_extra("mujoco", "mujoco", f"{name}: MJCF")


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """MuJoCo's errors become ours. Its warnings would go to a log file in the working folder, so they are dropped."""
    mujoco = library(name)
    listener = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(lambda _: None)
    try:
        yield
    except InputError:
        raise
    except (ValueError, mujoco.FatalError) as error:
        cause = "; ".join(filter(None, map(str.strip, str(error).splitlines()))).removeprefix("Error: ")
        raise InputError(f"{name}: MuJoCo cannot load it: {cause}") from None
    finally:
        mujoco.set_mju_user_warning(listener)


def as_text(spec: Any) -> str:
    """With every digit, and with every body and geom."""
    for option in (*MERGING, "savecompiled", "savecanonical"):
        setattr(spec.compiler, option, False)
    # MuJoCo leaves a line end or a tab in a name as it is, and XML would read it as a blank.
    return _NAME.sub(lambda name: re.sub("[\n\r\t]", lambda sign: f"&#{ord(sign[0])};", name[0]), spec.to_xml())


class CompiledText:
    """A plain file keeps its own text, with comments and layout. Any other is flattened by MuJoCo."""

    def __init__(self, data: bytes, name: str, folder: Path) -> None:
        """`folder` is where the file's paths start."""
        self.name, self.folder, document = name, folder, Document(data, name)
        if document.root.tag != "mujoco":
            raise InputError(f"{name}: is only a part of an MJCF model; give the file that includes it")
        self.is_flattened = any(element.tag in _EXPANDING for element in document.root.descendants())
        self.files = _named_files(document, folder, {})
        with blaming(name):
            self.document = Document(self._flattened().encode(), name) if self.is_flattened else document
            self.names = self._name_all()
            self.spec = self._spec(self.document.edited(self._for_reading()))
            self.model = self.spec.compile()
        self.bodies = {self.model.body(self.names[one]).id: one for one in self.elements("body")}
        self.geoms = {self.model.geom(self.names[one]).id: one for one in self.elements("geom")}

    def elements(self, *tags: str) -> list[XmlElement]:
        """Those in the tree of bodies, in the file's order."""
        worlds = self.document.root.find_all("worldbody")
        return [element for world in worlds for element in world.descendants() if element.tag in tags]

    def sections(self, section: str, *tags: str) -> list[XmlElement]:
        """The children of all the sections of one name; with tags, only those."""
        children = [child for block in self.document.root.find_all(section) for child in block.children]
        return [child for child in children if not tags or child.tag in tags]

    def _spec(self, source: str) -> Any:
        spec = library(self.name).MjSpec.from_string(source)
        spec.modelfiledir = f"{self.folder}{os.sep}"
        return spec

    def _flattened(self) -> str:
        spec = library(self.name).MjSpec.from_file(os.path.abspath(self.name))
        folders = list(dict.fromkeys([self.folder, *self.files.values()]))
        for assets, key in ((spec.meshes, "meshdir"), (spec.textures, "texturedir")):
            for asset in (asset for asset in assets if asset.file):
                # The text has one folder for each kind of asset, where an attached model had its own.
                own = getattr(getattr(asset, "compiler", spec), key)
                found = next(filter(os.path.isfile, (folder / own / asset.file for folder in folders)), None)
                if found and found != self.folder / getattr(spec, key) / asset.file:
                    asset.file = os.fspath(found)
        flat, bases = Document(as_text(spec).encode(), self.name), {"texture": spec.texturedir}
        files = [
            (one, one.attributes.get("file", "")) for block in flat.root.find_all("asset") for one in block.children
        ]
        return flat.edited(
            flat.set_attribute(
                one, "file", path_from((self.folder / bases.get(one.tag, spec.meshdir)).resolve(), Path(file))
            )
            for one, file in files
            if os.path.isabs(file)
        )

    def _name_all(self) -> dict[XmlElement, str]:
        """An element with no name is called after its place in the file, as in body3."""
        names = {}
        for tags in (("body",), ("geom",), ("joint", "freejoint")):
            elements = self.elements(*tags)
            taken = {element.attributes.get("name", "") for element in elements}
            for number, element in enumerate(elements, 1):
                names[element] = element.attributes.get("name") or fresh_name(f"{tags[0]}{number}", taken)
        return names

    def _for_reading(self) -> Iterator[Edit]:
        """Aligning a free body would move its frame away from that in which its geoms are written."""
        document = self.document
        for element, name in self.names.items():
            yield document.set_attribute(element, "name", name)
        for element in (*document.root.find_all("compiler"), *self.elements("freejoint")):
            for option in {*MERGING, "alignfree", "align"} & element.attributes.keys():
                yield document.set_attribute(element, option, "false")


def _named_files(document: Document, folder: Path, seen: dict[Path, Path]) -> dict[Path, Path]:
    """The files that it includes or attaches, at any depth, each with the folder where its own paths start."""
    for element in document.root.descendants():
        name = element.attributes.get("file", "") if element.tag in ("model", "include") else ""
        path = next(filter(os.path.isfile, (folder / name, Path(document.name).parent / name)), None)
        if path and (path := path.parent.resolve() / path.name) not in seen:
            seen[path] = path.parent if element.tag == "model" else folder
            if text.opening(data := text.read_bytes(path)).startswith(b"<"):
                _named_files(Document(data, str(path)), seen[path], seen)
    return seen
