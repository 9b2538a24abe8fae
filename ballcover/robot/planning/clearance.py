"""How far the balls of a posed robot are from each other, and from obstacles."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.base.workers import ALONE, Workers
from ballcover.robot.planning.obstacles import COLUMNS, Obstacle, signed_distance
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.vectors import Vector, minus, put_row, row, squared_distance

_POSES_A_TASK = 1000
_ENTRIES_A_LOT = 200_000  # also keeps a kernel call short enough for Ctrl-C


class Packed(NamedTuple):
    """The balls of all links, each in its link's frame."""

    balls: Floats  # (k, 4)
    starts: Ints  # (links + 1,)
    bounds: Floats  # (links, 4): a ball that holds the link's


class NearPairs(NamedTuple):
    """One entry for each pair that is near in each pose, in the order of the poses. Most pairs are far in most."""

    poses: Ints
    pairs: Ints
    gaps: Floats  # negative where balls overlap

    def least(self, poses: int) -> Floats:
        """Each pose's gap, or 0 if that is more."""
        least = np.zeros(poses)
        np.minimum.at(least, self.poses, self.gaps)
        return least


class Scenes(NamedTuple):
    """The obstacles of many poses: one entry for each obstacle in each pose."""

    obstacles: list[Obstacle]
    table: Floats  # their columns
    poses: Ints  # (entries,)
    indices: Ints  # (entries,) into `obstacles`


def pack(balls: Sequence[Floats]) -> Packed:
    bounds = np.tile([0.0, 0.0, 0.0, -math.inf], (len(balls), 1))
    for bound, rows in zip(bounds, balls, strict=True):
        if len(rows):
            bound[:3] = ((rows[:, :3] - rows[:, 3:]).min(axis=0) + (rows[:, :3] + rows[:, 3:]).max(axis=0)) / 2
            bound[3] = (np.linalg.norm(rows[:, :3] - bound[:3], axis=1) + rows[:, 3]).max()
    return Packed(np.ascontiguousarray(np.vstack(balls), float), np.cumsum([0, *map(len, balls)]), bounds)


def list_scenes(obstacles_by_pose: Sequence[Sequence[Obstacle]]) -> Scenes:
    numbers: dict[Obstacle, int] = {}
    indices = [numbers.setdefault(obstacle, len(numbers)) for listed in obstacles_by_pose for obstacle in listed]
    poses = np.repeat(np.arange(len(obstacles_by_pose)), np.array(list(map(len, obstacles_by_pose)), np.int64))
    table = np.array([obstacle.columns for obstacle in numbers]).reshape(-1, COLUMNS)
    return Scenes(list(numbers), table, poses, np.array(indices, np.int64))


