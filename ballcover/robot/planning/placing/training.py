"""The poses that the search tries to leave free, with their weights."""

from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.workers import Workers
from ballcover.robot.planning.clearance import NearPairs, Packed, list_scenes, near_pairs, obstacle_clearances
from ballcover.robot.planning.grippers import open_grips
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.placing.cost import REACH
from ballcover.robot.planning.placing.keepouts import Situation
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.sampling import are_free, around_rest, nearby_poses, values_of
from ballcover.robot.sphere_model import Balls

# Weights, beside 1 for all the random poses together. One that stays blocked rises from the first to the second.
_STATE = 0.05, 3.0  # each. The user has named it, so in the end it outweighs all random poses
_DEFAULT = 0.05, 0.15  # rest may be free by a hair, as a closed gripper is, so it is kept only if that comes cheaply
_GRIP = 0.03, 0.3
_GIVEN = 1.0, 5.0  # together
_NEARBY = 0.6  # together, those drawn near the given ones
# Together, and as a share of those drawn. Given poses tell better than rest where the robot works.
_AROUND_REST, _AROUND_REST_BESIDE_GIVEN = 1 / 3, 1 / 12
_RAISE = 1.6  # each round
_GIVEN_SOFTNESS = 1.5  # times the others': these few poses stand for many like them, so they get a margin
_NEARBY_POSES = 1500
_NEAR_MISSES = 3000  # random poses in play: more are drawn as the balls get finer
_NEAR_MISSES_A_BALL = 12  # with fewer, many balls fit the drawn poses and not the others
_LEAST_RANDOM, _MOST_RANDOM, _MOST_FRAMES = 2000, 40_000, 600_000  # the last is 77 MB
_REDRAWS = 12  # of a colliding pose, before it is given up
_SMALL_LINK, _FINEST = 5, 0.1  # tolerances of diagonal, below which softness shrinks with a link; and how far
_SOFTNESS_A_DEPTH, _FEW_OVERLAPS = 0.35, 8  # of a pair's mean overlap; and how many poses it takes to tell that
_SLOPE = 0.5  # weights for an intrusion of one tolerance
_SKIN = 0.22  # tolerances by which a ball may grow in one round and still meet all keep-outs

_Draw = Callable[[int, np.random.Generator], Floats]


class Standing(NamedTuple):
    """What the balls block."""

    states: int = 0
    given: int = 0  # or, if the user gave no poses, open grippers
    false_alarms: float = 0.0
    around_rest: float = 0.0


