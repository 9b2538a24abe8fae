import os
import threading

import pytest

from ballcover.base.errors import InputError
from ballcover.formats import text
from tests.conftest import posix_only


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(encoding):
    assert text.decode("Größe €\r\n1\r2\n".encode(encoding), "a") == "Größe €\n1\n2\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (" \n".encode("utf-16"), "empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n", "git lfs pull"),
        ("1 2 3".encode("utf-16")[:-1], "UTF-16 text is cut off"),
        (b"1 2 3\n4 5 6\n\0\0\0", "line 3: binary data"),
    ],
)
def test_files_with_no_text(content, cause, tmp_path):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        text.read_text(tmp_path / "a")


def test_paths_that_are_no_files(tmp_path):
    for path, cause in [
        (tmp_path / "absent", "no such file"),
        (tmp_path, "folder"),
        ("a\0b", "file name"),
        (os.devnull, "device"),
    ]:
        with pytest.raises(InputError, match=cause):
            text.read_bytes(path)


@posix_only("named pipes in folders")
def test_the_size_limit_holds_for_files_and_pipes(tmp_path, monkeypatch):
    monkeypatch.setattr("ballcover.base.limits.MAX_FILE_BYTES", 4)
    (tmp_path / "file").write_text("12345")
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=["12345"], daemon=True).start()
    for name in ("file", "pipe"):
        with pytest.raises(InputError, match="5 bytes is past the limit of 4"):
            text.read_bytes(tmp_path / name)


def test_a_folder_is_named_where_opening_it_is_only_denied(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(text, "open", denied, raising=False)
    with pytest.raises(InputError, match="is a folder"):
        text.read_bytes(tmp_path)
