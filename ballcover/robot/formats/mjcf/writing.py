"""The robot's own MJCF with balls for its colliding geoms.

The old geoms stay, and collide no more. The balls have no mass. So masses, tendon wraps and sensors stay as they were.
"""

import logging
import os
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.robot.description import Pair, fresh_name
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.link_shapes import covered_most
from ballcover.robot.formats.mjcf import contacts, joints
from ballcover.robot.formats.mjcf.compiling import MERGING, blaming
from ballcover.robot.formats.mjcf.reading import MjcfFile
from ballcover.robot.formats.packages import path_from
from ballcover.robot.formats.xml_document import Edit, XmlElement, empty_element, quoted, spelled
from ballcover.robot.tables import millimetres, some
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import build_tree

# A ball takes these from the geom that it covers most of. Not every version of MuJoCo has them all.
_SETTINGS = "condim", "priority", "friction", "solmix", "solref", "solimp", "margin", "gap", "adhesion", "surfacevel"
# What a ball must not inherit from the main class: a mesh would refit it, and a fromto is an error.
_CANCELLING = {"mesh": "", "fromto": "nan 0 0 0 0 0", "fluidshape": "none"}
_STIFF = {"solref": "0.005 1", "solimp": "0.99 0.999"}  # by default, 20 Nm bend a lock by 3 degrees
_GROUP = "3"  # where MuJoCo's own models keep their collision geoms


def encode_mjcf(source: MjcfFile, export: Export, name: str, folder: Path) -> str:
    """The text of a file that is to lie in `folder`. MuJoCo has loaded it."""
    text = _MjcfEditor(source, export).text(folder)
    with blaming(name):
        sunk = contacts.new_overlaps(source.model, MjcfFile(name, text.encode(), folder).model)
    if sunk:
        pairs = [
            f"{one} and {other} by {millimetres(depth)} mm in {pose}" for (one, other), (depth, pose) in sunk.items()
        ]
        warn(
            f"{name}: balls overlap where the old geoms did not, so a simulation that starts there pushes them apart: "
            f"{some(pairs)}; a finer --link-tolerance lessens that"
        )
    return text


