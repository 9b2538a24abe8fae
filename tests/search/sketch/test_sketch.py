import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.base.workers import ALONE
from ballcover.proof.overshoot import cut_down
from ballcover.search.sketch.placing import choose
from ballcover.shapes.solids.solid import MeshSolid
from tests import brute


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", brute.AWKWARD)
@pytest.mark.parametrize("count", [1, 5, 16])
def test_a_sketch_passes_the_check(kind, count):
    shape = brute.awkward_mesh(kind, np.random.default_rng(count))
    result = ballcover.cover(shape, count=count, time=0)
    assert 1 <= len(result) <= count
    assert brute.excess(brute.lattice(shape[0][shape[1]], 3000), result.balls).max() <= 0
    assert ballcover.check(shape, result, tolerance=result.tolerance).passed


@pytest.mark.parametrize("count", [1, 3, 9])
def test_a_sketch_keeps_the_promise_and_is_the_same_on_any_threads(count):
    shape = brute.arrays(trimesh.creation.torus(1, 0.3, 12, 6))
    one, two = (ballcover.cover(shape, count=count, time=0, threads=threads) for threads in (1, 2))
    brute.assert_promise(one, *shape)
    np.testing.assert_array_equal(one.balls, two.balls)


@pytest.mark.parametrize(("count", "most"), [(1, 1.08), (2, 1.08), (4, 1.08), (8, 1.15)])
def test_a_row_of_cubes_takes_the_ball_around_each(count, most):
    result = ballcover.cover(brute.arrays(brute.box([0, 0, 0], [count, 1, 1])), count=count, time=0)
    assert result.tolerance <= most * (3**0.5 - 1) / 2


def test_balls_anywhere_are_cut_down_to_the_level_and_no_further():
    rng = np.random.default_rng(0)
    vertices, faces = brute.blob(rng)
    balls = np.column_stack([rng.uniform(-0.25, 0.25, (30, 3)), np.full(30, 0.5)])
    cut = cut_down(MeshSolid(vertices[faces]), balls, 0.05, 0.001, ALONE)[0]
    near = brute.depths(balls[:, :3], vertices[faces]) > -0.04
    assert 0 < near.sum() < len(balls)
    overshoots = brute.overshoots(cut[near], vertices[faces])
    assert 0.04 < overshoots.min() <= overshoots.max() <= 0.05 + 1e-12
    assert (cut[brute.depths(balls[:, :3], vertices[faces]) < -0.05, 3] <= 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_no_single_swap_improves_a_choice(seed):
    costs = np.random.default_rng(seed).integers(1000, size=(20, 77), dtype=np.int32)
    chosen = choose(costs, np.arange(4), 50)
    swapped = [np.minimum(costs[np.delete(chosen, slot)].min(axis=0), costs).sum(axis=1).min() for slot in range(4)]
    assert min(swapped) == costs[chosen].min(axis=0).sum()
