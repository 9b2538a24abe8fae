"""Searches that leave the choice among fixed balls to a set cover solver."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import count

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.options import Method
from ballcover.base.stopping import Stop
from ballcover.medial.clearance import clearances
from ballcover.medial.incidence import build_instance
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.medial.uncovered import greedy_cover, points_outside
from ballcover.search import tuning
from ballcover.search.choose.blocks import held_by
from ballcover.search.choose.sampled import ROUGH_MARGIN, shrunk
from ballcover.search.family import ProblemFamily
from ballcover.search.fewest import with_holes_of
from ballcover.search.relax.repair import repair
from ballcover.search.strategy import Strategy, sample_problem
from ballcover.setcover.instance import Instance
from ballcover.setcover.reductions import drop_redundant
from ballcover.setcover.search import tie_order
from ballcover.setcover.solver import Solution, Solver
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.sampling import spatial_order
from ballcover.shapes.solids.solid import Solid

_DEFAULT_SLICES = 60  # of the solver's work, some 20 ms each
_FIRST_SLICES = 4  # of a round; each round has twice as many as the one before
_SURELY_HELD = 1e-6  # diagonals: more than a float32 scan can be off by


class _Stored(Strategy):
    def __init__(self, family: ProblemFamily, method: Method) -> None:
        super().__init__(family)
        self._method = method

    def _solver(self, instance: Instance) -> Solver:
        method = self._method
        return Solver(instance, solver=method.solver, growth=method.growth, seed=method.seed, threads=1)

    def _slice(self, solver: Solver, done: int) -> Solution:
        left = self.iteration_limit - done
        return solver._advance(Stop(iterations=int(np.clip(left, 1, 2**62)), callback=lambda _: True))


class OnPoles(_Stored):
    """The paper's recipe: every point is an element, and the ball at every point's pole is a set."""

    def __init__(self, family: ProblemFamily, tolerance: float, method: Method) -> None:
        super().__init__(family, method)
        self._tolerance, points = tolerance, family.shape.points
        assert points is not None
        self._points, self._balls = points, pole_balls(family, family.plain_limit(tolerance), points)

    @cached_property
    def instance(self) -> Instance:
        """Stored on first use: plain greedy does without."""
        return build_instance(self._points, self._balls, self.family.workers, self.family.shape.geometry.name)

    def steps(self) -> Iterator[None]:
        if self._method.solver == "greedy":
            order = tie_order(len(self._balls), self._method.seed)
            picks = greedy_cover(self.family.shape.target.tree, self._balls, order, self.family.workers)
            self.iterations, self.greedy_size, self.effort = 1, len(picks), 1 / _DEFAULT_SLICES
            self.offer(self._balls[np.sort(picks)], self._tolerance)
            return
        solver = self._solver(self.instance)
        for slices in count(1):
            before, solution = self.iterations, self._slice(solver, self.iterations)
            self.iterations, self.greedy_size = solution.iterations, solution.greedy_size
            self.effort = slices / _DEFAULT_SLICES
            sets = drop_redundant(self.instance, np.ones(len(self._balls)), solution.sets)
            self.offer(self._balls[sets], self._tolerance)
            if solution.iterations == before:  # a solver that does no more has proved its cover the least
                return
            yield


class OnWitnesses(_Stored):
    """Rounds of solving for the witnesses and repairing the result. Its holes become witnesses of the next round."""

    def __init__(self, family: ProblemFamily, tolerance: float, method: Method) -> None:
        super().__init__(family, method)
        self._problem = family.problem(tolerance)

    def steps(self) -> Iterator[None]:
        family, problem, slices = self.family, self._problem, 0
        sampled = yield from sample_problem(family, problem, problem.estimate, tuning.STORED, ROUGH_MARGIN)
        for round_number in count():
            held = shrunk(sampled.candidates, sampled.margin - _SURELY_HELD)
            solver = self._solver(build_instance(sampled.witnesses, held, family.workers, family.shape.geometry.name))
            solution = solver.run(iterations=1)
            for _ in range(_FIRST_SLICES << round_number if round_number else 0):
                if self.iterations + solution.iterations < self.iteration_limit:
                    solution, slices = self._slice(solver, self.iterations + solution.iterations), slices + 1
                    yield
            rough = sampled.candidates[solution.sets]
            rounds = tuning.SOLVER_REPAIRS if round_number else 1
            problem, balls = yield from repair(problem, sampled, rough, rounds, family.workers)
            self.offer(balls, problem.limit.tolerance)
            self.greedy_size = self.greedy_size or len(balls)
            self.iterations, self.effort = self.iterations + solution.iterations, slices / _DEFAULT_SLICES * 1.1
            if self._method.solver == "greedy" or len(balls) == 1:
                return
            yield
            sampled = with_holes_of(problem, sampled, rough)


def pole_balls(family: ProblemFamily, limit: RadiusLimit, points: Floats) -> Floats:
    """The ball at each point's interior pole. A point in none of them gets a ball on itself.

    As in the paper, a radius is measured to the points, so a ball may bulge between a mesh's vertices. It is kept
    from doing so by more than another tolerance, and from passing their hull by more than one.
    """
    is_mesh = limit.solid.tree.of_triangles
    fit = partial(_fit_to_vertices, limit, family.shape.vertex_solid) if is_mesh else limit.fit_proved
    poles, balls = family.poles, np.empty((len(family.poles), 4))
    nearby = spatial_order(poles)  # near queries share what is cached
    balls[nearby] = np.concatenate(family.workers.map_rows(lambda rows: fit(poles[nearby[rows]]), len(poles)))
    return np.vstack([balls, limit.fit_proved(_not_surely_held(points, family.shape.target.tree, balls))])


def _fit_to_vertices(limit: RadiusLimit, vertex_solid: Solid, poles: Floats) -> Floats:
    tolerance, to_points = limit.tolerance, nearest(vertex_solid.tree, poles).distances
    if vertex_solid.hull is not None:
        to_points = clearances(vertex_solid.hull, poles, to_points)
    # The depth matters only where it is a tolerance less than that, or next to nothing.
    depths = clearances(limit.solid.tree, poles, np.maximum(to_points - tolerance, 0) + 2 * _SURELY_HELD * tolerance)
    proved = np.minimum(tolerance + depths, limit.caps(poles))
    radii = np.minimum(np.minimum(to_points, proved) + tolerance, limit.max_radius)
    return np.column_stack([poles, np.where(proved > tolerance * (1 + _SURELY_HELD), radii, proved)])


def _not_surely_held(points: Floats, tree: Tree, balls: Floats) -> Floats:
    """In the order given. The tree of the points spares the scan those that are well inside a ball."""
    outside = points_outside(tree, shrunk(balls, 2 * _SURELY_HELD))
    points = points[np.logical_and.reduce([np.isin(points[:, axis], outside[:, axis]) for axis in range(3)])]
    order = spatial_order(points)
    held = held_by(points[order], shrunk(balls[balls[:, 3] > _SURELY_HELD], _SURELY_HELD))
    return points[np.sort(order[~held])]
