"""No gap and no overshoot, against brute force and constructed truth."""

import numpy as np
import pytest
import trimesh

import ballcover
from tests import brute, lidded
from tests.judge import Judge

pytestmark = pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")
QUICK = 9000  # iterations: past the rounds over the whole surface, and a few attempts on its parts
CUBE = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_any_triangles(kind, seed):
    mesh = brute.awkward_mesh(kind, np.random.default_rng(seed))
    result = ballcover.cover(mesh, eps=0.05, iterations=QUICK, seed=seed)
    lidded.assert_promise(result, *mesh)
    assert ballcover.check(mesh, result, eps=0.05).passed


@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_any_triangles_with_a_count(kind):
    mesh = brute.awkward_mesh(kind, np.random.default_rng(2))
    result = ballcover.cover(mesh, count=9, iterations=4000)
    assert len(result) <= 9
    lidded.assert_promise(result, *mesh)
    assert ballcover.check(mesh, result, tolerance=result.tolerance).passed


@pytest.mark.parametrize(("scale", "shift"), [(1e-8, 0), (1e8, 0), (1, 5e6), (0.01, -4e6)])
def test_any_scale_and_place(scale, shift):
    vertices, faces = brute.blob(np.random.default_rng(0))
    plain = ballcover.cover((vertices, faces), eps=0.04, iterations=3000)
    result = ballcover.cover((vertices * scale + shift, faces), eps=0.04, iterations=3000)
    brute.assert_promise(result, vertices * scale + shift, faces)
    assert ballcover.check((vertices * scale + shift, faces), result, eps=0.04).passed
    assert len(result) == pytest.approx(len(plain), rel=0.2)


@pytest.mark.parametrize("goal", [{"eps": 0.05}, {"count": 12}])
@pytest.mark.parametrize("solver", ["greedy", "shuffled", "reweighted", "swap"])
def test_every_solver(solver, goal):
    mesh = brute.blob(np.random.default_rng(1))
    result = ballcover.cover(mesh, **goal, solver=solver, iterations=30)
    brute.assert_promise(result, *mesh)
    assert len(result) <= goal.get("count", len(ballcover.cover(mesh, eps=0.05, solver="greedy")))


@pytest.mark.parametrize("solver", ["auto", "reweighted", "swap"])
def test_a_longer_search_beats_a_separate_greedy_run(solver):
    mesh = brute.blob(np.random.default_rng(1))
    greedy = ballcover.cover(mesh, eps=0.03, solver="greedy")
    result = ballcover.cover(mesh, eps=0.03, solver=solver, iterations=2000)
    brute.assert_promise(result, *mesh)
    assert len(result) < len(greedy)


@pytest.mark.parametrize("goal", [{"eps": 0.01}, {"eps": 0.002}, {"count": 1}])
def test_a_sphere_needs_one_ball(goal):
    sphere = trimesh.creation.icosphere(4)
    result = ballcover.cover(sphere, **goal)
    assert len(result) == 1
    assert result.eps < 0.001 or "eps" in goal


def test_separate_spheres_need_one_ball_each():
    spheres = [
        trimesh.creation.icosphere(2, radius).apply_translation([3 * k, 0, 0]) for k, radius in enumerate([1, 0.3, 0.6])
    ]
    assert len(ballcover.cover(brute.arrays(*spheres), eps=0.01, iterations=QUICK)) == 3


def test_one_ball_for_a_cube_and_for_a_ring():
    assert ballcover.cover(CUBE, count=1).tolerance == pytest.approx((3**0.5 - 1) / 2, rel=0.01)
    # Its ball sits in the hole, and its top is farthest from the ring. One in the tube would overshoot by 2.
    ring = trimesh.creation.torus(1, 0.25, 32, 12)
    result = ballcover.cover(ring, count=1, iterations=1)
    assert result.tolerance == pytest.approx(np.hypot(1, 1.25) - 0.25, rel=0.03)
    brute.assert_promise(result, *brute.arrays(ring))


