"""One name stands for one thing."""

import ast
from collections import defaultdict

from tests.test_imports import PACKAGE


def test_no_class_name_is_defined_twice():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(PACKAGE).as_posix())
    assert "Cover" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
