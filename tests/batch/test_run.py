import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import ballcover
from ballcover import InputError, cover_batch

pytestmark = pytest.mark.usefixtures("jobs")


def statuses(rows):
    return [row.status for row in rows]


def outputs(rows):
    return [path.as_posix() for row in rows for path in row.outputs]


def assert_own_balls(rows, options):
    for row in rows:
        assert np.array_equal(ballcover.load(row.outputs[0]).balls, ballcover.cover(row.input, **options).balls)


def test_folders_are_mirrored_and_bad_files_lose_nothing_else(shape, cheap):
    shape("in/a.STL", 1), shape("in/deep/b.v2.obj", 2), shape("c.ply", 3)
    Path("in/broken.ply").write_text("ply\nformat ascii 1.0\n")
    Path("in/empty.stl").touch()
    for other in ("in/._a.stl", "in/notes.md", "in/LICENSE.txt"):
        Path(other).write_text("Version 2.0, January 2004")
    rows = cover_batch(["in", Path("c.ply"), "missing.stl", "in/../in/a.STL"], "out/new", **cheap)
    assert statuses(rows) == ["done", "failed", "done", "failed", "done", "failed"]
    assert outputs(rows) == ["out/new/a.json", "out/new/deep/b.v2.json", "out/new/c.json"]
    assert all(row.message.startswith(f"{row.input}: ") for row in rows[1::2])
    assert_own_balls(rows[::2], cheap)
    with open("out/new/summary.csv", newline="") as file:
        table = [(line["input"], line["status"], line["balls"]) for line in csv.DictReader(file)]
    assert table == [(row.input, row.status, str(row.balls or "")) for row in rows]


