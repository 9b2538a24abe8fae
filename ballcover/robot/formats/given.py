"""The file given as `srdf`: an SRDF, or a cuRobo or XRDF file in its place."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ballcover.base.errors import InputError
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.robot.description import Robot, State
from ballcover.robot.formats import macros
from ballcover.robot.formats.existing import Existing
from ballcover.robot.formats.models import parse_settings
from ballcover.robot.formats.packages import Finder
from ballcover.robot.formats.srdf import Srdf
from ballcover.robot.formats.xml_document import Document
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.sphere_model import SphereModel


class GivenFile(NamedTuple):
    robot: Robot  # with the file's states, groups and locks
    pairs: SphereModel
    srdf: Existing | None  # the text that a new SRDF starts from


def read_given(
    path: PathLike, robot: Robot, packages: Mapping[str, PathLike] | None, xacro_args: Mapping[str, str] | None
) -> GivenFile:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"srdf must be the path of a file, not {type(path).__name__}")
    data, name = text.read_bytes(path), os.fspath(path)
    if not (text.opening(data).startswith(b"<") or name.lower().endswith((".srdf", ".xacro"))):
        return _from_configuration(parse_settings(data, name, robot), robot, name)
    written = Document(data, name)
    srdf = Srdf(macros.expanded(written, Finder(name, packages), xacro_args or {}), robot)
    if srdf.is_foreign:
        raise InputError(f"{name}: is for another robot, since {robot.path} has none of its links")
    given = GivenFile(
        replace(
            robot, states=[*srdf.states(JointSpace(replace(robot, locks={}))), *robot.states], groups=srdf.groups()
        ),
        SphereModel(ignored=srdf.disabled(), claimed=frozenset(srdf.claims())),
        Existing.of(data if srdf.document is written else srdf.document.edited([]).encode()),
    )
    srdf.warn_of_misfits()
    return given


def _from_configuration(model: SphereModel, robot: Robot, name: str) -> GivenFile:
    joints = {joint.name for joint in robot.joints}
    if model.start and joints.isdisjoint(model.start):
        raise InputError(f"{name}: is for another robot, since {robot.path} has none of its joints")
    states = [State("default", model.start)] if model.start else []
    locks = {joint: value for joint, value in model.locks.items() if joint in joints}
    return GivenFile(replace(robot, states=[*states, *robot.states], locks={**robot.locks, **locks}), model, None)
