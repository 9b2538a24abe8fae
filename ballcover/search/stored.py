"""Searches that hand a stored incidence to a set cover solver."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from ballcover.arrays import Floats
from ballcover.medial.incidence import build_instance
from ballcover.medial.room import Room
from ballcover.search.base import COARSE, FINE, Search, draw_pool
from ballcover.search.blocks import as_balls, build_blocks, touched_by
from ballcover.search.fewest import with_holes_of
from ballcover.search.pool import ROUGH_MARGIN, shrunk
from ballcover.search.settle import settle
from ballcover.search.site import Site
from ballcover.setcover.instance import Instance
from ballcover.setcover.reductions import drop_redundant
from ballcover.setcover.solver import Solution, Solver
from ballcover.setcover.stopping import Stop
from ballcover.shapes.nearest import nearest
from ballcover.shapes.sampling import spatial_order

_DEFAULT_SLICES = 60  # of the solver's work, some 20 ms each
_FIRST_SLICES = 4  # of a round; each round has twice as many as the one before
_SETTLING_ROUNDS = 4
_SURELY_HELD = 1e-6  # diagonals: more than a float32 scan can be off by


class _Stored(Search):
    def __init__(self, site: Site, options: dict[str, Any]) -> None:
        super().__init__(site)
        self._options = options  # of the solver

    def _slice(self, solver: Solver, done: int) -> Solution:
        left = self.iteration_limit - done
        return solver._advance(Stop(iterations=int(np.clip(left, 1, 2**62)), callback=lambda _: True))


class OnPoles(_Stored):
    """The paper's recipe: every point is an element, and the ball at every point's pole is a set."""

    def __init__(self, site: Site, tolerance: float, options: dict[str, Any]) -> None:
        super().__init__(site, options)
        self._tolerance, points = tolerance, site.shape.points
        assert points is not None
        self._balls = pole_balls(site, site.plain_room(tolerance), points)
        self.instance: Instance = build_instance(points, self._balls, site.workers, site.shape.geometry.name)

    def steps(self) -> Iterator[None]:
        solver = Solver(self.instance, **self._options)
        for slices in count(1):
            before, solution = self.iterations, self._slice(solver, self.iterations)
            self.iterations, self.greedy_size = solution.iterations, solution.greedy_size
            self.effort = slices / _DEFAULT_SLICES
            greedy = self._options["solver"] == "greedy"
            sets = solution.sets if greedy else drop_redundant(self.instance, np.ones(len(self._balls)), solution.sets)
            self.offer(self._balls[sets], self._tolerance)
            if greedy or solution.iterations == before:  # a solver that does no more has proved its cover the least
                return
            yield


class OnWitnesses(_Stored):
    """Rounds of solving for the witnesses and settling the result. Its holes become witnesses of the next round."""

    def __init__(self, site: Site, tolerance: float, options: dict[str, Any]) -> None:
        super().__init__(site, options)
        self._problem = site.problem(tolerance)

    def steps(self) -> Iterator[None]:
        site, problem, slices = self.site, self._problem, 0
        pool = yield from draw_pool(
            site, problem, problem.estimate, (FINE[0], COARSE[1]._replace(a_ball=20)), ROUGH_MARGIN
        )
        for round_number in count():
            held = shrunk(pool.candidates, pool.margin - _SURELY_HELD)
            solver = Solver(
                build_instance(pool.witnesses, held, site.workers, site.shape.geometry.name), **self._options
            )
            solution = solver.run(iterations=1)
            for _ in range(_FIRST_SLICES << round_number if round_number else 0):
                if self.iterations + solution.iterations < self.iteration_limit:
                    solution, slices = self._slice(solver, self.iterations + solution.iterations), slices + 1
                    yield
            rough = pool.candidates[solution.sets]
            problem, balls = yield from settle(
                problem, pool, rough, _SETTLING_ROUNDS if round_number else 1, site.workers
            )
            self.offer(balls, problem.room.tolerance)
            self.greedy_size = self.greedy_size or len(balls)
            self.iterations, self.effort = self.iterations + solution.iterations, slices / _DEFAULT_SLICES * 1.1
            if self._options["solver"] == "greedy" or len(balls) == 1:
                return
            yield
            pool = with_holes_of(problem, pool, rough)


def pole_balls(site: Site, room: Room, points: Floats) -> Floats:
    """The ball at each point's interior pole. A point in none of them gets a ball on itself.

    As in the paper, a radius is measured to the points, so a ball may bulge between a mesh's vertices. It is kept
    from doing so by more than another tolerance.
    """

    def fit(rows: slice) -> Floats:
        balls = room.fit_proved(site.poles[rows])
        if room.solid.tree.arity == 3:
            to_points = nearest(site.shape.target.tree, balls[:, :3]).distances
            radii = np.minimum(np.minimum(to_points, balls[:, 3]) + room.tolerance, room.max_radius)
            balls[:, 3] = np.where(balls[:, 3] > room.tolerance * (1 + _SURELY_HELD), radii, balls[:, 3])
        return balls

    balls = np.concatenate(site.workers.map_rows(fit, len(site.poles)))
    order = spatial_order(points)
    held = touched_by(build_blocks(as_balls(points[order])), shrunk(balls[balls[:, 3] > _SURELY_HELD], _SURELY_HELD))
    return np.vstack([balls, room.fit_proved(points[np.sort(order[~held[: len(points)]])])])
