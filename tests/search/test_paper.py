import numpy as np
import pytest

import ballcover
from ballcover.base.options import Limits, Method
from ballcover.search.paper import OnPoles, pole_balls
from ballcover.setcover import solve
from ballcover.shapes.queries.tree import items_of
from tests import brute


def family_of(mesh, max_radius=None):
    return ballcover.Coverer(mesh, cover="points")._searches.family(Limits(max_radius))


@pytest.mark.parametrize("seed", [None, 0, 5])
def test_greedy_stores_nothing_and_picks_as_the_solver_does(seed):
    search = OnPoles(family_of(brute.blob(np.random.default_rng(1), 3)), 0.004, Method("greedy", seed=seed))
    list(search.steps())
    assert "instance" not in vars(search)
    solution = solve(search.instance, solver="greedy", seed=seed)
    np.testing.assert_array_equal(search.best.balls, search._balls[solution.sets])
    assert (search.iterations, search.greedy_size) == (solution.iterations, solution.greedy_size)


@pytest.mark.parametrize(("tolerance", "max_radius"), [(0.001, None), (0.05, None), (0.02, 0.3), (0.2, 0.1)])
def test_radii_reach_the_points_within_the_hull_and_every_point_is_held(tolerance, max_radius):
    family = family_of(brute.blob(np.random.default_rng(2), 2), max_radius)
    shape, poles, limit = family.shape, family.poles, family.plain_limit(tolerance)
    balls = pole_balls(family, limit, shape.points)
    reaches = [
        np.linalg.norm(poles[:, None] - shape.points, axis=2).min(axis=1),
        brute.distances(poles, items_of(shape.vertex_solid.hull)),
        brute.distances(poles, items_of(shape.solid.tree)) + tolerance,
    ]
    radii = np.minimum(np.min(reaches, axis=0) + tolerance, limit.max_radius)
    np.testing.assert_allclose(balls[: len(poles)], np.column_stack([poles, radii]), rtol=0, atol=1e-12)
    missed = shape.points[brute.excess(shape.points, balls[: len(poles)]) > -1e-6]
    np.testing.assert_allclose(balls[len(poles) :, :3], missed, rtol=0, atol=1e-12)
