"""What is near one link in each pose, brought into the link's frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import lean
from ballcover.robot.planning.clearance import NearPairs, Packed, Scenes, to_link, to_mesh, to_root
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
    near: NearPairs
    scenes: Scenes
    obstacle_gaps: Floats  # (entries, links)
    weights: Floats  # (poses,)
    softnesses: Floats
    reaches: Floats  # how much clearance a keep-out may have, or have more than the link's nearest, and still matter
    slope: float
    fineness: Floats  # (pairs,), up to 1: softness shrinks by this where the links are small, as fingers are


def gather(now: Situation, link: int, most: int, rng: np.random.Generator) -> Keepouts:
    """Where more poses matter than `most`, the light ones are thinned at random, and the rest weigh more."""
    near, scenes, total = now.near, now.scenes, len(now.frames)
    mine = (now.pairs == link).any(axis=1)[near.pairs]
    own, elsewhere = np.full((2, total), np.inf)
    np.minimum.at(own, near.poses[mine], near.gaps[mine])
    np.minimum.at(elsewhere, near.poses[~mine], near.gaps[~mine])
    np.minimum.at(own, scenes.poses, now.obstacle_gaps[:, link])
    np.minimum.at(elsewhere, scenes.poses, np.delete(now.obstacle_gaps, link, axis=1).min(axis=1, initial=np.inf))
    nearest = np.flatnonzero(mine & (near.gaps == own[near.poses]))
    fineness = np.ones(total)
    fineness[near.poses[nearest]] = now.fineness[near.pairs[nearest]]
    softnesses, reaches = fineness * now.softnesses, fineness * now.reaches
    # A pose matters the less, the farther this link is from blocking it.
    worth = now.weights * (own < reaches) / (1 + (np.clip(own, 0, reaches) / softnesses) ** 2 / 4)
    odds = _odds(worth, most)
    within = np.where(rng.random(total) < odds, reaches + np.minimum(own, 0), -np.inf)
    chosen = np.flatnonzero(mine & (near.gaps < within[near.poses]))
    poses, others = near.poses[chosen], now.pairs[near.pairs[chosen]].sum(axis=1) - link
    room = int(np.diff(now.model.starts)[others].sum())
    balls, ball_poses = np.empty((room, 4)), np.empty(room, np.int64)
    count = _gather_balls(now.frames, now.model, link, poses, others, within, balls, ball_poses)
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
    numbers = np.column_stack(
        [now.weights[used] / odds[used], softnesses[used], -elsewhere[used], now.slope / fineness[used]]
    )
    starts = np.searchsorted(ball_poses[order], ends), np.searchsorted(solid_poses, ends)
    return Keepouts(balls[order], starts[0], solids, starts[1], numbers)


def joined(parts: Sequence[Keepouts]) -> Keepouts:
    def starts(each: list[Ints]) -> Ints:
        return np.cumsum(np.concatenate([[0], *map(np.diff, each)]))

    balls, ball_starts, solids, solid_starts, poses = map(list, zip(*parts, strict=True))
    return Keepouts(np.vstack(balls), starts(ball_starts), np.vstack(solids), starts(solid_starts), np.vstack(poses))


def _odds(worth: Floats, most: int) -> Floats:
    """In proportion to worth but at most 1, and adding up to about `most`."""
    odds = (worth > 0).astype(float)
    if odds.sum() > most:
        odds = worth / worth.sum()
        for _ in range(4):
            odds = np.minimum(odds * max(most - (odds == 1).sum(), 1) / max(odds[odds < 1].sum(), 1e-300), 1)
    return odds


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
