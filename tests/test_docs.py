"""The `sh` and `python` blocks of each page run, in order, in a folder that has data/ and examples/."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SETUP = "python3 scripts/run.py "


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_command(cli, line, words):
    """Run in this process, doing what a shell would with bare wildcards and a closing `> FILE`."""
    words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
    bare = {word for word in words if "*" in word and f"'{word}'" not in line}
    run = cli(*(path for word in words for path in (sorted(Path().glob(word)) if word in bare else [word])))
    if target:
        Path(target).write_text(run.out, encoding="utf-8")
    return run


@pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_blocks_run(page, cli, python, tmp_path, monkeypatch):
    for folder in ("data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        for line in text.replace("\\\n", " ").splitlines():
            words = shlex.split(line.removeprefix(SETUP), comments=True)
            if words == ["test"]:  # this very run
                assert line.split("#")[0].strip() in (ROOT / ".ci/run").read_text()
            elif words[:1] == ["ballcover"]:
                run = run_command(cli, line, words[1:])
                assert run.code == int("exit 1" in line), f"{line}\n{run.err}"
            elif words[:1] == ["python"]:
                assert (run := python(*words[1:])).returncode == 0, f"{line}\n{run.stderr}"
            else:
                subprocess.run(line, shell=True, check=True)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], name


@pytest.mark.parametrize("command", [[], ["check"]])
def test_the_command_line_page_has_every_flag(cli, command):
    page = (ROOT / "docs/reference/cli.md").read_text(encoding="utf-8")
    assert [flag for flag in re.findall(r"--[a-z-]+", cli(*command, "--help").out) if flag not in page] == []
