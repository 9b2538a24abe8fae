"""Measure any sphere model as a planner meets it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Bools, Floats
from ballcover.base.errors import warn
from ballcover.robot.description import Pair
from ballcover.robot.planning.clearance import NearPairs, list_scenes, near_pairs, obstacle_clearances
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.pairs import Status
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.remedy import LEAST_FREE, Sightings, blocks_most, find_remedy, is_usable
from ballcover.robot.planning.report import PairFault, PlanReport, described, percent
from ballcover.robot.planning.sampling import are_free, around_rest, nearby_poses, values_of
from ballcover.robot.sphere_model import SphereModel, same_balls
from ballcover.robot.tables import some

_RANDOM_POSES = 3000  # tell a share of 5% to within half a point
_FREE_POSES, _MOST_MORE_POSES = 250, 12_000  # that many free ones tell a share of a half to within three points
_NEARBY_POSES, _POSES_AROUND_REST, _REMEDY_POSES = 600, 1000, 1000
_STREAM = 2**40  # a seed of its own, so that these are not the poses that a search has seen


class Planner:
    """A sphere model as a planner tests it: with its buffers and its locks, and without the pairs that it ignores."""

    def __init__(self, mechanism: Mechanism, model: SphereModel) -> None:
        """A model that lists no pairs gets the SRDF's, or else ours."""
        self.mechanism, self.model, robot, table = mechanism, model, mechanism.robot, mechanism.table
        given = (mechanism.given.ignored or {}) if mechanism.given else None
        self.ignored = table.ignored if model.ignored is given is None else {**(given or {}), **(model.ignored or {})}
        self.ignored |= dict.fromkeys(mechanism.ignore, "User")
        self._against_links, self._against_obstacles = model.against_links, model.against_obstacles
        # Balls on a link with no shape can raise an alarm too.
        self._names = list(dict.fromkeys([*mechanism.names, *self._against_links, *self._against_obstacles]))
        moving = [joint.name for joint in mechanism.space.moving(self._names)]
        locks = {name: value for name, value in model.locks.items() if name in moving}
        self.space = JointSpace(robot, locks) if locks else mechanism.space
        self.jammed = [
            pair for pair in table.having(Status.JAMMED) if pair not in self.ignored and robot.movable_between(pair)
        ]
        dropped = {*self.ignored, *self.jammed}
        pairs = (robot.pair(*pair) for pair in combinations(self._names, 2))
        self.tested = [pair for pair in pairs if pair not in dropped and robot.movable_between(pair)]
        self.deciding = [
            pair for pair in table.checked if not all(map(self.space.is_held, robot.movable_between(pair)))
        ]

    def is_like(self, other: "Planner") -> bool:
        return (
            (self.tested, self.jammed, self.space.locks) == (other.tested, other.jammed, other.space.locks)
            and same_balls(self._against_links, other._against_links)
            and same_balls(self._against_obstacles, other._against_obstacles)
        )

    def overlaps(self, values: Floats) -> NearPairs:
        """Of the balls of the tested pairs."""
        mechanism, names = self.mechanism, self._names
        indices = mechanism.indices(self.tested, names)
        return near_pairs(self.space.frames(values, names), mechanism.packed(self._against_links, names), indices)

    def blocks(self, poses: Sequence[Pose]) -> Bools:
        values, scenes = values_of(self.mechanism, poses), list_scenes([pose.obstacles for pose in poses])
        blocked = self.overlaps(values).least(len(poses)) < 0
        packed = self.mechanism.packed(self._against_obstacles, self._names)
        gaps = obstacle_clearances(self.space.frames(values, self._names), packed, scenes)
        blocked[scenes.poses[(gaps < 0).any(axis=1)]] = True
        return blocked

    def held(self, poses: Sequence[Pose]) -> list[Pose]:
        """With the locked joints where they are locked."""
        locks = self.space.locks
        return [replace(p, values=self.space.values({**self.space.named(p.values), **locks})) for p in poses]


def rate(planner: Planner, name: str | None = None) -> PlanReport:
    """Warns of what is missed. `name` is the model's file."""
    with activity.doing(lambda: "measuring false alarms and missed contacts"):
        report = _rate(planner)
    subject = f"{name}: the model" if name else "the model"
    _warn_of_misses(planner, report, subject)
    if not report.usable:
        warn(f"{subject} cannot be used for planning as it is; the end of its summary says what would mend it")
    return report


def colliding(planner: Planner, pairs: Sequence[Pair]) -> list[PairFault]:
    """Those of the pairs whose real shapes touch in some random pose."""
    mechanism, values = planner.mechanism, planner.space.random(_RANDOM_POSES, np.random.default_rng(_STREAM))
    touching = mechanism.truth.touching(mechanism.frames(values), mechanism.indices(pairs))
    return _faults(planner.space, values, pairs, Sightings(*touching), len(values))


def _more_poses(free: int) -> int:
    """Where few of the first poses are free, as for a hand, their share of false alarms would be mostly chance."""
    if free < LEAST_FREE * _RANDOM_POSES / 2:  # the robot is jammed, whatever its balls are
        return 0
    return int(np.clip(_RANDOM_POSES * (_FREE_POSES / free - 1), 0, _MOST_MORE_POSES))