class _MjcfEditor:
    def __init__(self, source: MjcfFile, export: Export) -> None:
        self._source, self._export, self._model, self._document = source, export, source.model, source.text.document
        taken = set(source.text.names.values())
        self._ball_names = {
            link: [fresh_name(f"{link}_ball{k}", taken) for k in range(len(rows))]
            for link, rows in export.balls.items()
        }
        self._replaced = {geom: link for link in export.balls for geom in source.colliding.get(link, ())}
        defaults = source.text.sections("default", "geom")
        self._cancelled = {key: _CANCELLING[key] for one in defaults for key in one.attributes if key in _CANCELLING}

    def text(self, folder: Path) -> str:
        source, document = self._source, self._document
        if source.text.is_flattened:
            logging.getLogger("ballcover").info(f"{source.path}: is written as one file, without its comments")
        self._warn_of_differences()
        edits = [*self._names(), *self._geoms(), *self._pairs(), *self._folders(folder)]
        lines = _section("contact", self._excludes()) + _section("equality", self._locks())
        return document.edited([*edits, document.appending(document.root, lines)])

    def _names(self) -> Iterator[Edit]:
        """Excludes and locks go by name, and need their bodies to stay apart."""
        text, locks = self._source.text, self._export.locks
        for element, name in text.names.items():
            if not element.attributes.get("name") and name in (locks if element.tag == "joint" else self._linked):
                yield self._document.set_attribute(element, "name", name)
        for element in self._document.root.find_all("compiler"):
            yield from (self._document.set_attribute(element, k, "false") for k in MERGING if k in element.attributes)

    @property
    def _linked(self) -> set[str]:
        return {*self._export.balls, *self._export.robot.shaped}

    def _geoms(self) -> Iterator[Edit]:
        text, export = self._source.text, self._export
        if any(held.parent == "world" for held in export.robot.held):
            raise InputError(f"{self._source.path}: the world body holds the scene; attach the object to a link")
        for geom, mask in product(self._replaced, ("contype", "conaffinity")):
            yield self._document.set_attribute(text.geoms[geom], mask, "0")
        for link, body in self._source.bodies.items():
            lines = self._balls(link, link) if link in export.balls else []
            for held in (one for one in export.robot.held if one.parent == link and one.link in export.balls):
                balls = self._balls(held.link, link)
                lines += [f"<body name={quoted(held.link)}>", *(f"  {ball}" for ball in balls), "</body>"]
            if lines:
                yield self._before_children(text.bodies[body], lines)

    def _before_children(self, body: XmlElement, lines: list[str]) -> Edit:
        if (child := body.find("body")) is None:
            return self._document.appending(body, lines)
        separator = "" if (indent := self._document.indent(child)) is None else f"\n{indent}"
        return child.start, child.start, separator.join([*lines, ""])

    def _balls(self, link: str, owner: str) -> list[str]:
        """With the contact settings of the owner's geoms."""
        source, rows = self._source, self._export.balls[link]
        geoms = source.colliding[owner]
        masks = contacts.masks_of(self._model, geoms) if geoms else (1, 1)
        settings = [self._settings(geom) for geom in geoms] or [{}]
        chosen = np.zeros(len(rows), int)
        if link == owner and any(own != settings[0] for own in settings):
            chosen = covered_most(rows, list(map(source.parts, geoms)))
        common = {"contype": str(masks[0]), "conaffinity": str(masks[1]), "mass": "0", "group": _GROUP}
        return [
            empty_element(
                "geom",
                {"name": name, "class": "main", "type": "sphere", "size": spelled(row[3:]), "pos": spelled(row[:3])}
                | common
                | self._cancelled
                | settings[index],
            )
            for name, row, index in zip(self._ball_names[link], rows, chosen, strict=True)
        ]

    def _settings(self, geom: int) -> dict[str, str]:
        """Those that differ from the main class's."""
        own, main = self._source.text.spec.geom(self._model.geom(geom).name), self._source.text.spec.default.geom
        values = {key: getattr(own, key) for key in _SETTINGS if hasattr(own, key)}
        return {
            key: str(value) if isinstance(value, int) else spelled(np.ravel(value))
            for key, value in values.items()
            if not np.array_equal(value, getattr(main, key))
        }

    def _pairs(self) -> Iterator[Edit]:
        """A <pair> takes geoms, and would keep the old ones colliding. It becomes one for each two balls."""
        pairs, robot = self._source.text.sections("contact", "pair"), self._export.robot
        taken = {pair.attributes.get("name", "") for pair in pairs}
        for pair in pairs:
            geoms = [self._model.geom(pair.attributes[end]).id for end in ("geom1", "geom2")]
            if self._replaced.keys().isdisjoint(geoms):
                continue
            if robot.pair(*(self._model.body(b).name for b in self._model.geom_bodyid[geoms])) in self._export.ignored:
                yield self._document.removal(pair)
                continue
            lines: list[str] = []
            for one, other in product(*map(self._stand_ins, geoms)):
                attributes = pair.attributes | {"geom1": one, "geom2": other}
                if lines and attributes.get("name"):
                    attributes["name"] = fresh_name(attributes["name"], taken)
                lines.append(empty_element("pair", attributes))
            yield pair.start, pair.end, f"\n{self._document.indent(pair) or ''}".join(lines)

    def _stand_ins(self, geom: int) -> list[str]:
        """The balls that reach a geom's surface, and so cover it. One that is buried in others gets the nearest."""
        if (link := self._replaced.get(geom)) is None:
            return [self._model.geom(geom).name]
        rows, parts = self._export.balls[link], self._source.parts(geom)
        tree = build_tree(np.concatenate([part.vertices[part.faces] for part in parts]))
        gaps = nearest(tree, np.ascontiguousarray(rows[:, :3])).distances - rows[:, 3]
        reach = max(gaps.min(), *(part.deviation for part in parts))
        return [name for name, gap in zip(self._ball_names[link], gaps, strict=True) if gap <= reach]

    def _excludes(self) -> list[str]:
        """For the ignored pairs that the model does not pass over already."""
        export = self._export
        bodies = [body for link, body in self._source.bodies.items() if link in self._linked]
        names = {body: link for link, body in self._source.bodies.items()}
        settled: set[Pair] = {
            export.robot.pair(names[one], names[other])
            for one, other, _ in contacts.untested_pairs(self._model, bodies)
        }
        present = (self._linked & self._source.bodies.keys()) | export.balls.keys()
        return [
            empty_element("exclude", {"body1": one, "body2": other})
            for one, other in export.ignored
            if (one, other) not in settled and {one, other} <= present
        ]

    def _locks(self) -> list[str]:
        """An equality holds the joint, which stays, with its actuator and its place in qpos."""
        model, lines, held = self._model, [], joints.read_locks(self._model)
        known = {model.joint(index).name: index for index in range(model.njnt)}
        for name, value in self._export.locks.items():
            if name not in known or held.get(name, value) != value:
                cause = "the model holds it elsewhere" if name in known else "it is an axis of a ball joint"
                raise InputError(f"{self._source.path}: MJCF cannot lock {name}, since {cause}")
            if name not in held:
                terms = spelled([value - joints.reference(model, known[name]), 0, 0, 0, 0])
                lines.append(empty_element("joint", {"joint1": name, "polycoef": terms} | _STIFF))
        return lines

    def _folders(self, folder: Path) -> Iterator[Edit]:
        """Paths start at the file's folder, so those of the assets must lead back."""
        text, document = self._source.text, self._document
        assets = [one for one in text.sections("asset") if any(key.startswith("file") for key in one.attributes)]
        assets += [one for one in text.sections("deformable", "skin") if "file" in one.attributes]
        if folder == text.folder or not assets:
            return
        folders = {
            key: written if os.path.isabs(written) else path_from(folder, Path(os.path.realpath(text.folder / written)))
            for key, written in (("meshdir", text.spec.meshdir), ("texturedir", text.spec.texturedir))
        }
        for model in (one for one in assets if one.tag == "model"):
            yield document.set_attribute(model, "file", path_from(folder, text.folder / model.attributes["file"]))
        if compilers := document.root.find_all("compiler"):
            yield from (document.set_attribute(compilers[-1], key, path) for key, path in folders.items())
        else:
            first = document.root.children[0]
            yield first.start, first.start, f"{empty_element('compiler', folders)}\n{document.indent(first) or ''}"

    def _warn_of_differences(self) -> None:
        model, source = self._model, self._source
        if mixed := [
            link
            for link in self._export.balls
            if len({contacts.masks_of(model, [geom]) for geom in source.colliding.get(link, ())}) > 1
        ]:
            warn(f"the geoms of {some(mixed)} differ in contype or conaffinity; each ball meets what any of them met")
        names = {model.geom(geom).name for geom in self._replaced}
        if numb := [
            sensor.attributes.get("name", sensor.tag)
            for sensor in source.text.sections("sensor", "contact", "tactile")
            if names & {value for key, value in sensor.attributes.items() if key.startswith("geom")}
        ]:
            warn(f"these sensors name geoms that collide no more; name the body, or use --skip: {some(numb, 8)}")
        if source.text.sections("sensor", "rangefinder"):
            warn("a rangefinder sees the balls too, which stick out of the old geoms")


def _section(tag: str, lines: Sequence[str]) -> list[str]:
    return [f"<{tag}>", *(f"  {line}" for line in lines), f"</{tag}>"] if lines else []
