"""One line, for a cover that was not made for a planner and would fail one."""

import logging
from collections.abc import Mapping
from itertools import compress

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.description import Pair
from ballcover.robot.planning.clearance import near_pairs
from ballcover.robot.planning.mechanism import Mechanism

_MANY_BALLS = 400
_POSES, _TRUE_POSES = 500, 20


def advise(mechanism: Mechanism, balls: Mapping[str, Floats], by_default: bool) -> None:
    """`by_default` says that no option chose the tolerance."""
    count = sum(map(len, balls.values()))
    many = f"{count:,} balls, since each link gets 1% of its own size" * (by_default and count >= _MANY_BALLS)
    if pairs := _always_blocking(mechanism, balls):
        more = (
            f" (as do {len(pairs) - 1} more pairs)" if len(pairs) > 2 else " (as does another pair)" * (len(pairs) - 1)
        )
        warn(
            f"the balls of {' and '.join(pairs[0])} overlap in every pose tried, though the links do not{more}: "
            f"use --plan for a motion planner{many and f'. These are {many}; --tolerance gives fewer'}"
        )
    elif many:
        logging.getLogger("ballcover").info(f"{many}: --tolerance gives fewer, and --plan suits a motion planner")


def _always_blocking(mechanism: Mechanism, balls: Mapping[str, Floats]) -> list[Pair]:
    try:
        space = mechanism.space
    except InputError:  # the cover itself needs no joints
        return []
    if not space.names:
        return []
    frames = space.frames(space.random(_POSES, np.random.default_rng(0)), mechanism.names)
    pairs, model = mechanism.pairs, mechanism.packed(balls)
    for some in frames[:1], frames:  # one pose rules out most
        counts = np.bincount(near_pairs(some, model, mechanism.indices(pairs)).pairs, minlength=len(pairs))
        pairs = [pair for pair in compress(pairs, counts == len(some)) if not mechanism.robot.are_adjacent(pair)]
    if not pairs:
        return []
    return list(compress(pairs, mechanism.truth.shares(frames[:_TRUE_POSES], mechanism.indices(pairs)) < 1))
