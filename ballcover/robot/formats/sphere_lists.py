"""Plain lists of spheres by link, in YAML or JSON: ours, pyroki's, Lula's and anyone's."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats import text
from ballcover.robot.sphere_model import Balls

FILE_FORMAT = "ballcover-robot/1"


def load_tree(data: bytes, name: str) -> Any:
    source = text.decode(data, name)
    try:
        if name.lower().endswith(".json") or re.match(r'\s*\{\s*"', source):
            return json.loads(source)
        # This loader leaves every value as text, so a link called "no" or "007" keeps its name.
        return yaml.load(source, yaml.BaseLoader)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}: line {error.lineno}: not valid JSON: {error.msg}") from None
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{name}: {place}not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{name}: is not a sphere model in URDF, SRDF, YAML, XRDF or JSON") from None


def entry(tree: Any, *keys: str) -> Any:
    """What lies under these keys in turn, or None."""
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return None if tree in ("", "~", "null", "Null", "NULL") else tree


def read_lists(tree: Any, name: str) -> dict[str, Floats]:
    if isinstance(tree, dict) and "balls" in tree:
        raise InputError(f"{name}: is the cover of one shape; a robot needs spheres for each link")
    lists = entry(tree, "collision_spheres") or entry(tree, "links") or tree
    if isinstance(lists, list) and lists is not tree and all(isinstance(item, dict) for item in lists):  # Lula
        lists = {link: listed for item in lists for link, listed in item.items()}
    return rows_by_link(lists, name)


def rows_by_link(lists: Any, name: str) -> dict[str, Floats]:
    """For the links that have any spheres."""
    if not isinstance(lists, Mapping):
        raise InputError(f"{name}: holds no lists of spheres by link")
    return {link: rows for link, listed in lists.items() if len(rows := sphere_rows(listed, f"{name}: link {link}"))}


def sphere_rows(listed: Any, place: str) -> Floats:
    """Spheres with no positive radius are dropped: that is how cuRobo and SRDF switch one off."""
    listed = getattr(listed, "balls", listed)
    try:
        if isinstance(listed, Mapping):
            listed = listed["balls"] if "balls" in listed else zip(listed["centers"], listed["radii"], strict=True)
        rows = [_row(sphere) for sphere in (() if listed is None else listed)]
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: each sphere needs a center of three numbers and a radius") from None
    balls = np.array(rows, float).reshape(-1, 4)
    if not (np.abs(balls) <= limits.MAX_COORDINATE).all():
        raise InputError(f"{place}: a sphere has a number that is not finite, or is far too large")
    return balls[balls[:, 3] > 0]


def _row(sphere: Any) -> list[float]:
    if isinstance(sphere, Mapping):
        sphere = sphere["center" if "center" in sphere else "origin"], sphere["radius"]
    if isinstance(sphere, str) or (len(sphere) == 2 and isinstance(sphere[0], str)):
        raise TypeError
    x, y, z, radius = (*sphere[0], sphere[1]) if len(sphere) == 2 else sphere
    return [float(x), float(y), float(z), float(radius)]


def encode_json(name: str, balls: Balls, bounds: Mapping[str, tuple[float, float]]) -> str:
    """One ball a line. `bounds` holds each link's overshoot and gap."""
    links = []
    for link, rows in balls.items():
        listed = ",\n".join(f"    {json.dumps({'center': row[:3], 'radius': row[3]})}" for row in rows.tolist())
        overshoot, gap = (repr(float(x)) if np.isfinite(x) else "null" for x in bounds[link])  # a link with no shape
        links.append(f'  {json.dumps(link)}: {{"overshoot": {overshoot}, "gap": {gap}, "balls": [\n{listed}\n  ]}}')
    head = f'"format": "{FILE_FORMAT}", "robot": {json.dumps(name)}'
    return f'{{{head}, "links": {{\n' + ",\n".join(links) + "\n}}\n"


def encode_pyroki(balls: Balls) -> str:
    """One link a line."""
    lists = {link: {"centers": rows[:, :3].tolist(), "radii": rows[:, 3].tolist()} for link, rows in balls.items()}
    return "{\n" + ",\n".join(f"  {json.dumps(link)}: {json.dumps(listed)}" for link, listed in lists.items()) + "\n}\n"