def test_a_rerun_does_only_what_has_changed(shape, cheap, jobs):
    names = [shape(f"{name}.stl") for name in "abcde"]
    first = cover_batch(names, "out", **cheap)
    os.utime("a.stl", (0, 0))
    stamp = os.stat("b.stl")
    shape("b.stl", 2)
    os.utime("b.stl", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    os.remove("out/c.json")
    Path("out/d.json").write_text("{")
    jobs.clear()
    again = cover_batch(names, "out", **cheap, threads=2, growth=np.float32(3))
    assert jobs == ["b.stl", "c.stl", "d.stl"]
    assert statuses(again) == ["skipped", "done", "done", "done", "skipped"]
    assert vars(again[0]) == vars(first[0]) | {"status": "skipped"}
    assert_own_balls(again, cheap)


@pytest.mark.parametrize("change", [{"eps": 0.11}, {"seed": 1}, {"format": ["json", "csv"]}, {"density": 2}])
def test_other_options_are_done_again(shape, cheap, change):
    runs = [cover_batch(shape("a.stl"), "out", **options) for options in (cheap, cheap | change, cheap | change)]
    assert [row.status for (row,) in runs] == ["done", "done", "skipped"]
    assert {row.outputs[0] for (row,) in runs} == {Path("out/a.json")}


def test_equal_names_keep_their_own_files_from_run_to_run(shape, cheap):
    names = [shape(name, n) for n, name in enumerate(["x/a.stl", "y/a.stl", "y/A.obj", "a-2.stl", "z/a.stl"])]
    first = cover_batch(names[:4], "out", **cheap)
    assert outputs(first) == ["out/a.json", "out/a-3.json", "out/A-4.json", "out/a-2.json"]
    assert outputs(cover_batch(names[4], "out", **cheap)) == ["out/a-5.json"]
    again = cover_batch(names[::-1], "out", **cheap)
    assert statuses(again) == ["skipped"] * 5
    assert_own_balls(again, cheap)


def test_no_other_file_is_replaced(shape, cheap):
    shape("in/summary.stl"), shape("in/mine.stl")
    os.mkdir("out")
    Path("out/mine.csv").write_text("precious")
    assert outputs(cover_batch("in", "out", format="csv", **cheap)) == ["out/mine-2.csv", "out/summary-2.csv"]
    Path("in/summary.csv").write_text("precious")
    with pytest.raises(InputError, match="not the summary"):
        cover_batch("in", "in", **cheap)
    assert Path("out/mine.csv").read_text() == Path("in/summary.csv").read_text() == "precious"


@pytest.mark.parametrize("folder", ["in/out", "in"])
def test_outputs_are_never_taken_as_inputs(shape, cheap, folder):
    original = Path(shape("in/a.ply")).read_bytes()
    if os.name == "posix":  # a link takes a privilege on Windows
        os.symlink(".", "in/loop")
    for status in ("done", "skipped"):
        rows = cover_batch("in", folder, format=["ply", "csv"], **cheap)
        assert [(row.input, row.status) for row in rows] == [(os.path.join("in", "a.ply"), status)]
    assert [row.input for row in cover_batch("in", "elsewhere", **cheap)] == [os.path.join("in", "a.ply")]
    assert Path("in/a.ply").read_bytes() == original


def test_inputs_that_moved_are_still_done(shape, cheap):
    shape("in/a.stl", 1), shape("in/a.obj", 2)
    first = cover_batch("in", "out", **cheap)
    shutil.move("in", "moved")
    again = cover_batch("moved", "out", **cheap)
    assert statuses(again) == ["skipped"] * 2
    assert outputs(again) == outputs(first)


@pytest.mark.parametrize("damage", [{"stem": "../escaped"}, {"files": 3}, {"figures": {"what": 1}}, {"more": 1}])
def test_a_damaged_ledger_costs_only_the_work(shape, cheap, damage):
    cover_batch(shape("a.stl"), "out", **cheap)
    (entry,) = Path("out/.ballcover").iterdir()
    entry.write_text(json.dumps(json.loads(entry.read_text()) | damage))
    (row,) = cover_batch("a.stl", "out", **cheap)
    assert (row.status, row.outputs[0].parent) == ("done", Path("out"))


def test_an_output_that_cannot_be_written_fails_alone(shape, cheap):
    shape("in/sub/a.stl"), shape("in/z.stl")
    os.mkdir("out")
    Path("out/sub").touch()
    assert statuses(cover_batch("in", "out", **cheap)) == ["failed", "done"]


def test_the_side_file_of_a_gltf_counts_as_content(shape, cheap):
    shape("in/a.gltf")
    assert statuses(cover_batch("in", "out", **cheap) + cover_batch("in", "out", **cheap)) == ["done", "skipped"]
    text = Path("in/a.gltf").read_bytes()
    shape("in/a.gltf", 2)
    Path("in/a.gltf").write_bytes(text)
    rows = cover_batch("in", "out", **cheap)
    assert statuses(rows) == ["done"]
    assert_own_balls(rows, cheap)


def test_warnings_and_the_report_on_mass_reach_the_row(shape, cheap):
    solid, shell = (cover_batch(shape("a.stl"), "out", format="urdf", solid=s, **cheap)[0] for s in ("inside", "shell"))
    assert "against the solid" in solid.message
    assert "a shell encloses nothing" in shell.message


@pytest.mark.parametrize(
    "options",
    [
        {"eps": 0.1, "count": 3},
        {"eps": float("nan")},
        {"solver": "best"},
        {"solid": "liquid"},
        {"cover": "edges"},
        {"growth": 1},
        {"seed": -1},
        {"time": -1},
        {"threads": 0},
        {"workers": 0},
        {"workers": 2, "scheduler": "tcp://127.0.0.1:1"},
        {"format": "doc"},
        {"density": 0},
    ],
    ids=str,
)
def test_bad_options_are_refused_before_any_work(shape, options):
    with pytest.raises(InputError):
        cover_batch(shape("a.stl"), "out", **options)
    assert os.listdir() == ["a.stl"]


def test_bad_places_are_refused(shape):
    os.mkdir("empty")
    for shapes, output, cause in [
        ("empty", "out", "no mesh"),
        (shape("a.stl"), "a.stl", "folder"),
        ([3], "out", "paths"),
    ]:
        with pytest.raises(InputError, match=cause):
            cover_batch(shapes, output)
    assert sorted(os.listdir()) == ["a.stl", "empty"]


def test_the_formats_of_a_file_change_together(shape, cheap, jobs, monkeypatch):
    def replace(source, target, replace=os.replace):
        if target.name == "a.csv":
            raise OSError(28, "No space left on device")
        replace(source, target)

    options = {"format": ["json", "csv"], **cheap}
    ballcover.cover_batch(shape("a.stl"), "out", **options)
    before = Path("out/a.json").read_bytes()
    monkeypatch.setattr(os, "replace", replace)
    (row,) = ballcover.cover_batch(shape("a.stl", 5), "out", **options)
    assert (row.status, Path("out/a.json").read_bytes()) == ("failed", before)
    assert ballcover.cover_batch(shape("a.stl"), "out", **options)[0].status == "skipped"
