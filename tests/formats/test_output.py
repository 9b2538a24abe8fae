import os

import pytest

from ballcover import InputError
from ballcover.formats.output import check_writable, write_whole


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="out: cannot be written: No space"):
        write_whole(tmp_path / "out", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_a_link_and_the_files_mode_are_kept(tmp_path):
    (tmp_path / "real").touch(mode=0o640)
    (tmp_path / "link").symlink_to("real")
    write_whole(tmp_path / "link", "é")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == "é".encode()
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "names a folder"), ("no/out", "no folder"), ("in", "also an input"), ("x" * 300, "too long")],
)
def test_refusals(tmp_path, name, cause):
    (tmp_path / "in").touch()
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name, tmp_path / "in")
