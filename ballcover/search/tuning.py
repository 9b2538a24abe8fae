"""How much work each step of the search does. These trade time against balls, and no proof rests on them.

Lengths and thresholds that belong to one formula stand beside it.
"""

from typing import NamedTuple

import numpy as np


class Density(NamedTuple):
    """How many of something to draw."""

    a_ball: float
    fewest: int
    most: int

    def count(self, balls: float) -> int:
        return int(np.clip(self.a_ball * balls, self.fewest, self.most))


class Samples(NamedTuple):
    witnesses: Density
    candidates: Density


# Samples. Relaxing closes the holes between witnesses, so a first cover needs few.
COARSE = Samples(Density(25, 3000, 3_000_000), Density(6, 500, 600_000))
FINE = Samples(Density(100, 8000, 3_000_000), Density(50, 5000, 600_000))
COARSE_POLES = Density(30, 3000, 600_000)  # samples of a cloud: fewer have no poles in its thin parts
COARSE_SCAN = Density(12, 3000, 600_000)  # samples of a scan: fewer miss the balls that fit behind its outline
STORED = Samples(FINE.witnesses, COARSE.candidates._replace(a_ball=20))  # a named solver stores every incidence
GAP_CANDIDATES = Density(50, 200, 600_000)  # feet of candidates in the gaps between given balls, for each new ball
GAP_POINTS = 10  # times as many in a cloud, where a candidate takes one query and not a dozen
PILOT_CANDIDATES = 500  # for an estimate of the count, which must take only milliseconds
PILOT_WITNESSES = 3000  # enough to tell a ball that hugs the surface

# The fewest balls for a tolerance.
LARGE = 3000  # balls; a first cover by more waits for no offset, and for one round of repairs alone
FIRST_SWAPS = 50  # take no time, and mend greedy's worst where there are few balls
FIRST_REPAIRS = 3  # rounds: a first cover is waited for, and more seldom save a ball
SWAPS_A_BALL = Density(0.125, 40, 120)  # more in a large cover, where attempts come by each ball less often
TRIAL_DIVISOR = 8  # times fewer swaps come first, to learn where holes gather
LATER_REPAIRS = 6  # rounds, at most: they end once relaxing closes every hole
# Around a start: margins in length scales, and swaps a ball. The later rounds save about 2% on flat shapes.
SEAM_ROUNDS = (-0.03, 60), (-0.11, 60), (-0.18, 200), (-0.23, 200)
NO_SLACK = 0.003  # of the balls: when a repair adds more, a lower margin is of no use
FEWEST_ATTEMPTS = 150  # in a run with no limit, which should take seconds
FEWEST_WORK = 400_000_000  # ends a default run sooner where each attempt is dear

# Hopping.
HOPPED_BALLS = 24, 1500  # of the first cover: fewer are one neighbourhood for thinning, and more take longer than swaps
SLIDES = Density(150, 24_000, 240_000)  # in a round: a trial or two for each ball, about as long as their check
SLIDES_AN_ITERATION = 10  # which then takes about as long as a swap
ROUNDS = Density(0.4, 14, 16)  # in a turn...
SLIDES_A_TURN = 680_000  # ...or fewer, if they would take more than these...
LEAST_ROUNDS = 6  # ...but enough to close the holes
HOPPING_EFFORT = 0.82  # of a run with no limit, which is one turn of hopping and one of thinning
LATTICE_DIVISOR = 3  # times fewer slides around a lattice, most of whose balls are in place
STALLED_ATTEMPTS = 20  # of thinning in vain, after which it is hopping's turn
AFTER_HOPPING = FINE._replace(candidates=Density(15, 2000, 600_000))  # for the first turn's few attempts

# The least tolerance for a count.
STAGE_SWAPS_A_BALL = 10, 60  # on coarse samples, and on fine ones
STAGE_SWAPS = 100_000  # at most, since they run in one slice
BRACKET_STEPS = 4  # only a start is needed, which polishing improves
AIMS = 0.06, 0.03, 0.015, 0.007, 0.003  # shares of the tolerance that polishing tries in turn to take off
BOLDEST_AIM = 0.5  # the aim doubles, up to this, while it is met
AIM_MET = 0.01  # tolerances of gap, below which an aim counts as met
POLISH_STEPS = 8  # of relaxing, between two proofs
STEPS_DOWN = 0.005, 0.04  # range of the share by which the tolerance is lowered for thinning
STEP_ATTEMPTS_A_BALL = 1.5  # before a step down is given up
STEP_ATTEMPTS = 10  # on top of those, so that a few balls get a fair try
STEP_REPAIRS = 3  # rounds: thinning takes out what a short repair adds
TIGHTEST_ATTEMPTS = 100  # in a run with no limit; fewer than for a tolerance, as bracketing takes time too
TIGHTEST_WORK = 300_000_000  # ends a default run sooner where each attempt is dear

# The sketch, which must take milliseconds.
MOST_SKETCHED = 16  # balls: the work grows with their square; beyond these, the general search is as quick
SKETCH_WITNESSES = Density(60, 300, 1000)  # each refinement adds those that were missed
SKETCH_EMPTY_BALLS = Density(40, 250, 700)  # likewise
SKETCH_CANDIDATES = Density(20, 40, 300)  # only starts, which the descent leaves
SKETCH_STARTS = Density(1, 3, 6)  # a descent ends in a local minimum
SKETCH_SWAP_ROUNDS = 5  # at most: they end when no ball changes
SKETCH_STEPS = 40  # of a descent
SKETCH_REFINEMENTS = 3  # at most, since each takes both proofs

# Repairing and thinning.
REPAIR_STEPS = 5  # of relaxing, in a round: with two, first covers are about 2% larger
PATIENT_SLICES = 5  # times as many around a start, which saves about 2% on flat shapes
SOLVER_REPAIRS = 4  # rounds, after a named solver's choice
ATTEMPT_SWAPS = 500  # some 25 for each ball of a neighbourhood; an attempt counts as this many iterations
ATTEMPT_STEPS = 18  # of relaxing, at most: a hopeless attempt gives up sooner
NEIGHBOURHOOD = 12, 25  # range of its balls: enough to make up for one between them
NEIGHBOURHOOD_DRAWS = 6  # of which the one least in the way of other attempts is taken
FAILURES = 8  # attempts in vain, after which a cover is rearranged too, to open new ways
MERGED_BALLS = 5  # new balls in one gap between given ones, that an attempt takes together
MERGE_ATTEMPTS = 300  # at most, for the smallest new balls: where there are more, the gaps are wide and thinning serves
