import json
import pickle
import signal
import threading

import numpy as np
import pytest
import trimesh

import ballcover
from tests import brute

MESH = brute.blob(np.random.default_rng(0))
ASSEMBLY = brute.awkward_mesh("parts", np.random.default_rng(0))


@pytest.mark.parametrize(
    ("shape", "options"),
    [(MESH, {"eps": 0.03}), (MESH, {"count": 10}), (ASSEMBLY, {"eps": 0.04}), (MESH, {"eps": 0.04, "solver": "swap"})],
)
def test_same_balls_on_any_number_of_threads(shape, options):
    first, *others = (ballcover.cover(shape, **options, iterations=14_000, threads=threads) for threads in (1, 2, 5))
    for other in others:
        np.testing.assert_array_equal(other.balls, first.balls)


def test_a_run_with_no_limit_is_repeatable_and_the_seed_changes_it():
    first, again, other = (ballcover.cover(MESH, eps=0.08, **options) for options in ({}, {"threads": 1}, {"seed": 1}))
    np.testing.assert_array_equal(again.balls, first.balls)
    assert not np.array_equal(other.balls, first.balls)


def test_a_coverer_runs_further_and_never_gets_worse():
    coverer = ballcover.Coverer(MESH)
    sizes = [len(coverer.solve(eps=0.02, iterations=iterations)) for iterations in (1, 5000, 5000)]
    coverer.solve(eps=0.1, iterations=1)
    last = coverer.solve(eps=0.02, time=0)
    assert sizes[0] > sizes[1] >= sizes[2] >= len(last)
    assert last.greedy_size == last.history[0].size == sizes[0]
    assert [entry.size for entry in last.history] == sorted({entry.size for entry in last.history}, reverse=True)
    assert last.history[-1].size == len(last)


@pytest.mark.parametrize("goal", [{"eps": 0.02}, {"count": 12}])
def test_stopping_at_once_still_gives_a_proved_cover(goal):
    seen = []
    for options in ({"time": 0}, {"time": 60, "callback": lambda progress: seen.append(progress) or True}):
        brute.assert_promise(ballcover.cover(MESH, **goal, **options), *MESH)
    assert len(seen) == 1


@pytest.mark.parametrize("goal", [{"eps": 0.02}, {"count": 40}])
def test_an_assembly_can_be_stopped_at_any_call_of_the_callback(goal):
    slices = brute.arrays(*(brute.box([k / 5, 0, 0], [(k + 1) / 5, 1, 1]) for k in range(5)))
    whole = []
    ballcover.cover(slices, **goal, iterations=3000, threads=1, callback=whole.append)
    last, seen = len(whole) // 2, []
    assert last >= 3
    result = ballcover.cover(
        slices, **goal, iterations=3000, threads=1, callback=lambda now: seen.append(now) or len(seen) == last
    )
    assert [now.cost for now in seen] == [now.cost for now in whole[:last]]
    assert len(result) == seen[-1].size
    brute.assert_promise(result, *slices)


def test_ctrl_c_returns_the_best_cover_and_gives_the_handler_back():
    threads = threading.active_count()
    result = ballcover.cover(MESH, eps=0.03, time=60, callback=lambda _: signal.raise_signal(signal.SIGINT))
    assert result.interrupted
    brute.assert_promise(result, *MESH)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert threading.active_count() <= threads


def test_a_coverer_survives_a_callback_that_raises():
    coverer = ballcover.Coverer(MESH)
    with pytest.raises(ZeroDivisionError):
        coverer.solve(eps=0.05, callback=lambda _: 1 / 0)
    brute.assert_promise(coverer.solve(eps=0.05, iterations=100), *MESH)


def test_tolerance_is_eps_in_the_inputs_units():
    coverer = ballcover.Coverer((MESH[0] * 250, MESH[1]))
    assert coverer.diagonal == pytest.approx(250 * np.linalg.norm(np.ptp(MESH[0], axis=0)))
    result = coverer.solve(tolerance=9, iterations=1)
    assert (result.tolerance, result.eps) == (9, 9 / coverer.diagonal)
    assert coverer.solve(iterations=1).eps == 0.01


def test_more_balls_never_overshoot_more():
    coverer = ballcover.Coverer(MESH)
    results = [coverer.solve(count=count, iterations=1) for count in (2, 8, 30)]
    assert results[0].tolerance > results[1].tolerance > results[2].tolerance
    assert results[2].history[-1].cost == pytest.approx(results[2].tolerance)


@pytest.mark.parametrize("options", [{}, {"cover": "points"}, {"cover": "points", "solver": "reweighted"}])
def test_bound(options):
    result = ballcover.cover(brute.blob(np.random.default_rng(0), 2), eps=0.06, iterations=3000, bound=True, **options)
    assert len(result) / 2 < result.lower_bound <= len(result)
    assert "candidate balls" in result.summary()


def test_the_callers_data_is_not_changed():
    vertices, faces = MESH[0].copy(), MESH[1].copy()
    vertices.flags.writeable = faces.flags.writeable = False
    mesh = trimesh.Trimesh(*MESH, process=False)
    first, second = (ballcover.cover(shape, eps=0.1, iterations=1) for shape in ((vertices, faces), mesh))
    np.testing.assert_array_equal(first.balls, second.balls)
    np.testing.assert_array_equal(mesh.vertices, vertices)
    np.testing.assert_array_equal(mesh.faces, faces)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"eps": 0}, "eps must be"),
        ({"eps": float("nan")}, "eps must be"),
        ({"tolerance": "1"}, "tolerance must be"),
        ({"eps": 0.1, "count": 3}, "only one of eps and count"),
        ({"count": 2.5}, "count must be a whole number"),
        ({"count": 10**9}, "count"),
        ({"solver": "best"}, "solver must be one of"),
        ({"solid": "full"}, "solid must be one of"),
        ({"growth": 1}, "growth must be"),
        ({"time": -1}, "time must be"),
        ({"threads": 0}, "threads must be"),
        ({"eps": 1e-5}, "past the limit"),
        ({"eps": 1e-12}, "too fine to prove"),
        ({"max_radius": 1e-4}, "larger max radius"),
    ],
)
def test_bad_options_are_refused_by_name(options, cause):
    with pytest.raises(ballcover.InputError, match=cause):
        ballcover.cover(MESH, **options)


def test_warns_when_balls_can_slip_between_the_points():
    with pytest.warns(ballcover.BallcoverWarning, match="sparse against the tolerance"):
        ballcover.cover(np.array(trimesh.creation.icosphere(2).vertices), eps=0.005, iterations=1)


def test_saved_and_pickled_covers_come_back_whole(tmp_path):
    result = ballcover.cover(MESH, eps=0.1, iterations=1, bound=True)
    result.save(tmp_path / "a.json")
    loaded = ballcover.load(tmp_path / "a.json")
    for copy in (loaded, pickle.loads(pickle.dumps(result))):
        np.testing.assert_array_equal(copy.balls, result.balls)
        assert copy.summary() == result.summary()
    loaded.save(tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_text()) == json.loads((tmp_path / "a.json").read_text())


def test_every_public_name_loads():
    assert all(getattr(ballcover, name) is not None for name in ballcover.__all__)
    assert not hasattr(ballcover, "no_such_name")
