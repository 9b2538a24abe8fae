import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.search import tuning
from ballcover.search.choose.blocks import as_balls, build_blocks
from ballcover.search.hop.hopping import Hopping
from ballcover.search.hop.samples import dense_samples
from ballcover.search.hop.trials import Trials
from ballcover.shapes.queries.tree import NO_ROWS, build_tree
from ballcover.shapes.sampling import Sampler
from tests.judge import Judge

PEBBLE = trimesh.creation.icosphere(2).apply_scale([1, 0.7, 0.25])


def test_samples_lie_on_the_surface_reach_its_edges_and_are_denser_in_small_balls():
    square = np.array([[[0, 0, 0], [1, 0, 0], [1, 1, 0]], [[0, 0, 0], [1, 1, 0], [0, 1, 0]]], float)
    small = [[x, y, 0, 0.09] for x in np.arange(0.0625, 0.5, 0.125) for y in np.arange(0.0625, 1, 0.125)]
    cover = np.array([*small, [0.75, 0.25, 0, 0.36], [0.75, 0.75, 0, 0.36]])
    points = dense_samples(Sampler(build_tree(square)), cover, 0.001, 100)
    assert 3400 < len(points) < 3700 and not points[:, 2].any() and points.min() >= -1e-12 and points.max() <= 1 + 1e-12
    assert (points[:, 0] < 0.3).sum() > 5 * (points[:, 0] > 0.7).sum()
    assert (points[:, 0] == 0).sum() > 10


def test_trials_find_the_middle_of_a_slab_and_nearly_the_thinnest_lattice():
    x, y = np.mgrid[0:30:0.25, 0:30:0.25].reshape(2, -1)
    faces = np.vstack([np.column_stack([x, y, np.full(len(x), z)]) for z in (-2.0, 2.0)])
    samples = build_blocks(as_balls(build_tree(faces[:, None]).corners))
    crowded = np.array([[x, y, 0.1, 2.9] for x in np.arange(1.25, 30, 2.5) for y in np.arange(1.25, 30, 2.5)])
    trials = Trials(crowded, samples, np.ones(len(faces)), samples, 1.0, build_blocks(crowded), 0)
    trials.run(60_000, 0.15, 0, NO_ROWS, True, True)
    balls = trials.balls
    distances = np.linalg.norm(faces[:, None] - balls[:, :3], axis=2)
    assert np.abs(balls[:, 2]).mean() < 0.03 and (distances - balls[:, 3]).min(axis=1).max() < 0.1
    assert balls[:, 3] == pytest.approx(distances.min(axis=0) + 1, abs=0.01)
    assert len(balls) < 1.3 * 30 * 30 / (1.5 * 3**0.5 * 5)  # each covers discs of squared radius 5
    trials.run(20_000, 0.15, len(balls) + 3, NO_ROWS, True, True)
    assert len(trials.balls) == pytest.approx(len(balls) + 3, abs=1)


def test_hopping_keeps_the_promise_and_gives_the_same_balls_on_any_threads(monkeypatch):
    bests, finish = [], Hopping.finish
    monkeypatch.setattr(Hopping, "finish", lambda self: bests.append(len(self.best)) or finish(self))
    monkeypatch.setattr(tuning, "SLIDES", tuning.Density(0, 5000, 5000))
    monkeypatch.setattr(tuning, "SLIDES_A_TURN", 0)
    one, three = (ballcover.cover(PEBBLE, eps=0.012, threads=threads) for threads in (1, 3))
    assert np.array_equal(one.balls, three.balls) and min(bests) < 0.85 * one.greedy_size
    assert [each.size for each in one.history] == sorted({each.size for each in one.history}, reverse=True)
    judge = Judge(PEBBLE.vertices, PEBBLE.faces)
    assert judge.gap(one.balls) == 0 and judge.overshoot(one.balls) <= 0.012 + 1e-6
