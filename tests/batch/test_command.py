from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("jobs")

CHEAP = "--eps", "0.1", "--cover", "points", "--solver", "greedy"


def test_exit_codes_and_messages(cli, shape):
    shape("in/a.stl")
    done = cli("batch", "in", "-o", "out", "--format", "npy", "--format", "MJCF", *CHEAP)
    assert (done.code, done.out) == (0, "")
    assert "1 done, 0 skipped, 0 failed" in done.err
    assert sorted(path.name for path in Path("out").glob("a.*")) == ["a.npy", "a.xml"]

    Path("in/b.stl").write_text("no shape")
    done = cli("batch", "in", "-o", "out", "--format", "mjcf", "--format", "npy", *CHEAP)
    assert done.code == 1
    assert f"failed: {Path('in/b.stl')}: " in done.err
    assert "0 done, 1 skipped, 1 failed" in done.err

    assert cli("batch", "in").code == 2
    assert cli("batch", "in", "-o", "out", "--count", "3", *CHEAP).code == 2


def test_wildcards_are_expanded_where_the_shell_leaves_them(cli, shape, monkeypatch):
    monkeypatch.setattr("ballcover.cli.batch.SHELL_EXPANDS_WILDCARDS", False)
    for name in "in[1]/a.stl", "in[1]/b.stl", "in[1]/c.obj", "in1/d.stl":
        shape(name)
    done = cli("batch", "in[1]/*.stl", "*.ply", "-o", "out", *CHEAP)
    assert sorted(path.name for path in Path("out").glob("*.json")) == ["a.json", "b.json"]
    assert "failed: *.ply: " in done.err