def near_pairs(frames: Floats, model: Packed, pairs: Ints, reach: float = 0.0, workers: Workers = ALONE) -> NearPairs:
    """Wherever the balls of a pair are nearer than `reach`, for (poses, links, 4, 4) frames."""
    pairs, room = np.ascontiguousarray(pairs), _ENTRIES_A_LOT + len(pairs)

    def find(poses: slice) -> list[list[Any]]:
        lots: list[list[Any]] = []
        pose, some = poses.start, frames[: poses.stop]
        while pose < len(some) or not lots:
            lot = NearPairs(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
            scratch = np.empty((len(model.balls), 4)), np.empty((len(model.bounds), 3))
            pose, count = _find_near(some, pose, model, pairs, float(reach), lot, *scratch)
            lots.append([column[:count].copy() for column in lot])
        return lots

    lots = chain.from_iterable(workers.map_rows(find, len(frames), _POSES_A_TASK))
    return NearPairs(*map(np.concatenate, zip(*lots, strict=True)))


def obstacle_clearances(frames: Floats, model: Packed, scenes: Scenes, reach: float = 0.0) -> Floats:
    """(entries, links): negative where balls meet an obstacle, and never above `reach`."""
    found = np.empty((len(scenes.poses), len(model.bounds)), np.float32)
    _fill_obstacles(frames, model, scenes.table, scenes.poses, scenes.indices, float(reach), found)
    for index, obstacle in enumerate(scenes.obstacles):
        if obstacle.resting:
            found[np.ix_(scenes.indices == index, obstacle.resting)] = reach
    is_mesh = np.array([obstacle.mesh is not None for obstacle in scenes.obstacles], bool)
    for entry, link in np.argwhere((found < np.float32(reach)) & is_mesh[scenes.indices, None]):
        balls = model.balls[model.starts[link] : model.starts[link + 1]]
        distances = to_mesh(scenes.obstacles[scenes.indices[entry]], frames[scenes.poses[entry], link], balls)[0]
        found[entry, link] = min(reach, (distances - balls[:, 3]).min())
    return found


def to_mesh(obstacle: Obstacle, frame: Floats, balls: Floats) -> tuple[Floats, Floats]:
    """The signed distances of a link's centers from a mesh, and its nearest points in the link's frame."""
    assert obstacle.mesh is not None
    onto = np.linalg.solve(obstacle.pose, frame)
    centers = balls[:, :3] @ onto[:3, :3].T + onto[:3, 3]
    found = nearest(obstacle.mesh.tree, centers)
    return found.distances * (1 - 2 * obstacle.mesh.encloses(centers)), (found.points - onto[:3, 3]) @ onto[:3, :3]


@inner
def to_root(frames: Floats, pose: int, link: int, point: Vector) -> Vector:
    x, y, z = point
    m = frames[pose, link]
    return (
        m[0, 0] * x + m[0, 1] * y + m[0, 2] * z + m[0, 3],
        m[1, 0] * x + m[1, 1] * y + m[1, 2] * z + m[1, 3],
        m[2, 0] * x + m[2, 1] * y + m[2, 2] * z + m[2, 3],
    )


@inner
def turned_to_link(frames: Floats, pose: int, link: int, direction: Vector) -> Vector:
    x, y, z = direction
    m = frames[pose, link]
    return (
        m[0, 0] * x + m[1, 0] * y + m[2, 0] * z,
        m[0, 1] * x + m[1, 1] * y + m[2, 1] * z,
        m[0, 2] * x + m[1, 2] * y + m[2, 2] * z,
    )


@inner
def to_link(frames: Floats, pose: int, link: int, point: Vector) -> Vector:
    origin = frames[pose, link, 0, 3], frames[pose, link, 1, 3], frames[pose, link, 2, 3]
    return turned_to_link(frames, pose, link, minus(point, origin))


@lean
def _find_near(
    frames: Floats,
    first: int,
    model: Packed,
    pairs: Ints,
    reach: float,
    found: NearPairs,
    near: Floats,
    middles: Floats,
) -> tuple[int, int]:
    """Fill entries from the first pose on, while there is room. Return the next pose, and how many were filled."""
    (balls, starts, bounds), filled = model, 0
    for pose in range(first, len(frames)):
        if filled + len(pairs) > len(found.gaps):
            return pose, filled
        for link in range(len(bounds)):
            put_row(middles, link, to_root(frames, pose, link, row(bounds, link)))
        for pair in range(len(pairs)):
            one, other, least, count = pairs[pair, 0], pairs[pair, 1], reach, 0
            apart = max(bounds[one, 3] + bounds[other, 3] + reach, 0.0)
            if squared_distance(row(middles, one), row(middles, other)) >= apart * apart:
                continue
            middle = to_link(frames, pose, one, row(middles, other))
            for ball in range(starts[one], starts[one + 1]):
                if squared_distance(row(balls, ball), middle) < (balls[ball, 3] + bounds[other, 3] + reach) ** 2:
                    put_row(near, count, row(balls, ball))
                    near[count, 3], count = balls[ball, 3], count + 1
            for ball in range(starts[other], starts[other + 1] if count else 0):
                center, radius = (
                    to_link(frames, pose, one, to_root(frames, pose, other, row(balls, ball))),
                    balls[ball, 3],
                )
                if squared_distance(center, row(bounds, one)) < (radius + bounds[one, 3] + reach) ** 2:
                    for rival in range(count):
                        squared, within = squared_distance(center, row(near, rival)), radius + near[rival, 3] + least
                        if within > 0 and squared < within * within:
                            least = math.sqrt(squared) - radius - near[rival, 3]
            found.poses[filled], found.pairs[filled], found.gaps[filled] = pose, pair, least
            filled += least < reach
    return len(frames), filled


@lean
def _fill_obstacles(
    frames: Floats, model: Packed, table: Floats, poses: Ints, indices: Ints, reach: float, found: Floats
) -> None:
    balls, starts, bounds = model
    for entry in range(len(poses)):
        for link in range(len(bounds)):
            pose, index, least = poses[entry], indices[entry], reach
            if (
                signed_distance(table, index, to_root(frames, pose, link, row(bounds, link)))[0]
                < bounds[link, 3] + reach
            ):
                for ball in range(starts[link], starts[link + 1]):
                    distance = signed_distance(table, index, to_root(frames, pose, link, row(balls, ball)))[0]
                    least = min(least, distance - balls[ball, 3])
            found[entry, link] = least
