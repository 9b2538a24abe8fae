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
