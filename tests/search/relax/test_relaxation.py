import numpy as np
import pytest
from scipy.optimize import minimize

from ballcover.base.kernels import lean
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.proof.scan import scan
from ballcover.search.relax.contacts import SLOTS
from ballcover.search.relax.coverage import linearize_peaks, prepare_coverage, solve_step
from ballcover.search.relax.relaxation import MovingBalls, Tuning
from ballcover.shapes.queries.tree import build_tree
from ballcover.shapes.solids.solid import MeshSolid, Solid
from tests import brute

SQUARE = np.array([[[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[1, 1, 0], [0, 1, 0], [1, 0, 0.0]]])


def coverage_of(tree, balls):
    peaks = scan(tree, balls, 0.02).peaks
    coverage = prepare_coverage(len(balls), len(peaks.excess))
    return coverage, lean(linearize_peaks.py_func)(coverage, peaks, len(peaks.excess), balls, 0.01, 0.0, 1.0)[0]


def test_a_coverage_slopes_predict_how_its_peak_changes():
    rng = np.random.default_rng(0)
    tree = build_tree(SQUARE[:1] * 0.4)
    balls = np.column_stack(
        [SQUARE[0] * 0.4 + [[0.05, 0.05, 0.02], [0, 0.02, 0.04], [0.03, 0, -0.01]], [0.2, 0.24, 0.22]]
    )
    balls[:, 3] += scan(tree, balls).worst * 0.999
    move = 1e-6 * rng.normal(size=balls.shape)
    (coverage, count), (moved, _) = coverage_of(tree, balls), coverage_of(tree, balls + move)
    predicted = (coverage.slopes[: 3 * count].reshape(count, 3, 4) * move[coverage.balls[:count]]).sum(axis=(1, 2))
    assert count >= 1
    assert moved.numbers[0, 0] - coverage.numbers[0, 0] == pytest.approx(predicted[0], rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_balance_solves_its_quadratic_program(seed):
    rng = np.random.default_rng(seed)
    moving, count, softness = 3, 8, 0.1
    coverage, mobility = prepare_coverage(moving, 1), np.append(rng.uniform(1, 4, moving), 0)
    coverage.balls[:count] = [rng.permutation(moving + 1)[:3] for _ in range(count)]
    coverage.slopes[: 3 * count] = rng.normal(size=(3 * count, 4)) / 3
    coverage.numbers[:count] = np.column_stack([rng.normal(size=count), np.zeros((count, 2))])
    directions = rng.normal(size=(moving * SLOTS, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    planes = np.column_stack([directions, -rng.random(moving * SLOTS), np.zeros(moving * SLOTS)])
    moves = np.zeros((moving + 1, 4))
    lean(solve_step.py_func)(coverage, count, planes, mobility, softness, 20_000, moves)

    def cost(flat):
        step = np.vstack([flat.reshape(-1, 4), np.zeros(4)])
        left = coverage.numbers[:count, 0] + (
            coverage.slopes[: 3 * count].reshape(-1, 3, 4) * step[coverage.balls[:count]]
        ).sum(axis=(1, 2))
        return (step[:-1] ** 2 / mobility[:-1, None]).sum() + (np.maximum(left, 0) ** 2).sum() / softness

    def clearance(flat):
        step = flat.reshape(-1, 4).repeat(SLOTS, axis=0)
        return -(planes[:, 3] + (directions * step[:, :3]).sum(axis=1) + step[:, 3])

    expected = minimize(cost, np.zeros(4 * moving), constraints={"type": "ineq", "fun": clearance}, tol=1e-12).x
    np.testing.assert_allclose(moves[:-1].ravel(), expected, atol=1e-4)


@pytest.mark.parametrize(("radius", "possible"), [(0.36, True), (0.35, False)])
def test_four_discs_slide_into_the_best_cover_of_a_square(radius, possible):
    sheet = Solid(build_tree(SQUARE.copy()))  # the least radius is √2 / 4 = 0.3536
    balls = np.array([[0.1, 0.3, 0, radius], [0.6, 0.1, 0, radius], [0.4, 0.8, 0, radius], [0.9, 0.6, 0, radius]])
    relaxation = MovingBalls(sheet.tree, RadiusLimit(sheet, radius), balls, 4)
    assert relaxation.run(60, Tuning()) == possible
    np.testing.assert_allclose(
        relaxation.balls, [[x, y, 0, radius] for y in (0.25, 0.75) for x in (0.25, 0.75)], atol=0.05
    )


def test_a_ball_finds_the_middle_of_a_cube_with_its_radius_following_the_depth():
    vertices, faces = brute.arrays(brute.box([-0.25] * 3, [0.25] * 3))
    limit = RadiusLimit(MeshSolid(vertices[faces]), 0.19)  # the least is 0.183
    relaxation = MovingBalls(limit.solid.tree, limit, limit.fit(np.array([[0.15, -0.1, 0.05]])), 1)
    assert relaxation.run(40, Tuning())
    assert relaxation.balls[0, 3] == pytest.approx(0.19 + brute.depths(relaxation.balls[:, :3], vertices[faces])[0])


def test_still_balls_stay():
    sheet = Solid(build_tree(SQUARE.copy()))
    balls = np.array([[0.6, 0.3, 0, 0.6], [0.25, 0.5, 0, 0.6]])
    relaxation = MovingBalls(sheet.tree, RadiusLimit(sheet, 0.6), balls, 1, focus=np.array([[0.5, 0.5, 0, 1]]))
    assert relaxation.run(30, Tuning())
    np.testing.assert_array_equal(relaxation.balls[1], balls[1])
