"""A URDF as MJCF. MuJoCo converts the bodies, joints and masses, and the shapes are added as they are read here."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.description import Robot, State, fresh_name
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.link_shapes import LinkShape
from ballcover.robot.formats.mjcf import contacts
from ballcover.robot.formats.mjcf.compiling import as_text, blaming, library
from ballcover.robot.formats.mjcf.reading import HALVES, MjcfFile
from ballcover.robot.formats.packages import path_from
from ballcover.robot.formats.urdf.links import read_parts
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.polyhedra import convex_hull
from ballcover.robot.tables import some

_VISUAL_GROUP, _HIDDEN_GROUP = 2, 4
_LEAST_MASS, _LEAST_MOMENT = 1e-6, 1e-12  # kg and kg m², far below any real link's


class Conversion:
    """Making one raises what MuJoCo has against the robot."""

    def __init__(self, urdf: UrdfFile, robot: Robot, folder: Path) -> None:
        """`folder` is where the file is to lie."""
        self._urdf, self._robot, self._folder, self._mujoco = urdf, robot, folder, library(urdf.path)
        if "world" in robot.shaped:
            raise InputError(
                f"{urdf.path}: MuJoCo takes the link world for its world body; rename it, as it has shapes"
            )
        self._unseen: list[str] = []
        self._meshes: dict[tuple[str, tuple[float, ...]], str | None] = {}
        with blaming(urdf.path):
            self._spec = self._mujoco.MjSpec.from_string(_skeleton(urdf))
            self._spec.modelfiledir, self._spec.meshdir, self._spec.texturedir = f"{folder}{os.sep}", "", ""
            self._spec.strippath = self._spec.compiler.fusestatic = self._spec.compiler.discardvisual = False
            self._follow_joints()
            self._mend_inertias()
            for link in urdf.links:
                self._add_shapes(link)
            self._model = self._compile()
        if self._unseen:
            logging.getLogger("ballcover").info(
                f"MJCF shows the collision shapes where MuJoCo cannot load the visual ones: {some(self._unseen, 8)}"
            )

    def file(self, export: Export) -> MjcfFile:
        """MuJoCo's filter of parents is switched off if it would hide a checked pair."""
        bodies = {self._model.body(body).name: body for body in range(self._model.nbody)}
        known = [
            (bodies[one], bodies[other])
            for one, other in export.mechanism.table.checked
            if one in bodies and other in bodies
        ]
        with blaming(self._urdf.path):
            spec = self._spec.copy()
            self._add_keyframes(spec, export)
            if any(contacts.is_filtered(self._model, *pair) for pair in known):
                spec.option.disableflags |= contacts.FILTER_PARENT
            source = as_text(spec)
        return MjcfFile(self._urdf.path, source.encode(), self._folder)

    def _follow_joints(self) -> None:
        """Programs disagree on some URDFs, and the proofs hold for the joints as they are read here."""
        for joint in self._robot.joints:
            if body := self._spec.body(joint.child):
                body.pos, body.quat = _placement(joint.pose).values()
                if joint.kind == "floating" and body.parent != self._spec.worldbody:
                    raise InputError(
                        f"{self._urdf.path}: MuJoCo takes the floating joint {joint.name} only from a link called world"
                    )
                for own in body.joints if joint.moves else ():
                    lower, upper = joint.limits or (0.0, 0.0)
                    own.axis, own.limited = joint.direction, joint.limits is not None
                    own.range = lower, max(upper, lower + 1e-9) if joint.limits else upper  # an empty range is refused

    def _add_shapes(self, link: str) -> None:
        body, visuals = self._spec.body(link), []
        try:
            visuals = [self._visual(shape) for shape in self._urdf.shapes(link, "visual")]
        except InputError:
            self._unseen.append(link)
        for geom in visuals:
            body.add_geom(**geom, contype=0, conaffinity=0, density=0, group=_VISUAL_GROUP)
        try:
            geoms = [geom for shape in self._urdf.shapes(link, "collision") for geom in self._collision(link, shape)]
        except InputError as error:  # a skipped link's, or with --visual, need not be readable
            warn(f"{error}; so the MJCF lacks the old collision shapes of {link}")
            return
        for geom in geoms:
            body.add_geom(**geom, group=_HIDDEN_GROUP if visuals else _VISUAL_GROUP)

    def _primitive(self, shape: LinkShape) -> dict[str, Any]:
        size = np.divide(shape.size, HALVES[shape.kind])
        kind = getattr(self._mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}")
        return {"type": kind, "size": np.pad(size, (0, 3 - len(size))), **_placement(shape.pose)}

    def _visual(self, shape: LinkShape) -> dict[str, Any]:
        if not shape.filename:
            return self._primitive(shape)
        if (name := self._mesh_file(shape)) is None:
            raise InputError(shape.filename)
        return {"type": self._mujoco.mjtGeom.mjGEOM_MESH, "meshname": name, **_placement(shape.pose)}

    def _collision(self, link: str, shape: LinkShape) -> Iterator[dict[str, Any]]:
        """A mesh that MuJoCo cannot load is written out as its hull, which is all that it would collide with."""
        if not shape.filename or self._mesh_file(shape):
            yield self._visual(shape)
            return
        for part in read_parts(self._urdf, [shape]):
            hull, name = convex_hull(part.vertices), f"{link}_{len(self._spec.meshes)}"
            self._spec.add_mesh(name=name, uservert=hull.vertices.ravel(), userface=hull.faces.ravel())
            yield {"type": self._mujoco.mjtGeom.mjGEOM_MESH, "meshname": name}

    def _mesh_file(self, shape: LinkShape) -> str | None:
        """The name of the asset; None if the file is missing, or MuJoCo cannot load it."""
        if (key := (shape.filename, shape.size)) not in self._meshes:
            found, self._meshes[key] = self._urdf.finder.file(shape.filename), None
            if found and self._loads(found.path, shape.size):
                name = self._meshes[key] = f"{found.path.stem}_{len(self._spec.meshes)}"
                self._spec.add_mesh(name=name, file=path_from(self._folder, found.path), scale=shape.size)
        return self._meshes[key]

    def _loads(self, path: Path, scale: tuple[float, ...]) -> bool:
        trial = self._mujoco.MjSpec()
        trial.add_mesh(name="mesh", file=os.path.abspath(path), scale=scale)
        trial.worldbody.add_geom(type=self._mujoco.mjtGeom.mjGEOM_MESH, meshname="mesh")
        try:
            return bool(trial.compile().nmesh)
        except ValueError:
            return False

    def _mend_inertias(self) -> None:
        """Many URDFs have inertias that no body can have. Their moments are made equal, as by `balanceinertia`."""
        mended = []
        for body in (body for body in self._spec.bodies if np.isfinite(body.fullinertia[0]) and body.fullinertia.any()):
            xx, yy, zz, xy, xz, yz = body.fullinertia
            least, middle, most = np.linalg.eigvalsh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
            if least < _LEAST_MOMENT / 100 or least + middle < most:
                body.fullinertia = [max((least + middle + most) / 3, _LEAST_MOMENT)] * 3 + [0.0] * 3
                mended.append(body.name)
        if mended:
            warn(
                f"{self._urdf.path}: MuJoCo refuses these inertias, so their moments are made equal: {some(mended, 8)}"
            )

    def _compile(self) -> Any:
        try:
            return self._spec.compile()
        except ValueError as error:
            if "mjMINVAL" not in str(error):
                raise
            place = str(error).splitlines()[-1].strip()
        warn(f"{self._urdf.path}: MuJoCo refuses a moving link with no mass ({place}), so each gets at least 1 mg")
        self._spec.compiler.boundmass, self._spec.compiler.boundinertia = _LEAST_MASS, _LEAST_MOMENT
        return self._spec.compile()

    def _add_keyframes(self, spec: Any, export: Export) -> None:
        space, taken = export.mechanism.space, set[str]()
        states = list(export.robot.states)
        if space.names and all(state.name != "default" for state in states):
            states.append(State("default", export.default_pose))
        for name, given in states:
            values, qpos = space.of_all_joints(space.values(given)), self._model.qpos0.copy()
            for joint in space.drives:
                qpos[self._model.jnt_qposadr[self._model.body(joint.child).jntadr[0]]] = values[joint.name]
            spec.add_key(name=fresh_name(name, taken), qpos=qpos)


def _skeleton(urdf: UrdfFile) -> str:
    """The URDF without its shapes."""
    shapes = [one for link in urdf.links.values() for one in link.children if one.tag in ("visual", "collision")]
    return urdf.document.edited((one.start, one.end, "") for one in shapes)


def _placement(pose: Floats) -> dict[str, Floats]:
    turn = Rotation.from_matrix(pose[:3, :3]).as_quat(canonical=True)
    return {"pos": pose[:3, 3], "quat": np.roll(turn, 1)}  # w first
