"""Which search serves a request, and the lower bound that goes with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ballcover.base.limits import MAX_BALLS
from ballcover.base.scale import MANY_BALLS, warn_if_many
from ballcover.base.stopping import Stop
from ballcover.search.base import FINE, Search, sample_problem
from ballcover.search.bisection import Bisection
from ballcover.search.choose.sampled import shrunk
from ballcover.search.family import ProblemFamily, finish
from ballcover.search.fewest import Fewest
from ballcover.search.sketch.search import Sketched, can_sketch
from ballcover.search.tightest import Tightest

_PAPERS_SOLVERS = "greedy", "shuffled", "reweighted"
_FEW_POINTS = 100_000  # up to these, swap search and bounds take the paper's instance too


@dataclass(frozen=True)
class Request:
    tolerance: float | None  # diagonals
    count: int | None
    solver: str
    growth: float
    on_poles: bool
    plain: bool = False  # no radius beyond the depth plus the tolerance


def keeps_to_poles(family: ProblemFamily, solver: str, bound: bool) -> bool:
    points = family.shape.points
    if points is None or family.has_floor:
        return False
    return solver in _PAPERS_SOLVERS or ((bound or solver == "swap") and len(points) <= _FEW_POINTS)


def start_search(family: ProblemFamily, request: Request, seed: int | None) -> Search:
    def search_at(tolerance: float) -> Search:
        if request.solver == "auto" and not request.on_poles:
            return Fewest(family, tolerance, request.plain)
        from ballcover.search.paper import OnPoles, OnWitnesses  # loads the set cover solvers

        options: dict[str, Any] = {"solver": request.solver, "growth": request.growth, "seed": seed, "threads": 1}
        return (OnPoles if request.on_poles else OnWitnesses)(family, tolerance, options)

    if request.count is None:
        assert request.tolerance is not None
        _announce(family, request.tolerance, request.on_poles)
        return search_at(request.tolerance)
    if request.solver == "auto" and not request.on_poles:
        return (Sketched if can_sketch(family, request.count) else Tightest)(family, request.count)
    return Bisection(family, request.count, search_at)


def _announce(family: ProblemFamily, tolerance: float, on_poles: bool) -> None:
    shape, limit = family.shape, family.plain_limit(tolerance)
    if on_poles and shape.points is not None and len(shape.points) < MANY_BALLS:
        return
    estimate = family.estimate(limit)
    if on_poles or estimate <= MAX_BALLS:  # the other searches refuse more
        warn_if_many(shape.geometry.name, estimate, shape.frame.diagonal, tolerance, limit.max_radius)


def find_bound(search: Search, stop: Stop | None) -> int:
    """No cover made of the candidates and the best balls is smaller: it would not even hold the witnesses."""
    from ballcover.medial.incidence import build_instance
    from ballcover.search.paper import OnPoles
    from ballcover.setcover.bound import lower_bound

    assert search.best is not None
    family, (balls, tolerance) = search.family, search.best
    if isinstance(search, OnPoles):
        instance = search.instance
    else:
        sampled = finish(sample_problem(family, family.problem(tolerance), len(balls), FINE, 0.0))
        offered = shrunk(np.vstack([sampled.candidates, balls]), -family.shape.frame.slack)
        instance = build_instance(sampled.witnesses, offered, family.workers, family.shape.geometry.name)
    return int(min(max(lower_bound(instance, len(balls), stop), 1), len(balls)))
