"""An MJCF file, and the robot that it describes. Its bodies are the links."""

import logging
import os
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.formats import text
from ballcover.formats.records import Geometry
from ballcover.robot.bodies import Link
from ballcover.robot.description import Pair, Robot
from ballcover.robot.formats.link_shapes import LinkShape, assemble, build
from ballcover.robot.formats.mjcf import contacts, joints
from ballcover.robot.formats.mjcf.compiling import CompiledText
from ballcover.robot.formats.xml_document import Document
from ballcover.robot.polyhedra import Polyhedron, convex_hull
from ballcover.robot.sphere_model import SphereModel
from ballcover.robot.tables import some

log = logging.getLogger("ballcover")

# By mjtGeom, with the factors that turn MuJoCo's half sizes into ours. A mesh has its scale in its vertices.
_KINDS = "plane", "height field", "sphere", "capsule", "ellipsoid", "cylinder", "box", "mesh", "SDF"
HALVES = {"sphere": (1,), "capsule": (1, 2), "ellipsoid": (1, 1, 1), "cylinder": (1, 2), "box": (2, 2, 2), "mesh": ()}


def is_mjcf(data: bytes, name: str) -> bool:
    return text.opening(data).startswith(b"<") and Document(data, name).root.tag in ("mujoco", "mujocoinclude")


class MjcfFile:
    def __init__(self, path: str, data: bytes, folder: Path | None = None) -> None:
        self.path = path
        self.text = CompiledText(data, path, folder or Path(os.path.realpath(os.path.dirname(path))))
        self.bodies = {self.model.body(body).name: body for body in range(1, self.model.nbody)}
        self._meshes: dict[str, Geometry] = {}

    @property
    def model(self) -> Any:
        return self.text.model

    def describe(self) -> Robot:
        """With no link's geometry yet."""
        model, name = self.model, self.text.document.root.attributes.get("model", "robot")
        self._name_what_stays()
        joints.tell_of_couplings(model, self.path)
        shaped = [link for link, geoms in self.colliding.items() if geoms]
        return Robot(
            self.path,
            name,
            ["world", *self.bodies],
            shaped,
            joints.read_joints(model),
            states=joints.read_states(model),
            locks=joints.read_locks(model),
            yielding=True,
        )

    @cached_property
    def colliding(self) -> dict[str, list[int]]:
        """Each body's colliding geoms that balls can stand for."""
        return {link: self._coverable(contacts.colliding_geoms(self.model, body)) for link, body in self.bodies.items()}

    def load_links(self, visual: bool, skipped: Collection[str]) -> list[Link]:
        """A mesh collides as its convex hull, so that is what is covered. A visual one is taken as it is."""
        shapes, seen_only = {}, []
        for link in (link for link in self.bodies if link not in skipped):
            geoms = self._coverable(np.flatnonzero(self.model.geom_bodyid == self.bodies[link]).tolist())
            seen = [geom for geom in geoms if geom not in self.colliding[link]]
            if visual and seen:
                shapes[link] = [self._shape(geom, hull=False) for geom in seen]
            elif self.colliding[link]:
                shapes[link] = [self._shape(geom, hull=True) for geom in self.colliding[link]]
            elif seen:
                seen_only.append(link)
        if not shapes:
            advice = "; try --visual" if seen_only else " that is not skipped" if skipped else ""
            raise InputError(f"{self.path}: no body has {'any' if visual else 'a colliding'} geom{advice}")
        if seen_only:
            log.info(f"no colliding geom, so left out unless --visual is given: {', '.join(seen_only)}")
        return assemble(shapes, self._meshes)

    def parts(self, geom: int) -> list[Polyhedron]:
        """As it collides, in its body's frame."""
        shape = self._shape(geom, hull=True)
        return build(shape, self._meshes.get(shape.filename))

    def ignored(self, robot: Robot) -> dict[Pair, str]:
        """The model's own choice of pairs stands as an SRDF's does, with each base and its child added."""
        links = {*robot.shaped, *(link.name for link in robot.links)}
        mounts = contacts.mounts(self.model, [body for link, body in self.bodies.items() if link in links])
        return {robot.pair(*self._names(pair)): "Adjacent" for pair in mounts} | self._untested(robot, links)

    def sphere_model(self, robot: Robot) -> SphereModel:
        """The file as a sphere model of that robot."""
        model, balls, mixed = self.model, {}, []
        for link, geoms in self.colliding.items():
            if spheres := [geom for geom in geoms if self._kind(geom) == "sphere"]:
                balls[link] = np.column_stack([model.geom_pos[spheres], model.geom_size[spheres, 0]])
            mixed += [link] * (len(spheres) < len(geoms))
        if balls and mixed:
            warn(f"{self.path}: geoms other than spheres are ignored, in {', '.join(mixed)}")
        links = [link for link, geoms in self.colliding.items() if geoms and link in robot.numbers]
        return SphereModel(balls, self._untested(robot, links), locks=joints.read_locks(model))

    def _untested(self, robot: Robot, links: Collection[str]) -> dict[Pair, str]:
        found = contacts.untested_pairs(self.model, [body for link, body in self.bodies.items() if link in links])
        return {robot.pair(*self._names((one, other))): reason for one, other, reason in found}

    def _names(self, bodies: Iterable[int]) -> list[str]:
        return [self.model.body(body).name for body in bodies]

    def _kind(self, geom: int) -> str:
        return _KINDS[min(self.model.geom_type[geom], len(_KINDS) - 1)]

    def _coverable(self, geoms: Sequence[int]) -> list[int]:
        return [geom for geom in geoms if self._kind(geom) in HALVES]

    def _shape(self, geom: int, hull: bool) -> LinkShape:
        model, kind = self.model, self._kind(geom)
        pose = joints.pose_of(model.geom_pos[geom], model.geom_quat[geom])
        if kind != "mesh":
            return LinkShape(kind, tuple((model.geom_size[geom, : len(HALVES[kind])] * HALVES[kind]).tolist()), pose)
        if (key := f"{model.geom_dataid[geom]} {hull}") not in self._meshes:
            self._meshes[key] = self._mesh(model.geom_dataid[geom], hull)
        return LinkShape(kind, (1.0, 1.0, 1.0), pose, key)

    def _mesh(self, mesh: int, hull: bool) -> Geometry:
        """The compiler has moved the vertices to their principal axes, and the geom's pose allows for that."""
        model = self.model
        vertices = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]].astype(float)
        if not hull:
            faces = model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]]
            return Geometry(vertices, faces.astype(np.int64))
        if (start := model.mesh_graphadr[mesh]) >= 0:  # MuJoCo's own hull, which `maxhullvert` may have shrunk
            count = model.mesh_graph[start]
            vertices = vertices[model.mesh_graph[start + 2 + count :][:count]]
        whole = convex_hull(vertices)
        return Geometry(whole.vertices, whole.faces)

    def _name_what_stays(self) -> None:
        model = self.model
        others = [
            f"the {self._kind(geom)} {model.geom(geom).name} of {link}"
            for link, body in self.bodies.items()
            for geom in contacts.colliding_geoms(model, body)
            if self._kind(geom) not in HALVES
        ]
        if others := others + [f"the flex {flex.name}".strip() for flex in self.text.spec.flexes]:
            warn(f"{self.path}: balls cannot stand for these, so they collide as before, unrated: {some(others, 8)}")
        if scenery := [f"{model.geom(g).name} ({self._kind(g)})" for g in contacts.colliding_geoms(model, 0)]:
            log.info(f"the geoms of the world body are the scene, and stay as they are: {some(scenery, 8)}")
