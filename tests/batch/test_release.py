"""An output folder that ballcover 0.1.0 wrote."""

import shutil
from pathlib import Path

import pytest

import ballcover

SAMPLE = Path(__file__).parent.parent / "samples" / "batch-0.1.0"
OPTIONS = "--eps", 0.2, "--iterations", 1, "--format", "json", "--format", "csv"  # as the sample was made


@pytest.fixture(autouse=True)
def sample(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLE, tmp_path / "moved"))


def test_the_command_redoes_nothing(cli, jobs):
    run = cli("batch", "shapes", "-o", "covers", *OPTIONS)
    assert (run.code, jobs) == (0, [])
    assert "0 done, 2 skipped, 0 failed" in run.err
    for name in ("corner.json", "corner.csv", "left/wedge.json", "left/wedge.csv"):
        assert Path("covers", name).read_bytes() == (SAMPLE / "covers" / name).read_bytes()


def test_the_function_does_only_what_is_missing(jobs):
    Path("covers/corner.csv").unlink()
    rows = ballcover.cover_batch("shapes", "covers", eps=0.2, iterations=1, format=["csv", "json"])
    assert [(row.status, row.outputs[0].name) for row in rows] == [("done", "corner.csv"), ("skipped", "wedge.csv")]
    assert len(jobs) == 1
    assert rows[1].balls == len(ballcover.load(SAMPLE / "covers/left/wedge.json"))
