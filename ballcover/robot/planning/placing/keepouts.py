"""What is near one link in each pose, brought into the link's frame."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import lean
from ballcover.robot.planning.clearance import Packed, Scenes, to_link, to_mesh, to_root
from ballcover.robot.planning.obstacles import AXES
from ballcover.robot.planning.placing.cost import Keepouts
from ballcover.shapes.queries.vectors import put_row, row, squared_distance
from ballcover.shapes.sampling import spread_directions

_AROUND = np.vstack([np.zeros(3), 0.6 * spread_directions(8)])  # radii from a center


class Situation(NamedTuple):
    """Poses, with the clearances of the present balls."""

    frames: Floats  # (poses, links, 4, 4)
    model: Packed
    pairs: Ints  # (pairs, 2)
    pair_gaps: Floats  # (poses, pairs)
    scenes: Scenes
    obstacle_gaps: Floats  # (entries, links)
    weights: Floats  # (poses,)
    softnesses: Floats
    reaches: Floats  # how much clearance a keep-out may have, or have more than the link's nearest, and still matter
    slope: float


def gather(now: Situation, link: int) -> Keepouts:
    mine, scenes = (now.pairs == link).any(axis=1), now.scenes
    own, elsewhere = (
        now.pair_gaps[:, mine].min(axis=1, initial=np.inf),
        now.pair_gaps[:, ~mine].min(axis=1, initial=np.inf),
    )
    np.minimum.at(own, scenes.poses, now.obstacle_gaps[:, link])
    np.minimum.at(elsewhere, scenes.poses, np.delete(now.obstacle_gaps, link, axis=1).min(axis=1, initial=np.inf))
    within = np.where(now.weights > 0, now.reaches + np.minimum(own, 0), -np.inf)
    poses, columns = np.nonzero(now.pair_gaps[:, mine] < within[:, None])
    others = now.pairs[mine].sum(axis=1)[columns] - link
    room = int(np.diff(now.model.starts)[others].sum())
    balls, ball_poses = np.empty((room, 4)), np.empty(room, np.int64)
    count = _gather_balls(now.frames, now.model, link, poses.copy(), others, within, balls, ball_poses)
    entries = np.flatnonzero(now.obstacle_gaps[:, link] < within[scenes.poses])
    is_mesh: Bools = np.array([obstacle.mesh is not None for obstacle in scenes.obstacles], bool)[
        scenes.indices[entries]
    ]
    points, point_poses = _mesh_points(now, link, entries[is_mesh], within)
    balls, ball_poses = np.vstack([balls[:count], *points]), np.concatenate([ball_poses[:count], *point_poses])
    order = np.argsort(ball_poses, kind="stable")
    solids, solid_poses = scenes.table[scenes.indices[entries[~is_mesh]]], scenes.poses[entries[~is_mesh]]
    turns, origins = now.frames[solid_poses, link, :3, :3], now.frames[solid_poses, link, :3, 3]
    solids[:, :3] = ((solids[:, :3] - origins)[:, None] @ turns)[:, 0]
    solids[:, AXES:] = (solids[:, AXES:].reshape(-1, 3, 3) @ turns).reshape(-1, 9)
    used = np.union1d(ball_poses, solid_poses)
    ends = np.append(used, len(own))
    numbers = np.column_stack([now.weights[used], now.softnesses[used], -elsewhere[used]])
    starts = np.searchsorted(ball_poses[order], ends), np.searchsorted(solid_poses, ends)
    return Keepouts(balls[order], starts[0], solids, starts[1], numbers, now.slope)


def _mesh_points(now: Situation, link: int, entries: Ints, within: Floats) -> tuple[list[Floats], list[Ints]]:
    """A mesh keeps the balls out by its points that are nearest to where they are, and to where they may go."""
    balls, points, poses = now.model.balls[now.model.starts[link] : now.model.starts[link + 1]], [], []
    for pose, index in zip(now.scenes.poses[entries], now.scenes.indices[entries], strict=True):
        obstacle, frame = now.scenes.obstacles[index], now.frames[pose, link]
        near = balls[to_mesh(obstacle, frame, balls)[0] - balls[:, 3] < within[pose]]
        nearest = to_mesh(obstacle, frame, (near[:, None, :3] + near[:, None, 3:] * _AROUND).reshape(-1, 3))[1]
        points.append(np.column_stack([nearest, np.zeros(len(nearest))]))
        poses.append(np.full(len(nearest), pose))
    return points, poses


@lean
def _gather_balls(
    frames: Floats, model: Packed, link: int, poses: Ints, others: Ints, within: Floats, found: Floats, found_in: Ints
) -> int:
    balls, starts, bounds = model
    count = 0
    for entry in range(len(poses)):
        pose, other = poses[entry], others[entry]
        for ball in range(starts[other], starts[other + 1]):
            center = to_link(frames, pose, link, to_root(frames, pose, other, row(balls, ball)))
            reach = balls[ball, 3] + within[pose]
            if squared_distance(center, row(bounds, link)) > (reach + bounds[link, 3]) ** 2:
                continue
            for own in range(starts[link], starts[link + 1]):
                if squared_distance(center, row(balls, own)) < max(reach + balls[own, 3], 0.0) ** 2:
                    put_row(found, count, center)
                    found[count, 3], found_in[count], count = balls[ball, 3], pose, count + 1
                    break
    return count
