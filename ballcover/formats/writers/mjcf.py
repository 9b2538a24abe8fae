"""MJCF: one free body, with a sphere geom a ball."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base.errors import warn
from ballcover.formats.writers.export import BallExport, spell
from ballcover.formats.writers.markup import body_name, document

LEAST_INERTIA = 1e-15  # in any units: MuJoCo's mjMINVAL, below which it refuses a moving body


def encode(export: BallExport) -> str:
    body = export.body
    assert body is not None
    # Principal axes, because MuJoCo diagonalises a `fullinertia` only to an absolute precision.
    moments, axes = np.linalg.eigh(body.inertia)
    axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
    turn = np.roll(Rotation.from_matrix(axes).as_quat(canonical=True), 1)  # w first
    if min(body.mass, moments[0]) < LEAST_INERTIA:
        warn(f"{export.name}: MuJoCo refuses a mass or an inertia below {LEAST_INERTIA}; --scale it to smaller units")

    root = Element("mujoco", model=body_name(export.name))
    parent = SubElement(SubElement(root, "worldbody"), "body", name=body_name(export.name))
    SubElement(parent, "freejoint")
    pose = {"pos": spell(body.center), "quat": spell(turn)}
    SubElement(parent, "inertial", pose, mass=spell([body.mass]), diaginertia=spell(moments))
    for *center, radius in export.rows:
        SubElement(parent, "geom", type="sphere", size=spell([radius]), pos=spell(center))
    return document(root)