class Training:
    def __init__(self, mechanism: Mechanism, tolerance: float, balls: Balls, rng: np.random.Generator) -> None:
        self._mechanism, self._tolerance, self._rng = mechanism, tolerance, rng
        checked, space = [pair for pair in mechanism.table.checked if pair not in mechanism.spared], mechanism.space
        self._pairs = mechanism.indices(checked)
        diagonals = np.array([surface.diagonal for surface in mechanism.surfaces])
        self._fineness = np.clip(diagonals[self._pairs].min(axis=1) / (_SMALL_LINK * tolerance), _FINEST, 1)
        self._between = np.zeros((len(checked), len(space.names)), bool)  # the variables that move each pair
        for row, pair in zip(self._between, checked, strict=True):
            row[[space.drives[joint].variable for joint in mechanism.robot.movable_between(pair) if joint.moves]] = True
        default = mechanism.default_pose(balls)
        defaults = [Pose("rest", space.rest), *filter(None, [default])]
        grips = list(open_grips(mechanism, default)) if default and not mechanism.poses else []
        states, given, grips, defaults = (
            list(compress(poses, are_free(mechanism, poses, checked)))
            for poses in (mechanism.states, mechanism.poses, grips, defaults)
        )
        nearby = nearby_poses(mechanism, given, _NEARBY_POSES, rng, space, checked)
        groups = [
            (states, *_STATE, 1.0),
            (given, _GIVEN[0] / max(len(given), 20), _GIVEN[1] / max(len(given), 5), _GIVEN_SOFTNESS),
            (grips, *_GRIP, 1.0),
            (defaults, *_DEFAULT, 1.0),
            (nearby, _NEARBY / max(len(nearby), 1), _NEARBY / max(len(nearby), 1), _GIVEN_SOFTNESS),
        ]
        poses = [pose for group in groups for pose in group[0]]
        numbers = np.repeat([group[1:] for group in groups], [len(group[0]) for group in groups], axis=0)
        self._weights, self._most, self._softnesses = numbers.T.copy()
        self._scenes, self._listed = list_scenes([pose.obstacles for pose in poses]), len(poses)
        self._ends = len(states), len(states) + len(given) + len(grips)
        self._frames = mechanism.frames(values_of(mechanism, poses))
        self._is_around_rest = np.zeros(0, bool)  # for each of the drawn poses, which follow the listed ones
        self._resting = _AROUND_REST_BESIDE_GIVEN if given else _AROUND_REST
        self._wanted, self._drawn = _LEAST_RANDOM if checked else 0, 0
        self.given = len(given) + len(grips)
        self.standing = Standing()  # in the last situation

    def situation(self, model: Packed, softness: float, reweigh: bool, workers: Workers) -> Situation:
        self._draw(model, workers)
        listed, resting = self._listed, self._is_around_rest
        softnesses = softness * np.append(self._softnesses, np.ones(len(resting)))
        reaches = REACH * softnesses + _SKIN * self._tolerance
        reach = 1.01 * reaches.max(initial=0)
        near = near_pairs(self._frames, model, self._pairs, reach, workers)
        obstacle_gaps = obstacle_clearances(self._frames, model, self._scenes, reach)
        least = np.full(len(self._frames), reach)
        np.minimum.at(least, near.poses, near.gaps)
        np.minimum.at(least, self._scenes.poses, obstacle_gaps.min(axis=1))
        blocked, alarms = np.split(least < 0, [listed])
        if reweigh:
            self._weights[blocked] = np.minimum(self._weights * _RAISE, self._most)[blocked]
        misses = int(np.count_nonzero(least[listed:] < REACH * softness))
        most = min(_MOST_RANDOM, _MOST_FRAMES // len(model.bounds), 2 * self._drawn)
        self._wanted = min(
            most, max(_NEAR_MISSES, _NEAR_MISSES_A_BALL * len(model.balls)) * self._drawn // max(misses, 1)
        )
        random, around = (max(int(chosen.sum()), 1) for chosen in (~resting, resting))
        states, given = (int(part.sum()) for part in np.split(blocked, self._ends)[:2])
        self.standing = Standing(states, given, alarms[~resting].sum() / random, alarms[resting].sum() / around)
        weights = np.append(self._weights, np.where(resting, self._resting / (1 - self._resting) / around, 1 / random))
        numbers = weights, softnesses, reaches, _SLOPE / self._tolerance, self._finenesses(near, softness)
        return Situation(self._frames, model, self._pairs, near, self._scenes, obstacle_gaps, *numbers)

    def _finenesses(self, near: NearPairs, softness: float) -> Floats:
        """A pair whose balls overlap only a little needs a cost that tells such poses from free ones."""
        pairs, depths = near.pairs[near.gaps < 0], -near.gaps[near.gaps < 0]
        wanted = np.bincount(pairs, _SOFTNESS_A_DEPTH * depths / softness, len(self._pairs))
        means = (wanted + _FEW_OVERLAPS * self._fineness) / (np.bincount(pairs, minlength=len(wanted)) + _FEW_OVERLAPS)
        return np.clip(means, _FINEST, self._fineness)

    def _draw(self, model: Packed, workers: Workers) -> None:
        if self._wanted <= 1.4 * self._drawn:
            return
        mechanism, more, self._drawn = self._mechanism, self._wanted - self._drawn, self._wanted
        some = int(self._resting * more)
        draws: list[tuple[_Draw, int]] = [(mechanism.space.random, (more - some) // 2)] * 2  # halves, for the threads
        draws += [(partial(around_rest, mechanism, mechanism.space), some // 2)] * 2
        lots = workers.map(
            lambda each: self._free(*each[0], model, each[1]), list(zip(draws, self._rng.spawn(4), strict=True))
        )
        self._frames = np.vstack([self._frames, *lots])
        self._is_around_rest = np.append(
            self._is_around_rest, np.repeat([False, False, True, True], list(map(len, lots)))
        )

    def _free(self, draw: _Draw, count: int, model: Packed, rng: np.random.Generator) -> Floats:
        """The frames of free poses. A humanoid has few, so only the joints between links that touch are drawn again."""
        values, free = draw(count, rng), []
        for _ in range(_REDRAWS):
            frames = self._mechanism.frames(values)
            # The balls cover the links, so only pairs whose balls overlap can truly touch.
            suspects = near_pairs(frames, model, self._pairs)
            poses, pairs = self._mechanism.truth.among(frames, self._pairs, suspects, first=True)
            free.append(np.delete(frames, poses, axis=0))
            if len(poses) < 0.02 * count:
                break
            values = np.where(self._between[pairs], draw(len(poses), rng), values[poses])
        return np.vstack(free)
