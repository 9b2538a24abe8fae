"""URDF: a robot of one link, with a collision sphere a ball."""

from itertools import combinations_with_replacement
from xml.etree.ElementTree import Element, SubElement

from ballcover.formats.writers.export import BallExport, spell
from ballcover.formats.writers.markup import body_name, document


def encode(export: BallExport) -> str:
    body = export.body
    assert body is not None
    robot = Element("robot", name=body_name(export.name))
    link = SubElement(robot, "link", name=body_name(export.name))
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=spell(body.center), rpy="0 0 0")
    SubElement(inertial, "mass", value=spell([body.mass]))
    pairs = combinations_with_replacement(range(3), 2)
    SubElement(inertial, "inertia", {f"i{'xyz'[i]}{'xyz'[j]}": spell([body.inertia[i, j]]) for i, j in pairs})
    for *center, radius in export.rows:
        collision = SubElement(link, "collision")
        SubElement(collision, "origin", xyz=spell(center), rpy="0 0 0")
        SubElement(SubElement(collision, "geometry"), "sphere", radius=spell([radius]))
    return document(robot)