@pytest.mark.parametrize("slot", [0, 0.02])
def test_buried_faces_and_slots_do_not_force_small_balls(slot):
    slices = brute.arrays(*(brute.box([k / 5, 0, 0], [(k + 1) / 5 - slot * (k < 4), 1, 1]) for k in range(5)))
    result = ballcover.cover(slices, eps=0.04, iterations=QUICK)
    brute.assert_promise(result, *slices)
    assert len(result) <= 1.5 * len(ballcover.cover(CUBE, eps=0.04, iterations=QUICK))
    assert result.radii.max() > 2 * (0.1 + result.tolerance)  # twice what fits in one slice


def test_hull_fills_a_broken_shell_and_shell_fills_nothing():
    vertices, faces = CUBE
    hull = ballcover.cover((vertices, faces[::2]), eps=0.06, solid="hull", iterations=QUICK)
    assert brute.excess(brute.lattice(vertices[faces[::2]]), hull.balls).max() <= 0
    assert brute.overshoots(hull.balls, vertices[faces]).max() <= hull.tolerance
    assert hull.radii.max() > 0.4
    shell = ballcover.cover(CUBE, eps=0.1, solid="shell", iterations=QUICK)
    brute.assert_promise(shell, *CUBE, encloses=False)
    assert shell.radii.max() <= shell.tolerance


@pytest.mark.parametrize("goal", [{"eps": 0.05}, {"eps": 0.5}, {"count": 70}])
def test_max_radius(goal):
    result = ballcover.cover(CUBE, **goal, max_radius=0.25, iterations=3000)
    brute.assert_promise(result, *CUBE)
    assert result.radii.max() <= 0.25
    assert len(result) <= goal.get("count", 200)


def test_a_count_that_the_max_radius_rules_out_is_refused():
    with pytest.raises(ballcover.InputError, match="no cover by 3 balls"):
        ballcover.cover(CUBE, count=3, max_radius=0.25)


@pytest.mark.parametrize("goal", [{"eps": 0.05}, {"count": 60}])
@pytest.mark.parametrize("height", [0.0, -0.02, -0.08])
def test_floor(goal, height):
    result = ballcover.Coverer(CUBE).solve(**goal, floor=(0, 0, 2, 2 * height), iterations=3000)
    assert (result.centers[:, 2] - result.radii).min() >= height
    points = brute.lattice(CUBE[0][CUBE[1]])
    excess = brute.excess(points, result.balls)
    assert excess[points[:, 2] >= height + result.tolerance / 2].max() <= 0
    assert (result.gap > 0) == (height == 0)
    assert max(excess.max(), 0) <= result.gap <= max(excess.max(), 0) + 0.02
    assert brute.overshoots(result.balls, CUBE[0][CUBE[1]]).max() <= result.tolerance


def test_a_count_too_low_to_reach_the_floor_is_still_spent():
    on_floor, above = (ballcover.Coverer(CUBE).solve(count=20, floor=(0, 0, 1, height)) for height in (0, -0.02))
    assert above.gap > 0
    assert above.tolerance < 1.1 * on_floor.tolerance


DEGENERATE_MESHES = {
    "one triangle": (np.eye(3), np.array([[0, 1, 2]])),
    "a segment": (np.array([[0, 0, 0], [1, 1, 1], [0.5, 0.5, 0.5]]), np.array([[0, 1, 2]])),
    "a point": (np.ones((3, 3)), np.array([[0, 1, 2]])),
    "a whisker": (np.vstack([CUBE[0], [[3, 3, 3]]]), np.vstack([CUBE[1], [[7, 8, 8]]])),
    "both windings": (CUBE[0], np.vstack([CUBE[1], CUBE[1][:, ::-1]])),
}


@pytest.mark.parametrize("goal", [{"eps": 0.08}, {"count": 5}])
@pytest.mark.parametrize("name", DEGENERATE_MESHES)
def test_degenerate_meshes(name, goal):
    result = ballcover.cover(DEGENERATE_MESHES[name], **goal, iterations=2000)
    brute.assert_promise(result, *(CUBE if name == "both windings" else DEGENERATE_MESHES[name]))


