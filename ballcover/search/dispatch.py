"""Which strategy serves a goal, and the lower bound that goes with it."""

import numpy as np

from ballcover.base.limits import MAX_BALLS
from ballcover.base.options import Goal, Method
from ballcover.base.scale import MANY_BALLS, warn_if_many
from ballcover.base.stopping import Stop
from ballcover.medial.radius_limit import unit_length
from ballcover.search.bisection import Bisection
from ballcover.search.choose.sampled import shrunk
from ballcover.search.family import ProblemFamily, finish
from ballcover.search.fewest import Fewest
from ballcover.search.problem import Start
from ballcover.search.strategy import Strategy, sample_problem
from ballcover.search.tightest import Tightest
from ballcover.search.tuning import FINE

_PAPERS_SOLVERS = "greedy", "shuffled", "reweighted"
_FEW_POINTS = 100_000  # up to these, swap search and bounds take the paper's instance too


def keeps_to_poles(family: ProblemFamily, method: Method) -> bool:
    points = family.shape.points
    if points is None or family.limit.has_floor or family.limit.is_bounded:
        return False
    return method.solver in _PAPERS_SOLVERS or (
        (method.bound or method.solver == "swap") and len(points) <= _FEW_POINTS
    )


def choose_strategy(family: ProblemFamily, goal: Goal, method: Method, start: Start) -> Strategy:
    on_poles = keeps_to_poles(family, method)
    automatic = method.solver == "auto" and not on_poles

    def strategy_at(tolerance: float) -> Strategy:
        if automatic:
            return Fewest(family, tolerance, start, method.plain)
        from ballcover.search.paper import OnPoles, OnWitnesses  # loads the set cover solvers

        return (OnPoles if on_poles else OnWitnesses)(family, tolerance, method)

    if length := goal.tolerance_for(family.shape.frame.diagonal):
        _announce(family, tolerance := unit_length(family.shape, length, "tolerance"), on_poles)
        return strategy_at(tolerance)
    assert goal.count is not None
    if automatic:
        return Tightest(family, goal.count)
    return Bisection(family, goal.count, strategy_at)


def _announce(family: ProblemFamily, tolerance: float, on_poles: bool) -> None:
    shape, limit = family.shape, family.plain_limit(tolerance)
    if on_poles and shape.points is not None and len(shape.points) < MANY_BALLS:
        return
    estimate = family.estimate(limit)
    if on_poles or estimate <= MAX_BALLS:  # the other strategies refuse more
        warn_if_many(shape.geometry.name, estimate, shape.frame.diagonal, tolerance, limit.max_radius)


def find_bound(strategy: Strategy, stop: Stop | None) -> int:
    """No cover made of the candidates and the best balls is smaller: it would not even hold the witnesses."""
    from ballcover.medial.incidence import build_instance
    from ballcover.search.paper import OnPoles
    from ballcover.setcover.bound import lower_bound

    assert strategy.best is not None
    family, (balls, tolerance) = strategy.family, strategy.best
    if isinstance(strategy, OnPoles):
        instance = strategy.instance
    else:
        sampled = finish(sample_problem(family, family.problem(tolerance), len(balls), FINE, 0.0))
        offered = shrunk(np.vstack([sampled.candidates, balls]), -family.shape.frame.slack)
        instance = build_instance(sampled.witnesses, offered, family.workers, family.shape.geometry.name)
    return int(min(max(lower_bound(instance, len(balls), stop), 1), len(balls)))
