import csv

import numpy as np

import ballcover


def test_a_batch_makes_clumps_where_it_had_made_covers(cli, jobs, data, tmp_path):
    shape = data / "bracket.stl"
    for more in [], ["--match-volume"], ["--match-volume"]:
        assert cli("batch", shape, "-o", tmp_path, "--eps", 0.08, "--iterations", 1, *more).code == 0
    assert len(jobs) == 2
    clump = ballcover.cover(shape, eps=0.08, iterations=1, match_volume=True)
    assert np.array_equal(ballcover.load(tmp_path / "bracket.json").balls, clump.balls)
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert row["tolerance"] == ""
    assert clump.summary() in row["message"]


def test_a_batch_scales_and_turns_and_skips_only_what_is_the_same(cli, jobs, data, tmp_path):
    shape = data / "bracket.stl"
    for more in [], ["--scale", 1], ["--scale", 1e-3], *[["--scale", 1e-3, "--principal-axes"]] * 2:
        assert cli("batch", shape, "-o", tmp_path, "--count", 4, "--iterations", 1, *more).code == 0
    assert len(jobs) == 3
    alone = ballcover.cover(shape, count=4, iterations=1, scale=1e-3, principal_axes=True)
    assert np.array_equal(ballcover.load(tmp_path / "bracket.json").balls, alone.balls)
