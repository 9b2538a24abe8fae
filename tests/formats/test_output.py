import os
import subprocess
import sys

import pytest

from ballcover import InputError
from ballcover.formats import output
from ballcover.formats.output import check_writable, together, write_whole
from tests.conftest import ROOT, posix_only

IMPOSSIBLE_NAME = ("what?", "cannot be written") if os.name == "nt" else ("x" * 300, "too long")


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="out: cannot be written: No space"):
        write_whole(tmp_path / "out", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


@posix_only("file modes")
def test_a_link_and_the_files_mode_are_kept(tmp_path):
    (tmp_path / "real").touch(mode=0o640)
    (tmp_path / "link").symlink_to("real")
    write_whole(tmp_path / "link", "é")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == "é".encode()
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "names a folder"), ("no/out", "no folder"), ("in", "also an input"), IMPOSSIBLE_NAME],
)
def test_refusals(tmp_path, name, cause):
    (tmp_path / "in").touch()
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name, tmp_path / "in")


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("fault", [PermissionError(13, "Permission denied"), KeyboardInterrupt()], ids=repr)
def test_files_that_were_replaced_are_put_back_when_a_later_one_fails(tmp_path, monkeypatch, has_links, fault):
    def replace(source, target, replace=os.replace):
        if target.name == "last" and source.read_text() == "new":
            raise fault
        replace(source, target)

    def no_link(*_):
        raise PermissionError

    for name in ("first", "last"):
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "replace", replace)
    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    with pytest.raises((InputError, KeyboardInterrupt)), together():
        for name in ("first", "fresh", "last"):
            write_whole(tmp_path / name, "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"first": "old", "last": "old"}


def test_files_change_when_the_outermost_block_ends(tmp_path):
    (tmp_path / "a").write_text("old")
    with together():
        with together():
            write_whole(tmp_path / "a", "new")
        write_whole(tmp_path / "a", "new")
        write_whole(tmp_path / "b", "new")
        assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "new", "b": "new"}


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        pytest.param("/dev/full", "No space", marks=posix_only("/dev/full")),
        ("a", "two different outputs"),
        ("no/b", "no folder"),
    ],
)
def test_a_bad_second_output_keeps_the_first_from_being_written(tmp_path, second, cause):
    with pytest.raises(InputError, match=cause), together():
        write_whole(tmp_path / "a", "one")
        write_whole(tmp_path / second, "two")
    assert not list(tmp_path.iterdir())


HALTED_WRITE = """
import os, sys
from ballcover.formats.output import write_whole
os.fsync = lambda _: (print(flush=True), input())
write_whole(sys.argv[1], "new")
"""


@posix_only("a harmless signal to ask whether a process lives")
def test_a_killed_runs_draft_is_removed_and_a_live_ones_is_not(tmp_path, monkeypatch):
    def drafts_after_a_write():
        output._next_sweep.clear()
        write_whole(tmp_path / "other", "new")
        return len(list(tmp_path.glob(".*.part")))

    command = [sys.executable, "-c", HALTED_WRITE, tmp_path / "out"]
    with subprocess.Popen(command, cwd=ROOT, stdin=-1, stdout=-1) as run:
        run.stdout.readline()
        assert drafts_after_a_write() == 1
        run.kill()
    with monkeypatch.context() as patch:
        patch.setattr(output, "_machine", lambda: "0" * 8)  # from another machine, it may be alive for a day
        assert drafts_after_a_write() == 1
    assert drafts_after_a_write() == 0


def test_old_drafts_go_and_the_users_files_stay(tmp_path):
    old, kept = ".ballcover-0123456789ab.part", ["a.part", ".ballcover-notes.part", ".ballcover-0123456789ab.part.bak"]
    for name in (old, *kept):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, 0))
    (tmp_path / (fresh := ".ballcover-ba9876543210.part")).touch()
    write_whole(tmp_path / "out", "new")
    assert {path.name for path in tmp_path.iterdir()} == {*kept, fresh, "out"}


def test_only_linux_is_asked_for_its_namespace(tmp_path, monkeypatch):
    def realpath(path, realpath=os.path.realpath):
        assert not os.fspath(path).startswith("/proc")
        return realpath(path)

    with monkeypatch.context() as patch:
        patch.setattr(os.path, "realpath", realpath)
        patch.setattr(sys, "platform", "win32")
        write_whole(tmp_path / "out", "new")
    assert (tmp_path / "out").read_text() == "new"
