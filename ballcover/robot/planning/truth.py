"""Whether the real shapes touch, by FCL. That tests surfaces, so a shape wholly inside another is found here."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import fcl
import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.robot.planning.clearance import NearPairs, Packed, Scenes, near_pairs, obstacle_clearances, pack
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

    def touching(self, frames: Floats, pairs: Ints, first: bool = False) -> tuple[Ints, Ints]:
        """The poses and the pairs that touch in them. With `first`, at most one pair for each pose."""
        return self.among(frames, pairs, near_pairs(frames, self._rough, pairs), first)

    def among(self, frames: Floats, pairs: Ints, suspects: NearPairs, first: bool = False) -> tuple[Ints, Ints]:
        """As `touching`, for a caller that knows where the links can touch at all."""
        found, settled = np.zeros(len(suspects.poses), bool), np.zeros(len(frames), bool)
        order = np.argsort(suspects.pairs, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(suspects.pairs[order])) + 1) if len(order) else []
        for group in sorted(groups, key=lambda group: suspects.gaps[group].sum()):  # the likeliest first
            one, other = pairs[suspects.pairs[group[0]]].tolist()
            group = group[~settled[suspects.poses[group]]]
            poses = suspects.poses[group]
            onto = _inverse(frames[poses, one]) @ frames[poses, other]
            touch = self._collide(one, other, onto)
            touch[~touch] = _nested(self.surfaces[one], self.surfaces[other], onto[~touch])
            found[group], settled[poses] = touch, touch & first
        return suspects.poses[found], suspects.pairs[found]

    def shares(self, frames: Floats, pairs: Ints) -> Floats:
        """(pairs,): of the poses, in which each touches."""
        return np.bincount(self.touching(frames, pairs)[1], minlength=len(pairs)) / len(frames)

    def closeness(self, frames: Floats, pairs: Ints) -> Floats:
        """(pairs,): of the poses, in which the links are within about a fifth of their size."""
        return np.bincount(near_pairs(frames, self._rough, pairs).pairs, minlength=len(pairs)) / len(frames)

    def collides(self, frames: Floats, pairs: Ints) -> Bools:
        """(poses,): whether any of the pairs touches."""
        return np.bincount(self.touching(frames, pairs, first=True)[0], minlength=len(frames)) > 0

    def distances(self, frames: Floats, one: int, other: int) -> Floats:
        """(poses,): between two surfaces."""
        placed = self._placed(one, other, _inverse(frames[:, one]) @ frames[:, other])
        return np.array([fcl.distance(*two, fcl.DistanceRequest(), fcl.DistanceResult()) for two in placed])

    def crosses(self, frames: Floats, one: int, other: int) -> bool:
        """Whether two surfaces meet in one pose, as they do not when one link is wholly inside the other."""
        return bool(self._collide(one, other, _inverse(frames[None, one]) @ frames[None, other])[0])

    def obstacles(self, frames: Floats, scenes: Scenes) -> Bools:
        """(entries, links)."""
        near = obstacle_clearances(frames, self._hulls, scenes) < 0
        touching = np.zeros_like(near)
        entries, links = np.nonzero(near)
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

    @cached_property
    def _rough(self) -> Packed:
        return pack([surface.bounding_balls for surface in self.surfaces])

    def _collide(self, link: int, other: int | Obstacle, onto: Floats) -> Bools:
        """For each (4, 4) map from the other's frame to the link's."""
        placed = self._placed(link, other, onto)
        return np.array([fcl.collide(*two, self._request, fcl.CollisionResult()) for two in placed], bool)

    def _placed(self, link: int, other: int | Obstacle, onto: Floats) -> Iterator[tuple[Any, Any]]:
        if len(onto):
            still, moved = self._object(link), self._object(other)
            still.setTransform(fcl.Transform())
            for turn, place in zip(onto[:, :3, :3].copy(), onto[:, :3, 3].copy(), strict=True):
                moved.setTransform(fcl.Transform(turn, place))
                yield still, moved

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
        found |= outer.encloses(inner.landmarks @ maps[:, :3, :3].swapaxes(1, 2) + maps[:, None, :3, 3]).any(axis=1)
    return found


def _inverse(maps: Floats) -> Floats:
    inverse = np.zeros_like(maps)
    inverse[:, :3, :3], inverse[:, 3, 3] = maps[:, :3, :3].swapaxes(1, 2), 1
    inverse[:, :3, 3:] = -maps[:, :3, :3].swapaxes(1, 2) @ maps[:, :3, 3:]
    return inverse
