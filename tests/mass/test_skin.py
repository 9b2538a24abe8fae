import numpy as np
import pytest
import trimesh

from ballcover.formats.shape_files import read_shape
from ballcover.mass.filling import RodTable, count_inside, points_along
from ballcover.mass.moments import Moments
from ballcover.mass.skin import TERMS, find_overlaps, integrate_union
from ballcover.mass.solid import UNIT, known_interior
from ballcover.mass.union import union_moments
from ballcover.shapes.sampling import spread_directions
from ballcover.shapes.shape import Shape

HALF = 0.5 / 3**0.5  # of a cube's side, at unit scale
DIRECTIONS = spread_directions(40_000)


@pytest.fixture(scope="module")
def cube():
    return known_interior(Shape.of(read_shape(trimesh.creation.box()), None, "inside"), "inside")


def random_balls(seed, count=8):
    random = np.random.default_rng(seed)
    return np.column_stack([random.uniform(-0.2, 0.2, (count, 3)), random.uniform(0.05, 0.25, count)])


@pytest.mark.parametrize("seed", range(2))
def test_the_cells_add_up_to_the_union_with_copies_and_nested_balls(cube, seed):
    balls = random_balls(seed)
    balls = np.vstack([balls, balls[:2], balls[2] * [1, 1, 1, 0.5]])
    integrals = np.zeros((4, 4))
    integrals[TERMS] = integrals[TERMS[::-1]] = integrate_union(balls, DIRECTIONS, RodTable.of(cube.spans)).integrals
    found, expected = Moments.of(integrals, UNIT), union_moments(balls[:, :3], balls[:, 3])
    assert found.volume == pytest.approx(expected.volume, rel=5e-4)
    assert found.center == pytest.approx(expected.center, abs=1e-4)
    assert found.inertia == pytest.approx(expected.inertia, abs=1e-3 * expected.inertia.max())


def test_the_slopes_are_those_of_the_integrals(cube):
    balls, change, filling = random_balls(2), 1e-3 * random_balls(3), RodTable.of(cube.spans)
    before, here, after = (integrate_union(balls + share * change, DIRECTIONS, filling) for share in (-0.5, 0, 0.5))
    predicted = np.einsum("kti,ki->t", here.slopes[:, :10], change)
    assert predicted == pytest.approx(after.integrals - before.integrals, abs=2e-3 * abs(predicted[0]))


def test_growing_a_ball_adds_misfit_where_it_is_outside(cube):
    radius = 0.33
    outside = 6 * 2 * np.pi * radius * (radius - HALF)
    skin = integrate_union(np.array([[0, 0, 0, radius]]), DIRECTIONS, RodTable.of(cube.spans))
    assert skin.slopes[0, 10] == pytest.approx([0, 0, 0, 2 * outside - 4 * np.pi * radius**2], abs=3e-3)


def test_overlaps_and_tallies_against_brute_force(cube):
    balls, points = random_balls(4, 30), points_along(cube.spans, 3000)
    assert np.abs(points).max() <= HALF + 1e-12
    assert points.var(axis=0) == pytest.approx([HALF**2 / 3] * 3, rel=0.03)
    within = np.linalg.norm(points[:, None] - balls[:, :3], axis=2) < balls[:, 3]
    assert [each.tolist() for each in count_inside(points, balls)] == [within.sum(1).tolist(), within.sum(0).tolist()]
    touching = np.linalg.norm(balls[:, None, :3] - balls[:, :3], axis=2) < balls[:, 3:] + balls[:, 3]
    starts, others = find_overlaps(balls)
    for ball, row in enumerate(touching):
        assert sorted([ball, *others[starts[ball] : starts[ball + 1]]]) == np.flatnonzero(row).tolist()