GRID = np.array([[x, y, 0.0] for x in range(12) for y in range(12)])
DEGENERATE_CLOUDS = {
    "cospherical": trimesh.creation.icosphere(3).vertices,
    "coplanar": GRID,
    "tilted plane": GRID @ np.array([[0.6, 0, 0.8], [0, 1, 0], [0, 0, 0]]),
    "collinear": GRID[:12],
    "repeated": np.repeat(trimesh.creation.icosphere(2).vertices * [1, 2, 3], 5, axis=0),
    "one": np.ones((1, 3)),
    "two": np.eye(3)[:2],
    "box corners": CUBE[0],
}


@pytest.mark.parametrize("options", [{"eps": 0.03}, {"eps": 0.03, "solver": "reweighted"}, {"count": 4}])
@pytest.mark.parametrize("name", DEGENERATE_CLOUDS)
def test_degenerate_clouds_give_no_wild_ball(name, options):
    points = np.array(DEGENERATE_CLOUDS[name])
    result = ballcover.cover(points, **options, iterations=200)
    assert brute.excess(points, result.balls).max() < 0
    clearances = np.linalg.norm(points - result.centers[:, None], axis=2).min(axis=1)
    assert (result.radii - clearances).max() <= result.tolerance
    assert (result.centers >= points.min(axis=0) - 1e-9).all()
    assert (result.centers <= points.max(axis=0) + 1e-9).all()
    assert name != "cospherical" or "count" in options or len(result) == 1


@pytest.mark.parametrize("solver", ["auto", "greedy", "reweighted", "swap"])
def test_a_coarse_meshs_vertices_get_no_wild_ball(solver):
    vertices, faces = brute.awkward_mesh("parts", np.random.default_rng(0))
    result = ballcover.cover((vertices, faces), eps=0.02, cover="points", solver=solver, iterations=50)
    assert result.covers == "points"
    assert brute.excess(vertices, result.balls).max() < 0
    assert brute.overshoots(result.balls, vertices[faces]).max() <= (1 if solver == "auto" else 2) * result.tolerance
    assert ballcover.check((vertices, faces), result, eps=0.02, cover="points").passed


@pytest.mark.parametrize(("name", "eps"), [("teapot.obj", 0.03), ("beetle.obj", 0.03), ("xarm-finger.stl", 0.04)])
def test_the_independent_judge_agrees(public, name, eps):
    shape = public(f"shapes/{name}")
    result = ballcover.cover(shape, eps=eps, iterations=QUICK)
    judge, balls = Judge.of_file(shape), result.balls
    assert judge.gap(balls) == 0 < judge.gap(balls[1:])
    assert judge.past_hull(balls) <= eps + 1e-6 < judge.past_hull(balls * [1, 1, 1, 1.1])
    lidded.assert_promise(result, *brute.arrays(trimesh.load_mesh(shape, process=False)))
    pytest.importorskip("open3d", reason="the judge casts its rays with Open3D")
    assert judge.in_the_open(balls, eps) == 0 < judge.in_the_open(balls * [1, 1, 1, 2], eps)


@pytest.mark.parametrize(("eps", "papers"), [(0.01, 225), (0.02, 88), (0.04, 36)])
def test_greedy_on_the_bunnys_vertices_matches_the_paper(bunny, eps, papers):
    assert abs(len(bunny.solve(eps=eps, solver="greedy")) - papers) <= max(2, 0.03 * papers)


@pytest.fixture(scope="module")
def bunny(public):
    return ballcover.Coverer(public("shapes/stanford-bunny.obj"), cover="points")


@pytest.mark.parametrize("goal", [{"eps": 0.03}, {"count": 20}], ids=str)
def test_more_time_only_takes_the_same_search_further(data, goal):
    runs = [ballcover.cover(data / "bracket.stl", **goal, time=seconds) for seconds in (0, 0.3, 1.2)]
    courses = sorted(([(step.iterations, step.cost) for step in run.history] for run in runs), key=len)
    assert len(courses[0]) < len(courses[-1])
    assert all(course == courses[-1][: len(course)] for course in courses)
