import itertools
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from scipy.spatial import Delaunay

from ballcover.base.workers import Workers
from ballcover.medial import delaunay, poles

LINE = np.linspace(-0.25, 0.25, 7)


def on_sphere(count):
    directions = np.random.default_rng(0).normal(size=(count, 3))
    return 0.25 * directions / np.linalg.norm(directions, axis=1, keepdims=True)


def jittered(points, by=1e-7):
    return points + np.random.default_rng(1).uniform(-by, by, np.shape(points))


def as_sets(cells):
    return sorted(map(tuple, np.sort(cells, axis=1).tolist()))


def by_qhull(points):
    cells = Delaunay(np.vstack([points, delaunay.CORNERS])).simplices
    return cells[cells.max(axis=1) < len(points)]


def determinant(rows):
    if len(rows) == 1:
        return rows[0][0]
    return sum(
        (-1) ** k * row[0] * determinant([r[1:] for r in rows[:k] + rows[k + 1 :]]) for k, row in enumerate(rows)
    )


def by_brute_force(points):
    """Every four points whose sphere is empty, in whole numbers."""
    exact = [[int(Fraction(x) * 2**120) for x in point] for point in np.vstack([points, delaunay.CORNERS])]
    for cell in itertools.combinations(range(len(points)), 4):
        offsets = [[x - o for x, o in zip(point, exact[cell[0]], strict=True)] for point in exact]
        lifted = [[*offset, sum(x * x for x in offset)] for offset in offsets]
        volume = determinant([offsets[k] for k in cell[1:]])
        if all(volume * determinant([*(lifted[k] for k in cell[1:]), other]) >= 0 for other in lifted):
            yield cell


@pytest.mark.parametrize(
    "points",
    [
        np.random.default_rng(0).uniform(-0.3, 0.3, (2000, 3)),
        on_sphere(2000) * [1, 0.6, 0.3],
        np.array(list(itertools.product(LINE, repeat=3))),
        np.vstack([np.linspace([-0.3, 0, 0], [0.3, 0, 0], 60), np.linspace([0, -0.3, 0.2], [0, 0.3, 0.2], 60)]),
    ],
    ids=["volume", "surface", "grid", "skew lines, which outgrow the first room"],
)
def test_cells_are_those_of_qhull(monkeypatch, points):
    monkeypatch.setattr(delaunay, "_POINTS_A_SLICE", 100)
    points = jittered(points, 1e-4)
    assert as_sets(delaunay.triangulate(points)) == as_sets(by_qhull(points))


@pytest.mark.parametrize(
    "points",
    [on_sphere(12), on_sphere(3).repeat(4, axis=0), np.array(list(itertools.product(LINE[:4], LINE[:3], [0.1])))],
    ids=["cospherical", "repeated", "flat"],
)
def test_nearly_degenerate_cells_are_exact(points):
    points = jittered(points)
    assert as_sets(delaunay.triangulate(points)) == list(by_brute_force(points))


def test_ties_that_rounding_hides_are_settled_exactly():
    points = on_sphere(12)
    with patch.object(delaunay, "_exactly_in_sphere", wraps=delaunay._exactly_in_sphere) as exact:
        assert as_sets(delaunay.triangulate(points)) == list(by_brute_force(points))
    assert exact.call_count > 20


def test_gives_up_on_points_that_are_far_or_repeated():
    assert delaunay.triangulate(100 * on_sphere(20)) is None
    assert delaunay.triangulate(on_sphere(20).repeat(2, axis=0)) is None


@pytest.mark.parametrize("triangulate", [delaunay.triangulate, lambda _: None])
def test_poles_of_many_points_are_those_from_qhull(monkeypatch, triangulate):
    axes = np.array([1, 0.6, 0.3])
    points = on_sphere(1500) * axes

    def inside(queries):
        return np.linalg.norm(queries / axes, axis=1) < 0.25

    expected = poles.interior_poles(points, inside)
    monkeypatch.setattr(poles, "_QHULL_POINTS", 0)
    monkeypatch.setattr(poles, "_CELLS_A_TASK", 1000)
    monkeypatch.setattr(poles, "triangulate", triangulate)
    np.testing.assert_allclose(poles.interior_poles(points, inside, Workers(2)), expected, rtol=0, atol=1e-9)
