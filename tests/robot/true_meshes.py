"""Replaying a planner's path on the true shapes."""

import itertools

import numpy as np
import pytest

NEEDS = "needs the dev extra"
STEP = 0.01  # radians between the planner's checks, and between ours


class TrueMeshes:
    """Pinocchio's reading of the original robot. It checks every pair that no one joint connects, ignored or not."""

    def __init__(self, urdf, sides, center):
        """The obstacle is a box."""
        self.pin, coal = (pytest.importorskip(name, reason=NEEDS) for name in ("pinocchio", "coal"))
        self.model = self.pin.buildModelFromUrdf(str(urdf))
        kind = self.pin.GeometryType.COLLISION
        self.shapes = self.pin.buildGeomFromUrdf(self.model, str(urdf), kind, package_dirs=[str(urdf.parent)])
        shapes = list(self.shapes.geometryObjects)
        for (a, one), (b, other) in itertools.combinations(enumerate(shapes), 2):
            low, high = sorted((one.parentJoint, other.parentJoint))
            if low not in (high, self.model.parents[high]):
                self.shapes.addCollisionPair(self.pin.CollisionPair(a, b))
        place = self.pin.SE3(np.eye(3), np.array(center))
        box = self.shapes.addGeometryObject(self.pin.GeometryObject("box", 0, place, coal.Box(*sides)))
        for index in range(len(shapes)):
            self.shapes.addCollisionPair(self.pin.CollisionPair(index, box))
        self.data, self.shape_data = self.model.createData(), self.shapes.createData()

    def touch_along(self, waypoints):
        for start, end in itertools.pairwise(waypoints):
            for angles in np.linspace(start, end, 2 + int(np.linalg.norm(end - start) / STEP)):
                if self.pin.computeCollisions(self.model, self.data, self.shapes, self.shape_data, angles, True):
                    return True
        return False
