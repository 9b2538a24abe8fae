"""Whether the real shapes touch: their surfaces meet, or one is wholly inside another."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.robot.planning.clearance import NearPairs, Packed, Scenes, near_pairs, obstacle_clearances, pack
from ballcover.robot.planning.meeting import surfaces_meet
from ballcover.robot.planning.obstacles import Obstacle
from ballcover.robot.planning.surfaces import Surface


class Truth:
    """Frames are (poses, links, 4, 4), for the links whose surfaces these are."""

    def __init__(self, surfaces: Sequence[Surface]) -> None:
        self.surfaces = surfaces
        self._meshes: dict[Surface, Any] = {}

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
            if not len(poses := suspects.poses[group]):
                continue
            touch = _touch(self.surfaces[one], self.surfaces[other], _onto(frames[poses, one], frames[poses, other]))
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

    def meet(self, frames: Floats, one: int, other: int, within: float = 0.0) -> Bools:
        """(poses,): whether two surfaces come this near, as they need not when one link is wholly inside the other."""
        return surfaces_meet(self.surfaces[one], self.surfaces[other], _onto(frames[:, one], frames[:, other]), within)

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
            onto = _onto(frames[scenes.poses[rows], link], obstacle.pose)
            if obstacle.mesh:
                touching[rows, link] = _touch(surface, obstacle.mesh, onto)
            else:
                touching[rows, link] = surface.encloses(onto[:, :3, 3]) | self._meets_primitive(surface, obstacle, onto)
        return touching

    @cached_property
    def _hulls(self) -> Packed:
        return pack([surface.bounding_ball for surface in self.surfaces])

    @cached_property
    def _rough(self) -> Packed:
        return pack([surface.bounding_balls for surface in self.surfaces])

    def _meets_primitive(self, surface: Surface, obstacle: Obstacle, onto: Floats) -> Bools:
        """For each (4, 4) map from the obstacle's frame to the surface's. FCL has the exact tests."""
        import fcl

        if surface not in self._meshes:
            mesh = fcl.BVHModel()
            mesh.beginModel(len(surface.faces), len(surface.vertices))
            mesh.addSubModel(surface.vertices, surface.faces)
            mesh.endModel()
            self._meshes[surface] = fcl.CollisionObject(mesh)
        shape = {"box": fcl.Box, "cylinder": fcl.Cylinder, "sphere": fcl.Sphere}[obstacle.kind](*obstacle.size)
        moved, request, met = fcl.CollisionObject(shape), fcl.CollisionRequest(), []
        for turn, place in zip(onto[:, :3, :3].copy(), onto[:, :3, 3].copy(), strict=True):
            moved.setTransform(fcl.Transform(turn, place))
            met.append(fcl.collide(self._meshes[surface], moved, request, fcl.CollisionResult()))
        return np.array(met, bool)


def _touch(one: Surface, other: Surface, onto: Floats) -> Bools:
    touch = surfaces_meet(one, other, onto)
    touch[~touch] = _nested(one, other, onto[~touch])
    return touch


def _nested(one: Surface, other: Surface, onto: Floats) -> Bools:
    """Whether a piece of either has a point inside the other."""
    found = np.zeros(len(onto), bool)
    for outer, inner, maps in ((one, other, onto), (other, one, _inverse(onto))):
        found |= outer.encloses(inner.landmarks @ maps[:, :3, :3].swapaxes(1, 2) + maps[:, None, :3, 3]).any(axis=1)
    return found


def _onto(frames: Floats, others: Floats) -> Floats:
    """The maps from the other frames to these."""
    return _inverse(frames) @ others


def _inverse(maps: Floats) -> Floats:
    inverse = np.zeros_like(maps)
    inverse[:, :3, :3], inverse[:, 3, 3] = maps[:, :3, :3].swapaxes(1, 2), 1
    inverse[:, :3, 3:] = -maps[:, :3, :3].swapaxes(1, 2) @ maps[:, :3, 3:]
    return inverse
