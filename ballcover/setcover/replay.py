"""A greedy run that can go back to a checkpoint and run on from there."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner
from ballcover.setcover.greedy import SCAN_WORK, UNCOVERED, Greedy, best_set, rewind, take
from ballcover.setcover.instance import Instance, Lists
from ballcover.setcover.memo import Memo, is_resting, settle, take_by_memo

CHECKPOINTS = 48  # at most; more would save little replay, and cost memory
CHECKPOINT_WORK = 4  # value updates per set between checkpoints, so that copying them stays the smaller cost


class Trail(NamedTuple):
    """What the last run left behind."""

    scores: Floats  # of the pick at each step
    spent: Floats  # the cost of all picks before each step
    saved_values: Floats  # (checkpoints, sets); row 0 is from before the first pick
    saved_steps: Ints  # (checkpoints,) the step before which each was saved
    spacing: int  # value updates between checkpoints


def new_trail(instance: Instance) -> Trail:
    """Checkpoint 0 is ready, for weights of 1."""
    spacing = max(CHECKPOINT_WORK * instance.set_count, instance.incidences // CHECKPOINTS) + 1
    saved_values = np.empty((instance.incidences // spacing + 1, instance.set_count))
    saved_values[0] = instance.members.lengths
    steps = min(instance.set_count, instance.element_count) + 1
    return Trail(np.empty(steps), np.zeros(steps), saved_values, np.zeros(len(saved_values), np.int64), spacing)


@inner
def replay(
    members: Lists, owners: Lists, greedy: Greedy, trail: Trail, memo: Memo, checkpoint: int, budget: float
) -> tuple[int, int, int, int]:
    """From a checkpoint, pick sets until all is covered or the next would bring the cost to `budget`.

    Returns the number of picks, the first uncovered element (or -1), the last checkpoint, and the work done.
    Updates count in full even if the memo spares them, so that it has no say in where a run ends.
    """
    step = trail.saved_steps[checkpoint]
    _copy(trail.saved_values[checkpoint], greedy.values)
    left, work = rewind(greedy, step)
    unsaved = 0
    while left > 0:
        if unsaved >= trail.spacing:
            checkpoint += 1
            trail.saved_steps[checkpoint] = step
            _copy(greedy.values, trail.saved_values[checkpoint])
            work += unsaved
            unsaved = 0
        best, score, scans = best_set(greedy)
        work += SCAN_WORK * scans
        if trail.spent[step] + greedy.costs[best] >= budget:
            break
        if is_resting(memo):
            covered, updates = take(members, owners, greedy, best, step)
        else:
            covered, updates = take_by_memo(members, owners, greedy, memo, best, step)
        left -= covered
        unsaved += updates
        greedy.picks[step], trail.scores[step] = best, score
        trail.spent[step + 1] = trail.spent[step] + greedy.costs[best]
        step += 1
    settle(memo, work + unsaved)
    missed = -1
    if left > 0:
        missed = 0
        while greedy.covered_at[missed] != UNCOVERED:
            missed += 1
    return step, missed, checkpoint, work + unsaved


@inner
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
