"""Imports run one way. Those inside functions and those for type checking count too."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "ballcover"


def imports(package):
    """Pairs of importer and imported, each as the parts of a module's name."""
    paths = {path.relative_to(package.parent).with_suffix("").parts: path for path in package.rglob("*.py")}
    for importer, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names = [tuple(alias.name.split(".")) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = importer[: -node.level] + tuple(node.module.split(".") if node.module else ())
                names = [(*base, alias.name) for alias in node.names]
            else:
                continue
            for name in names:
                homes = name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__")
                if imported := next((home for home in homes if home in paths), None):
                    yield importer, imported


def circle(package, levels):
    """A circle among the modules, when each is named by its first `levels` parts; None if there is none."""
    sorter = TopologicalSorter()
    for importer, imported in imports(package):
        if importer[:levels] != imported[:levels]:
            sorter.add(".".join(importer[:levels]), ".".join(imported[:levels]))
    try:
        sorter.prepare()
    except CycleError as error:
        return error.args[1]


@pytest.mark.parametrize("levels", [2, None], ids=["packages", "modules"])
def test_imports_make_no_circle(levels):
    assert circle(PACKAGE, levels) is None


@pytest.mark.parametrize(
    "line", ["import p.a", "from p import a", "from p.a import x", "from . import a", "def f():\n from .a import x"]
)
def test_a_circle_is_found_however_it_is_written(tmp_path, line):
    (tmp_path / "p").mkdir()
    (tmp_path / "p" / "a.py").write_text("import p.b")
    (tmp_path / "p" / "b.py").write_text(line)
    assert set(circle(tmp_path / "p", None)) == {"p.a", "p.b"}
