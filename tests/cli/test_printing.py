"""Standard output and error as Windows has them."""

import errno
import io
import sys
from types import SimpleNamespace

import pytest

from ballcover import InputError
from ballcover.cli import printing


def test_letters_that_the_code_page_lacks_are_escaped(python):
    code = r"from ballcover.cli.printing import print_result; print_result('\xe9 \u8098')"
    assert python("-c", code, env={"PYTHONIOENCODING": "cp1252"}, encoding="cp1252").stdout == r"é \u8098"


def test_the_bar_is_erased_without_escape_codes(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    with printing.progress_bar(lambda _: "7 balls", 2, None) as draw:
        draw(SimpleNamespace(seconds=1, iterations=0))
        assert "7 balls" in terminal.getvalue()
        printing.say("done")
    line = ""
    for stroke in terminal.getvalue().split("\n")[0].split("\r"):
        line = stroke + line[len(stroke) :]
    assert line.rstrip() == "done"


def test_windows_tells_of_a_reader_that_left_by_another_error(monkeypatch):
    def echo(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(printing.click, "echo", echo)
    monkeypatch.setattr(printing, "discard_output", lambda: None)
    monkeypatch.setattr(printing, "sys", system := SimpleNamespace(platform="win32", stdout=None))
    printing.print_result("balls")
    system.platform = "linux"
    with pytest.raises(InputError, match="Invalid argument"):
        printing.print_result("balls")
