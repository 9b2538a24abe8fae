"""VAMP's compiler, cricket, plans over every joint that can move, between its limits, and follows no mimic."""

import math
from collections.abc import Iterator

from ballcover.base.errors import warn
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.urdf.joints import elements_of, fixing
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.xml_document import Edit, empty_element

_BOUNDS = {"lower": repr(-math.pi), "upper": repr(math.pi)}
_MAXIMA = {"effort": "1", "velocity": "1"}  # urdfdom demands these of a limit, and VAMP reads neither


def vamp_edits(urdf: UrdfFile, export: Export) -> Iterator[Edit]:
    """`export` is for the robot without its mimics. Its locked joints are fixed as in any URDF."""
    document, held = urdf.document, export.mechanism.space.held
    mimics, unbounded = [], []
    for joint, element in elements_of(urdf, export.robot):
        if joint.name in held:
            continue
        if joint.unbounded:
            unbounded.append(joint.name)
            yield from fixing(urdf, element, joint.pose)
        elif joint.moves and (mimic := element.find("mimic")):
            mimics.append(joint.name)
            yield document.removal(mimic)
        if joint.endless:
            yield document.set_attribute(element, "type", "revolute")
            if limit := element.find("limit"):
                yield from (
                    document.set_attribute(limit, *item) for item in (_MAXIMA | limit.attributes | _BOUNDS).items()
                )
            else:
                yield document.appending(element, [empty_element("limit", _BOUNDS | _MAXIMA)])
    if mimics:
        warn(f"VAMP moves a mimic by itself, so the pairs are chosen for that; --lock holds one: {', '.join(mimics)}")
    if unbounded:
        warn(f"VAMP has no range to plan these joints over, so they are fixed at zero: {', '.join(unbounded)}")
