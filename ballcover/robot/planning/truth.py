"""Whether the real shapes touch, by FCL. That tests surfaces, so a shape wholly inside another is found here."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import fcl
import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.robot.planning.clearance import Packed, Scenes, obstacle_clearances, pack, pair_clearances
from ballcover.robot.planning.obstacles import Obstacle
from ballcover.robot.planning.surfaces import Surface

_PRIMITIVES = {"box": fcl.Box, "cylinder": fcl.Cylinder, "sphere": fcl.Sphere}


class Truth:
    """Frames are (poses, links, 4, 4), for the links whose surfaces these are."""

    def __init__(self, surfaces: Sequence[Surface]) -> None:
        self.surfaces = surfaces
        self._meshes: dict[Surface, Any] = {}
        self._objects: dict[int | Obstacle, Any] = {}
        self._request = fcl.CollisionRequest()

    def pairs(self, frames: Floats, pairs: Ints, suspects: Bools | None = None, first: bool = False) -> Bools:
        """(poses, pairs). Only `suspects` are tested, and with `first` no more in a pose once one touches."""
        hulls_meet = pair_clearances(frames, self._hulls, pairs) < 0
        suspects = hulls_meet if suspects is None else suspects & hulls_meet
        touching, settled = np.zeros_like(suspects), np.zeros(len(frames), bool)
        for pair in np.argsort(-suspects.sum(axis=0), kind="stable")[: suspects.any(axis=0).sum()]:
            poses = np.flatnonzero(suspects[:, pair] & ~settled)
            one, other = pairs[pair].tolist()
            placed = frames[poses[:, None], [one, other]]
            model = pack([self.surfaces[one].bounding_balls, self.surfaces[other].bounding_balls])
            near = pair_clearances(placed, model, np.array([[0, 1]]))[:, 0] < 0
            onto = _inverse(placed[:, 0]) @ placed[:, 1]
            found = _nested(self.surfaces[one], self.surfaces[other], onto)
            found[near & ~found] = self._collide(one, other, onto[near & ~found])
            touching[poses, pair], settled[poses] = found, found & first
        return touching

    def collides(self, frames: Floats, pairs: Ints) -> Bools:
        """(poses,): whether any of the pairs touches."""
        return self.pairs(frames, pairs, first=True).sum(axis=1) > 0

    def crosses(self, frames: Floats, one: int, other: int) -> bool:
        """Whether two surfaces meet in one pose, as they do not when one link is wholly inside the other."""
        return bool(self._collide(one, other, _inverse(frames[None, one]) @ frames[None, other])[0])

    def obstacles(self, frames: Floats, scenes: Scenes, suspects: Bools | None = None) -> Bools:
        """(entries, links)."""
        near = obstacle_clearances(frames, self._hulls, scenes) < 0
        touching = np.zeros_like(near)
        entries, links = np.nonzero(near if suspects is None else near & suspects)
        keys = scenes.indices[entries] * len(self.surfaces) + links
        order = np.argsort(keys, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else ():
            rows, link = entries[group], int(links[group[0]])
            obstacle, surface = scenes.obstacles[scenes.indices[rows[0]]], self.surfaces[link]
            onto = _inverse(frames[scenes.poses[rows], link]) @ obstacle.pose
            found = _nested(surface, obstacle.mesh, onto) if obstacle.mesh else surface.encloses(onto[:, :3, 3])
            touching[rows, link] = found | self._collide(link, obstacle, onto)
        return touching

    @cached_property
    def _hulls(self) -> Packed:
        return pack([surface.bounding_ball for surface in self.surfaces])

    def _collide(self, link: int, other: int | Obstacle, onto: Floats) -> Bools:
        """For each (4, 4) map from the other's frame to the link's."""
        found = np.zeros(len(onto), bool)
        if len(onto):
            still, moved = self._object(link), self._object(other)
            still.setTransform(fcl.Transform())
            for index, (turn, place) in enumerate(zip(onto[:, :3, :3].copy(), onto[:, :3, 3].copy(), strict=True)):
                moved.setTransform(fcl.Transform(turn, place))
                found[index] = fcl.collide(still, moved, self._request, fcl.CollisionResult())
        return found

    def _object(self, key: int | Obstacle) -> Any:
        if key not in self._objects:
            if isinstance(key, int):
                shape = self._mesh(self.surfaces[key])
            else:
                shape = self._mesh(key.mesh) if key.mesh else _PRIMITIVES[key.kind](*key.size)
            self._objects[key] = fcl.CollisionObject(shape)
        return self._objects[key]

    def _mesh(self, surface: Surface) -> Any:
        if surface not in self._meshes:
            mesh = self._meshes[surface] = fcl.BVHModel()
            mesh.beginModel(len(surface.faces), len(surface.vertices))
            mesh.addSubModel(surface.vertices, surface.faces)
            mesh.endModel()
        return self._meshes[surface]


def _nested(one: Surface, other: Surface, onto: Floats) -> Bools:
    """Whether a piece of either has a point inside the other."""
    found = np.zeros(len(onto), bool)
    for outer, inner, maps in ((one, other, onto), (other, one, _inverse(onto))):
        found |= outer.encloses(inner.landmarks @ maps[:, :3, :3].mT + maps[:, None, :3, 3]).any(axis=1)
    return found


def _inverse(maps: Floats) -> Floats:
    inverse = np.zeros_like(maps)
    inverse[:, :3, :3], inverse[:, 3, 3] = maps[:, :3, :3].mT, 1
    inverse[:, :3, 3:] = -maps[:, :3, :3].mT @ maps[:, :3, 3:]
    return inverse
