"""Imports run one way. Those inside functions and those for type checking count too."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "ballcover"
ARCHITECTURE = PACKAGE.parent / "docs/how-it-works/architecture.md"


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


def stated_order():
    """The names in the first column of the table of packages."""
    table = ARCHITECTURE.read_text(encoding="utf-8").split("| In `ballcover/` |")[1].split("\n\n")[0]
    return [name for row in table.splitlines()[2:] for name in re.findall(r"`(\w+)/?`", row.split("|")[1])]


def against(order, package):
    """The imports of something later in the order. The package's own `__init__` and `__main__` come last."""
    rank = {name: place for place, name in enumerate([*order, "__init__", "__main__"])}
    return {(".".join(a), ".".join(b)) for a, b in imports(package) if rank[a[1]] < rank[b[1]]}


def circle(package):
    """A circle among the modules; None if there is none."""
    sorter = TopologicalSorter()
    for importer, imported in imports(package):
        if importer != imported:
            sorter.add(".".join(importer), ".".join(imported))
    try:
        sorter.prepare()
    except CycleError as error:
        return error.args[1]


def test_the_architecture_lists_every_package_and_module_once():
    present = {path.relative_to(PACKAGE).with_suffix("").parts[0] for path in PACKAGE.rglob("*.py")}
    assert sorted(stated_order()) == sorted(present - {"__init__", "__main__"})


def test_imports_keep_to_the_order_of_the_architecture():
    assert not against(stated_order(), PACKAGE)


def test_modules_make_no_circle():
    assert circle(PACKAGE) is None


@pytest.mark.parametrize(
    "line", ["import p.a", "from p import a", "from p.a import x", "from . import a", "def f():\n from .a import x"]
)
def test_a_wrong_import_is_found_however_it_is_written(tmp_path, line):
    (tmp_path / "p").mkdir()
    (tmp_path / "p" / "a.py").write_text("import p.b")
    (tmp_path / "p" / "b.py").write_text(line)
    assert set(circle(tmp_path / "p")) == {"p.a", "p.b"}
    assert against(["b", "a"], tmp_path / "p") == {("p.b", "p.a")}
