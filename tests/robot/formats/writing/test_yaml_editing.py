import random
import re

import pytest
import yaml

from ballcover.robot.formats.existing import UnsafeMerge
from ballcover.robot.formats.yaml_editing import changed


@pytest.mark.parametrize(
    ("source", "changes", "expected"),
    [
        ("a:  1  # one\n\nb: '2'\n", {"a": 3, "b": "2"}, "a: 3  # one\n\nb: '2'\n"),
        ("a:\n    x: 1 # c\n# end", {"a": {"z": 2}, "b": 1}, "a:\n    x: 1 # c\n    z: 2\nb: 1\n# end"),
        (
            "a:\n- x # c\nb: [x,\n  z,]\n",
            {"a": ["x", "w"], "b": ["x", "z", "w"]},
            "a:\n- x # c\n- w\nb: [x,\n  z, w,]\n",
        ),
        ("a: # c\n  - '#x' # d\n  - z\n", {"a": ["w"]}, "a:\n  # c\n  # d\n  [w]\n"),
        ("a:\nb: null\nc: {}\n", {"a": 1, "b": {"x": 1}, "c": {"x": 1}}, "a: 1\nb:\n  x: 1\nc:\n  x: 1\n"),
        ("a: &l [x]\nb: *l\n", {"a": ["x", "z"]}, "a: &l [x, z]\nb: [x]\n"),
        ("a: &l [x]\nb: *l\n", {"b": ["x", "z"]}, "a: &l [x]\nb: [x, z]\n"),
        ("a: &l [1e-5]\nb: *l\n", {"a": [2]}, "a: [2]\nb: [1.0e-05]\n"),
        ("a: 1\na: 2\nt: |\n  x\n\n", {"a": 3, "u": 1}, "a: 1\na: 3\nt: |\n  x\nu: 1\n\n"),
        ("d: &d {x: 1}\ne: {<<: *d}\n", {"e": {"x": 2}}, "d: &d {x: 1}\ne: {<<: *d, x: 2}\n"),
        ("# only this\n", {"a": 1}, "# only this\na: 1\n"),
    ],
)
def test_only_what_changes_is_rewritten(source, changes, expected):
    assert changed(source, changes) == expected


def test_an_edit_that_would_reach_other_values_is_refused():
    with pytest.raises(UnsafeMerge, match="without changing other values"):
        changed("d: &d {x: 1}\ne: {<<: *d}\n", {"d": {"x": 2}})


def random_value(rng, depth):
    kind = rng.randrange(3) if depth else 0
    if kind == 0:
        return rng.choice([None, 1, 1e-7, "no", "a: #b", "é", "k" * 1100, [], ["x"], ["x", "z"]])
    return random_mapping(rng, depth - 1) if kind == 1 else [random_mapping(rng, 0) for _ in range(rng.randrange(3))]


def random_mapping(rng, depth):
    return {key: random_value(rng, depth) for key in rng.sample(["a", "b", "c", "007", "k" * 1100], rng.randint(1, 3))}


def laid_over(old, new):
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: laid_over(old.get(key), new[key]) if key in new else old[key] for key in old | new}
    return new


@pytest.mark.parametrize("flow", [False, True, None])
def test_any_tree_in_any_style_takes_any_change_and_keeps_its_comments(flow):
    rng = random.Random(0)
    for _ in range(40):
        old, changes = random_mapping(rng, 3), random_mapping(rng, 3)
        lines = yaml.safe_dump(old, default_flow_style=flow, indent=rng.choice([2, 4]), width=60).splitlines()
        source = "".join(
            f"{line} # note {number}.\n" if "a: #b" not in line else f"{line}\n" for number, line in enumerate(lines)
        )
        result = changed(source, changes)
        assert yaml.safe_load(result) == laid_over(old, changes)
        assert sorted(re.findall(r"# note \d+\.", result)) == sorted(re.findall(r"# note \d+\.", source))