def _rate(planner: Planner) -> PlanReport:
    mechanism, space, rng = planner.mechanism, planner.space, np.random.default_rng(_STREAM)
    values, pairs = space.random(_RANDOM_POSES, rng), mechanism.indices(planner.deciding)
    states, given = planner.held(mechanism.states), planner.held(mechanism.poses)
    free, blocked = are_free(mechanism, given, planner.deciding), planner.blocks(given)
    nearby = nearby_poses(mechanism, list(compress(given, free)), _NEARBY_POSES, rng, space, planner.deciding)
    resting = around_rest(mechanism, space, _POSES_AROUND_REST, rng)
    collides = mechanism.truth.collides(mechanism.frames(values), pairs)
    more = np.vstack([space.random(_more_poses(int((~collides).sum())), rng), resting])
    values, collides = (
        np.vstack([values, more]),
        np.append(collides, mechanism.truth.collides(mechanism.frames(more), pairs)),
    )
    overlaps, random = planner.overlaps(values), np.arange(len(values)) < len(values) - len(resting)
    alarmed = overlaps.least(len(values)) < 0
    # A contact that is missed only around rest is shown too, so that the share is 0 only when none was found.
    counted = random if (collides & ~alarmed)[random].any() or alarmed[collides].all() else np.ones_like(random)
    missed, false = np.flatnonzero(collides & ~alarmed & counted), (~collides & random)[overlaps.poses]
    misses, deepest_first = (
        mechanism.truth.touching(mechanism.frames(values[missed]), pairs),
        np.argsort(overlaps.gaps[false], kind="stable"),
    )
    false_alarms = Sightings(overlaps.poses[false][deepest_first], overlaps.pairs[false][deepest_first])
    jams_at_random = not is_usable(collides[random], alarmed[random])
    usable = not jams_at_random and not blocks_most(collides[~random], alarmed[~random])
    failing = values[random == jams_at_random][:_REMEDY_POSES]
    mending, is_mended = ([], True) if usable else _remedy(planner, failing)
    dropped = [number for number, pair in enumerate(planner.tested) if pair in mending]
    still_alarmed = Sightings(overlaps.poses, overlaps.pairs).in_poses(len(values), dropped)
    mended_missed = (_share(~still_alarmed[collides & random]) if mending else 0.0) or 0.0
    return PlanReport(
        false_alarms=_share(alarmed[~collides & random]),
        missed=_share(~alarmed[collides & counted]),
        poses_kept=_share(~blocked[free]),
        nearby_kept=_share(~planner.blocks(nearby)),
        free_samples=int((~collides & random).sum()),
        colliding_samples=int((collides & counted).sum()),
        false_alarm_pairs=_faults(space, values, planner.tested, false_alarms, (~collides & random).sum()),
        missed_pairs=_faults(space, values[missed], planner.deciding, Sightings(*misses), (collides & counted).sum()),
        ignored_can_collide=colliding(planner, mechanism.doubted(planner.ignored)),
        states_blocked=_names(states, are_free(mechanism, states, planner.deciding) & planner.blocks(states)),
        poses_lost=_names(given, free & blocked),
        poses_colliding=_names(given, ~free),
        poses_missed=_names(given, ~free & ~blocked),
        false_alarms_around_rest=_share(alarmed[~collides & ~random]),
        usable=usable and not planner.jammed,
        always_touching=planner.jammed,
        remedy=[*planner.jammed, *mending],
        remedy_missed=mended_missed if is_mended else None,
    )


def _remedy(planner: Planner, values: Floats) -> tuple[list[Pair], bool]:
    mechanism, pairs = planner.mechanism, list(dict.fromkeys([*planner.deciding, *planner.tested]))
    true = Sightings(*mechanism.truth.touching(mechanism.frames(values), mechanism.indices(planner.deciding)))
    poses, tested, _ = planner.overlaps(values)
    numbers = {pair: number for number, pair in enumerate(pairs)}
    alarms = Sightings(poses, np.array([numbers[pair] for pair in planner.tested], np.int64)[tested])
    ignored, is_mended = find_remedy(true, alarms, len(values))
    return [pairs[number] for number in ignored], is_mended


def _faults(space: JointSpace, values: Floats, pairs: Sequence[Pair], seen: Sightings, total: int) -> list[PairFault]:
    """Worst first, each with the first pose in which it was seen."""
    numbers, firsts, counts = np.unique(seen.pairs, return_index=True, return_counts=True)
    return [
        PairFault(pairs[numbers[k]], float(counts[k] / total), space.named(values[seen.poses[firsts[k]]]))
        for k in np.argsort(-counts, kind="stable")
    ]


def _warn_of_misses(planner: Planner, report: PlanReport, subject: str) -> None:
    mechanism, causes = planner.mechanism, defaultdict(list)
    for fault in report.missed_pairs:
        frames = mechanism.frames(planner.space.values(fault.joints)[None])[0]
        if fault.links in planner.ignored:
            cause = "it ignores pairs that can collide"
        elif not planner.model.against_links.keys() >= set(fault.links):
            cause = "a link has no balls"
        elif mechanism.truth.meet(frames[None], *mechanism.indices([fault.links])[0].tolist())[0]:
            cause = "its balls leave gaps"
        else:
            cause = "one link can lie wholly inside another, whose balls do not fill it (larger balls fill more)"
        causes[cause].append(fault)
    if causes:
        named = "; and ".join(f"{cause}: {some(described(faults), 5)}" for cause, faults in causes.items())
        warn(f"{subject} misses {percent(report.missed)} of the self-collisions, because {named}")
    if report.poses_missed:
        warn(
            f"{subject} misses the contacts of given poses, by an ignored pair, a gap, or an obstacle wholly inside a "
            f"link: {some(report.poses_missed, 5)}"
        )


def _share(flags: Bools) -> float | None:
    return float(flags.mean()) if len(flags) else None


def _names(poses: Sequence[Pose], chosen: Bools) -> list[str]:
    return [pose.name for pose in compress(poses, chosen)]
