import numpy as np
import pytest

from ballcover.proof.gap import find_gap
from ballcover.proof.scan import scan
from ballcover.shapes.cutting import halve_large
from ballcover.shapes.queries.tree import build_tree, tree_of_points
from tests import brute

SQUARE = np.array([[[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[1, 1, 0], [0, 1, 0], [1, 0, 0.0]]])


def worst_corner(triangles, balls):
    """The twin of the scan: no tree and no pruning, every triangle clipped by every pair of balls."""
    worst = -np.inf
    for triangle in triangles:
        for ball in balls:
            piece = list(triangle)
            for rival in balls:
                leads = [
                    ((p - ball[:3]) ** 2 - (p - rival[:3]) ** 2).sum() - ball[3] ** 2 + rival[3] ** 2 for p in piece
                ]
                clipped = []
                for k, point in enumerate(piece):
                    if (leads[k] > 1e-15) != (leads[k - 1] > 1e-15):
                        clipped.append(point + (piece[k - 1] - point) * leads[k] / (leads[k] - leads[k - 1]))
                    if leads[k] <= 1e-15:
                        clipped.append(point)
                piece = clipped
            worst = max([worst, *(np.linalg.norm(point - ball[:3]) - ball[3] for point in piece)])
    return worst


def random_balls(rng, count):
    return np.column_stack([rng.uniform(-0.25, 0.25, (count, 3)), rng.uniform(0.02, 0.2, count)])


@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_scan_and_gap_match_brute_force(kind):
    rng = np.random.default_rng(7)
    vertices, faces = brute.awkward_mesh(kind, rng)
    triangles, balls = vertices[faces], random_balls(rng, 7)
    tree = build_tree(triangles.copy())
    assert scan(tree, balls).worst == pytest.approx(worst_corner(triangles, balls), abs=1e-10)
    gap, at = find_gap(tree, balls, 1e-10)
    assert brute.excess(brute.lattice(triangles), balls).max() <= gap + 1e-15
    assert brute.excess(at[None], balls)[0] == pytest.approx(gap, abs=1e-9)
    assert brute.distances(at[None], triangles)[0] < 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_pruning_on_a_fine_mesh_never_hides_the_last_hole(seed):
    rng = np.random.default_rng(seed)
    vertices, faces = brute.blob(rng)
    balls = random_balls(rng, 60)
    gap = find_gap(build_tree(vertices[faces]), balls, 1e-11).size
    fine = build_tree(halve_large(vertices[faces], 1e-4))
    assert scan(fine, balls + np.array([0, 0, 0, gap + 1e-10])).worst <= 0
    assert scan(fine, balls + np.array([0, 0, 0, gap - 1e-10])).worst > 0


@pytest.mark.parametrize("largest_area", [1, 1e-3])
def test_a_pinhole_between_four_balls_is_found(largest_area):
    tree = build_tree(halve_large(SQUARE, largest_area))
    balls = np.column_stack([np.unique(SQUARE.reshape(-1, 3), axis=0), np.full(4, 0.5**0.5)])
    assert find_gap(tree, balls + np.array([0, 0, 0, 1e-12]), 1e-13) == (0, None)
    gap, at = find_gap(tree, balls - np.array([0, 0, 0, 1e-9]), 1e-13)
    assert gap == pytest.approx(1e-9, rel=1e-3)
    np.testing.assert_allclose(at, [0.5, 0.5, 0], atol=1e-9)


def test_equal_nested_and_mirrored_balls_confuse_nothing():
    ball = np.array([0.5, 0.5, 0.1, 0.5])
    balls = np.array([ball, ball, ball * [1, 1, -1, 1], ball * [1, 1, 1, 0.5], ball * [1, 1, 1, 0]] * 20)
    assert find_gap(build_tree(SQUARE.copy()), balls, 1e-12).size == pytest.approx(0.51**0.5 - 0.5, abs=1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_a_clouds_uncovered_points_are_exactly_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    points, balls = rng.uniform(-0.3, 0.3, (3000, 3)), random_balls(rng, 40)
    tree, excess = tree_of_points(points), brute.excess(points, balls)
    assert set(map(tuple, scan(tree, balls).peaks.points[1:])) == set(map(tuple, points[excess > 0]))
    assert find_gap(tree, balls, 1e-12).size == pytest.approx(excess.max(), abs=1e-11)


def test_more_peaks_than_the_first_buffer_holds():
    points = np.random.default_rng(0).random((80_000, 3))
    assert len(scan(tree_of_points(points), np.array([[5.0, 5, 5, 1]])).peaks.excess) == 80_001


def test_focus_sees_the_hole_that_a_removed_ball_leaves():
    tree = build_tree(halve_large(SQUARE, 1e-3))
    balls = np.array([[x, y, 0, 0.15] for x in np.linspace(0.1, 0.9, 5) for y in np.linspace(0.1, 0.9, 5)])
    for gone in (0, 12):
        rest = np.delete(balls, gone, axis=0)
        focused, whole = scan(tree, rest, focus=balls[[gone]]), scan(tree, rest)
        assert focused.worst == whole.worst > 0
        assert focused.work < whole.work
