"""The `sh` and `python` blocks of each page run, in order, in a folder that has data/ and examples/.

With BALLCOVER_REFRESH_DOCS=1, the `output` blocks and the signatures are written anew instead of being compared.
"""

import dataclasses
import inspect
import os
import re
import shlex
import shutil
import subprocess
import textwrap
from pathlib import Path

import pytest

from scripts.manual_hooks import SIGNATURES
from tests.conftest import ROOT
from tests.test_docstrings import PUBLIC

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
SETUP = "python3 scripts/run.py "
BLOCK = re.compile(r"^```(sh|python|output)\n(.*?)^```", re.MULTILINE | re.DOTALL)
REFRESH = bool(os.environ.get("BALLCOVER_REFRESH_DOCS"))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def read(page):
    return page.read_text(encoding="utf-8")


def run_command(cli, line, words):
    """Run in this process, doing what a shell would with bare wildcards."""
    bare = {word for word in words if "*" in word and f"'{word}'" not in line}
    run = cli(*(path for word in words for path in (sorted(Path().glob(word)) if word in bare else [word])))
    assert run.code == int("exit 1" in line), f"{line}\n{run.err}"
    return run.err + run.out


def run_line(cli, python, line):
    """Returns what it prints."""
    words = shlex.split(line.removeprefix(SETUP), comments=True)
    if words == ["test"]:  # this very run
        assert line.split("#")[0].strip() in read(ROOT / ".ci/run")
        return ""
    if words[:1] == ["ballcover"]:
        return run_command(cli, line, words[1:])
    if words[:1] == ["python"]:
        run = python(*words[1:])
        assert run.returncode == 0, f"{line}\n{run.stderr}"
        return run.stdout
    if words and os.name != "posix":
        pytest.skip("needs a POSIX shell")
    return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout


def wrapped(line):
    """As a terminal would, so that a reader need not scroll."""
    return textwrap.fill(line, 100, subsequent_indent=re.match(" *", line)[0], break_on_hyphens=False)


def wording(printed):
    """Without the numbers, which depend on the machine, or the indented details, whose order depends on them."""
    lines = [line for line in printed.splitlines() if not line.startswith(" ")]
    return re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "0", "\n".join(lines)).split()


@pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(read(page))], ids=name_of)
def test_blocks_run_and_print_what_is_shown(page, cli, python, capsys, tmp_path, monkeypatch):
    for folder in ("data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names, printed, refreshed = {"__name__": "__main__"}, "", []
    for language, text in BLOCK.findall(read(page)):
        if language == "python":
            if "roboplan" in text:
                pytest.importorskip("roboplan", reason="RoboPlan is in the dev extra, and needs numpy 2")
            exec(compile(text, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = "".join(run_line(cli, python, line) for line in text.replace("\\\n", " ").splitlines())
        elif REFRESH:
            text = "".join(f"{wrapped(line)}\n" for line in printed.splitlines())
        else:
            assert wording(text) == wording(printed), printed
        refreshed.append(f"```{language}\n{text}```")
    if REFRESH:
        page.write_text(BLOCK.sub(lambda _: refreshed.pop(0), read(page)), encoding="utf-8")


def outline(name):
    """The signature and the first line of the docstring, of a public name and of each of its members."""
    entries = []
    for each, thing in PUBLIC.items():
        if name in (each, each.rpartition(".")[0]):
            head = each if each == name else each.split(".", name.count("."))[-1]
            if dataclasses.is_dataclass(thing):
                fields = [field.name for field in dataclasses.fields(thing) if field.name[0] != "_"]
                head += f" has {', '.join(fields)}"
            elif inspect.isfunction(thing) or "__init__" in getattr(thing, "__dict__", ()):
                signature = inspect.signature(thing)
                bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
                head += str(inspect.Signature(bare))
            head = textwrap.fill(head, 100, subsequent_indent="    ")
            entries.append(f"# {thing.__doc__.splitlines()[0]}\n{head}\n")
    return "\n".join(entries)


def test_the_reference_has_the_real_signature_of_every_public_name():
    pages = [page for page in MANUAL if SIGNATURES.search(read(page))]
    for page in pages:
        current = SIGNATURES.sub(lambda found: f"<!-- ::: {found[1]} -->\n```text\n{outline(found[1])}```", read(page))
        if REFRESH:
            page.write_text(current, encoding="utf-8")
        assert read(page) == current
    listed = {name for page in MANUAL for name in re.findall(r"::: (\S+)", read(page))}
    assert [name for name in PUBLIC if not listed & {name, name.rpartition(".")[0]}] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", read(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], name


def test_the_index_lists_every_page():
    index = ROOT / "docs/index.md"
    names = [page.relative_to(index.parent).as_posix() for page in MANUAL if page != index]
    assert [name for name in names if f"({name})" not in read(index)] == []


@pytest.mark.parametrize("command", [[], ["check"], ["view"], ["batch"], ["solve"]], ids=" ".join)
def test_the_reference_has_every_flag(cli, command):
    known = {
        flag for page in MANUAL if page.parent.name == "reference" for flag in re.findall(r"--[a-z-]+", read(page))
    }
    assert set(re.findall(r"--[a-z-]+", cli(*command, "--help").out)) - known == set()
