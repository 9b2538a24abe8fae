"""A sphere model from a file of any format."""

from collections.abc import Mapping
from dataclasses import replace

from ballcover.base.errors import InputError
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.robot.description import Robot
from ballcover.robot.formats import drake, macros
from ballcover.robot.formats.curobo.reading import configuration_settings, is_configuration, read_configuration
from ballcover.robot.formats.curobo.xrdf import read_xrdf, xrdf_settings
from ballcover.robot.formats.existing import Existing, mark_of_pair, marks_in
from ballcover.robot.formats.mjcf.reading import MjcfFile, is_mjcf
from ballcover.robot.formats.packages import Finder
from ballcover.robot.formats.sphere_lists import entry, load_tree, read_lists, rows_by_link
from ballcover.robot.formats.srdf import SPHERES, Srdf
from ballcover.robot.formats.urdf.joints import changed_joints
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.xml_document import Document
from ballcover.robot.sphere_model import SphereModel


def parse_model(
    data: bytes, name: str, robot: Robot, packages: Mapping[str, PathLike] | None, xacro_args: Mapping[str, str] | None
) -> SphereModel:
    if not text.opening(data).startswith(b"<"):
        tree = load_tree(data, name)
        if entry(tree, "format") == "xrdf":
            return read_xrdf(tree, robot, name)
        return read_configuration(tree, robot, name) if is_configuration(tree) else SphereModel(read_lists(tree, name))
    if is_mjcf(data, name):
        return MjcfFile(name, data).sphere_model(robot)
    document = Document(data, name)
    if not (name.lower().endswith((".srdf", ".srdf.xacro")) or document.root.find(SPHERES)):
        urdf = UrdfFile(name, packages, xacro_args, data=data)
        locks, freed = changed_joints(urdf, robot)
        return SphereModel(rows_by_link(urdf.spheres(), name), drake.read_pairs(urdf, robot), locks=locks, freed=freed)
    srdf = Srdf(macros.expanded(document, Finder(name, packages), xacro_args or {}), robot)
    model = srdf.model()
    srdf.warn_of_misfits()
    return replace(model, ignored=model.ignored or None)


def parse_settings(data: bytes, name: str, robot: Robot) -> SphereModel:
    """The ignored pairs, the locks and the default pose of a cuRobo or XRDF file, whatever its spheres."""
    tree = load_tree(data, name)
    if entry(tree, "format") == "xrdf":
        model = xrdf_settings(tree, robot, name)
    elif is_configuration(tree):
        model = configuration_settings(tree, robot, name)
    else:
        raise InputError(f"{name}: is not an SRDF, an XRDF or a cuRobo configuration")
    marks = marks_in(Existing.of(data).text) or ()
    return replace(model, claimed=frozenset(pair for pair in model.ignored or () if mark_of_pair(pair) in marks))
