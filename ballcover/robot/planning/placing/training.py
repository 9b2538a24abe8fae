"""The poses that the search tries to leave free, with their weights."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.robot.planning.clearance import Packed, list_scenes, obstacle_clearances, pair_clearances
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.placing.cost import REACH
from ballcover.robot.planning.placing.keepouts import Situation
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.sampling import are_free, nearby_poses, values_of

# Weights, beside 1 for all the random poses together.
_STATE, _MOST_STATE = 0.05, 3.0  # each
_MOST_DEFAULT = 0.15
_GIVEN, _MOST_GIVEN = 1.0, 5.0  # together
_NEARBY = 0.3
_RAISE = 1.6  # each round, for a state or a given pose that is blocked
_GIVEN_SOFTNESS = 1.5  # times the others': these few poses stand for many like them, so they get a margin
_NEARBY_POSES = 1500
_NEAR_MISSES = 3000  # random poses in play: more are drawn as the balls get finer
_LEAST_RANDOM, _MOST_RANDOM, _MOST_FRAMES = 2000, 40_000, 600_000
_LEAST_FREE = 0.25  # of the random poses; with fewer, the pairs that are apart in the others count too
_REVIEW = 3  # rounds after which the random poses that were far from blocked are looked at again
_SLOPE = 0.5  # weights for an intrusion of one tolerance
_SKIN = 0.22  # tolerances by which a ball may grow in one round and still meet all keep-outs


class Training:
    def __init__(
        self, mechanism: Mechanism, tolerance: float, balls: Mapping[str, Floats], rng: np.random.Generator
    ) -> None:
        self._mechanism, self._tolerance, self._rng = mechanism, tolerance, rng
        checked = mechanism.table.checked
        self._pairs = mechanism.indices(checked)
        # Rest may be free by a hair, as a closed gripper is, so it is the default only if that comes cheaply.
        defaults = [Pose("rest", mechanism.space.rest), *filter(None, [mechanism.default_pose(balls)])]
        states, given, defaults = (
            list(compress(poses, are_free(mechanism, poses, checked)))
            for poses in (mechanism.states, mechanism.poses, defaults)
        )
        nearby = nearby_poses(mechanism, given, _NEARBY_POSES, rng, mechanism.space, checked)
        groups = [
            (states, _STATE, _MOST_STATE, 1.0),
            (given, _GIVEN / max(len(given), 20), _MOST_GIVEN / max(len(given), 5), _GIVEN_SOFTNESS),
            (defaults, _STATE, _MOST_DEFAULT, 1.0),
            (nearby, _NEARBY / max(len(nearby), 1), _NEARBY / max(len(nearby), 1), _GIVEN_SOFTNESS),
        ]
        poses = [pose for group in groups for pose in group[0]]
        numbers = np.repeat([group[1:] for group in groups], [len(group[0]) for group in groups], axis=0)
        self._weights, self._most, self._softnesses = numbers.T.copy()
        self._scenes, self._listed = list_scenes([pose.obstacles for pose in poses]), len(poses)
        self._essential = len(states), len(states) + len(given)
        self._frames = mechanism.frames(values_of(mechanism, poses))
        self._touching = np.zeros((len(poses), len(self._pairs)), bool)
        self._wanted, self._whole = _LEAST_RANDOM if len(self._pairs) else 0, True
        self._in_play, self._rounds = np.ones(0, bool), 0
        self.blocked, self.false_alarms = (0, 0), 0.0  # in the last situation: states and given poses, and a share

    def situation(self, model: Packed, softness: float, reweigh: bool) -> Situation:
        self._draw(model)
        random = len(self._frames) - self._listed
        softnesses = softness * np.append(self._softnesses, np.ones(random))
        reaches = REACH * softnesses + _SKIN * self._tolerance
        reach = 1.01 * reaches.max(initial=0)
        if self._rounds % _REVIEW == 0 or len(self._in_play) < len(self._frames):
            self._in_play = np.ones(len(self._frames), bool)
        self._rounds += 1
        chosen = np.flatnonzero(self._in_play)
        frames = self._frames[chosen]
        gaps = pair_clearances(frames, model, self._pairs, reach)
        gaps[self._touching[chosen]] = reach
        obstacle_gaps = obstacle_clearances(frames, model, self._scenes, reach)
        least = gaps.min(axis=1, initial=reach)
        np.minimum.at(least, self._scenes.poses, obstacle_gaps.min(axis=1))
        blocked = least[: self._listed] < 0
        if reweigh:
            self._weights[blocked] = np.minimum(self._weights * _RAISE, self._most)[blocked]
        misses = int(np.count_nonzero(least[self._listed :] < REACH * softness))
        most = min(_MOST_RANDOM, _MOST_FRAMES // len(model.bounds), 2 * random)
        self._wanted = min(most, _NEAR_MISSES * random // max(misses, 1))
        self.blocked = int(blocked[: self._essential[0]].sum()), int(blocked[slice(*self._essential)].sum())
        self.false_alarms = int(np.count_nonzero(least[self._listed :] < 0)) / max(random, 1)
        near = (least < reaches[chosen]) | (chosen < self._listed)
        self._in_play[chosen] = near
        weights, chosen = np.append(self._weights, np.full(random, 1 / max(random, 1))), chosen[near]
        numbers = weights[chosen], softnesses[chosen], reaches[chosen], _SLOPE / self._tolerance
        return Situation(frames[near], model, self._pairs, gaps[near], self._scenes, obstacle_gaps, *numbers)

    def _draw(self, model: Packed) -> None:
        """The balls cover the links, so only pairs whose balls overlap can truly touch."""
        have = len(self._frames) - self._listed
        if self._wanted <= 1.2 * have:
            return
        frames: Floats = self._mechanism.frames(self._mechanism.space.random(self._wanted - have, self._rng))
        suspects = pair_clearances(frames, model, self._pairs) < 0
        touching = self._mechanism.truth.pairs(frames, self._pairs, suspects, first=self._whole)
        free = touching.sum(axis=1) == 0
        if not have and free.mean() < _LEAST_FREE:
            self._whole, touching = False, self._mechanism.truth.pairs(frames, self._pairs, suspects)
        kept = free if self._whole else slice(None)
        self._frames, self._touching = (
            np.vstack([self._frames, frames[kept]]),
            np.vstack([self._touching, touching[kept]]),
        )
