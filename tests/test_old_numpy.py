"""The code keeps to numpy 1.26 and scipy 1.11. `scripts/run.py floors` is the real test, but a slow one."""

import ast
import re

import pytest

from tests.conftest import ROOT

# What numpy 2.0 to 2.5 added.
NEW_FUNCTIONS = re.compile(
    r"np\.(a(cos|sin|tan)h?|atan2|astype|bitwise_(count|invert|left_shift|right_shift)|bool|concat|cumulative_\w+"
    r"|isdtype|u?long|matrix_transpose|matvec|permute_dims|pow|strings|trapezoid|unique_\w+|unstack|vecdot|vecmat"
    r"|lib\.(array_utils|introspect)|dtypes\.StringDType"
    r"|linalg\.(cross|diagonal|matmul|matrix_(norm|transpose)|outer|svdvals|tensordot|trace|vecdot|vector_norm))"
)
NEW_ATTRIBUTES = {"mT", "to_device"}
NEW_KEYWORDS = {
    "copy": {"asarray", "asanyarray", "reshape"},
    "max": {"clip"},
    "min": {"clip"},
    "rng": {"Sobol", "Halton"},  # scipy 1.15
    "scalar_first": {"as_quat", "from_quat"},  # scipy 1.14
    "shape": {"reshape"},
    "sorted": {"unique"},
    "stable": {"sort", "argsort"},
    "weights": {"quantile", "percentile", "nanquantile", "nanpercentile"},
}


def is_new(node):
    if isinstance(node, ast.Attribute):
        return node.attr in NEW_ATTRIBUTES or NEW_FUNCTIONS.fullmatch(dotted(node))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        if node.func.attr == "clip" and dotted(node.func) != "np.clip":  # the method always had these keywords
            return False
        return any(
            node.func.attr in NEW_KEYWORDS.get(word.arg, ())
            or (word.arg == "copy" and ast.unparse(word.value) == "None")
            for word in node.keywords
        )
    return False


def dotted(node):
    return f"{dotted(node.value)}.{node.attr}" if isinstance(node, ast.Attribute) else getattr(node, "id", "")


def new_uses(source):
    return [ast.unparse(node) for node in ast.walk(ast.parse(source)) if is_new(node)]


def test_nothing_needs_a_later_version():
    paths = [path for folder in ("ballcover", "examples") for path in (ROOT / folder).rglob("*.py")]
    assert len(paths) > 100
    assert {path: uses for path in paths if (uses := new_uses(path.read_text(encoding="utf-8")))} == {}


@pytest.mark.parametrize(
    ("new", "old"),
    [
        ("a[0].mT", "a[0].T"),
        ("np.concat(a)", "np.concatenate(a)"),
        ("np.linalg.cross(a, b)", "np.cross(a, b)"),
        ("np.array(a, copy=None)", "np.array(a, copy=True)"),
        ("a.argsort(stable=True)", "a.argsort(kind='stable')"),
        ("np.clip(a, min=0)", "a.clip(min=0)"),
    ],
)
def test_the_new_is_told_from_the_old(new, old):
    assert new_uses(new)
    assert not new_uses(old)


def test_a_numpy_that_counts_in_32_bits_is_refused(python):
    narrow = "import numpy as np, functools; np.arange = functools.partial(np.arange, dtype=np.int32)"
    assert "ballcover needs numpy 2 here" in python("-c", f"{narrow}; import ballcover.base.arrays").stderr
