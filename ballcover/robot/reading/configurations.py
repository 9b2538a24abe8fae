"""Sphere models in YAML and JSON, read as their programs read them: cuRobo, XRDF, Lula, pyroki and plain lists."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats import text

log = logging.getLogger("ballcover")

_NOTHING = (None, "", "~", "null", "Null", "NULL")  # as a loader that leaves values as text gives them


def load_tree(data: bytes, name: str) -> Any:
    source = text.decode(data, name)
    try:
        if name.lower().endswith(".json"):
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


def lists_in(tree: Any, name: str) -> Any:
    """The mapping from links to their spheres, wherever the format keeps it."""
    section = _kinematics(tree)
    if _entry(section, "format") == "xrdf":
        buffers = [_entry(_entry(section, use), "buffer_distance") for use in ("world_collision", "collision")]
        return _buffered(_xrdf_lists(section, name), next(filter(None, buffers), None), name, "buffer_distance")
    if "balls" in (section if isinstance(section, dict) else ()):
        raise InputError(f"{name}: is the cover of one shape; a robot needs spheres for each link")
    lists = _entry(section, "collision_spheres") or _entry(section, "links") or section
    if isinstance(lists, str) and lists is not section:  # cuRobo may name a file of its own
        other = str(Path(name).parent / lists)
        named = _kinematics(load_tree(text.read_bytes(other), other))
        lists = _entry(named, "collision_spheres") or named
    if isinstance(lists, list) and lists is not section and all(isinstance(entry, dict) for entry in lists):  # Lula
        return {link: listed for entry in lists for link, listed in entry.items()}
    if isinstance(lists, dict) and (section is not tree or _entry(section, "collision_link_names") is not None):
        if lists is section:
            return {}
        buffer = section.get("collision_sphere_buffer")
        return _buffered(_loaded_by_curobo(lists, section, name), buffer, name, "collision_sphere_buffer")
    return lists


def ignored_in(tree: Any, name: str) -> list[tuple[str, str]]:
    section = _kinematics(tree)
    lists = _entry(section, "self_collision_ignore") or _entry(_entry(section, "self_collision"), "ignore") or {}
    if lists in _NOTHING:
        return []
    if not (isinstance(lists, dict) and all(_is_names(others) or others in _NOTHING for others in lists.values())):
        raise InputError(f"{name}: the ignored pairs must be a list of links for each link")
    return [(link, other) for link, others in lists.items() if isinstance(others, list) for other in others]


def _kinematics(tree: Any) -> Any:
    for wrapper in ("robot_cfg", "kinematics"):
        tree = _entry(tree, wrapper) or tree
    return tree


def _loaded_by_curobo(lists: dict[str, Any], section: dict[str, Any], name: str) -> dict[str, Any]:
    """cuRobo takes only the links that collision_link_names lists, and blanks those of extra_collision_spheres."""
    if "collision_link_names" not in section:
        warn(f"{name}: has no collision_link_names, so cuRobo would load none of these spheres")
    listed = section.get("collision_link_names", list(lists))
    if not (_is_names(listed) or listed in _NOTHING):
        raise InputError(f"{name}: collision_link_names must be a list of links")
    if listed in _NOTHING or not listed or str(section.get("load_collision_spheres")).lower() == "false":
        raise InputError(f"{name}: cuRobo loads no sphere from it; see collision_link_names and load_collision_spheres")
    blanked = section.get("extra_collision_spheres")
    listed = [link for link in listed if not (isinstance(blanked, dict) and link in blanked)]
    if unloaded := [
        str(link) for link in lists if link not in listed and isinstance(lists[link], list) and lists[link]
    ]:
        warn(f"{name}: cuRobo does not load the spheres of {', '.join(unloaded)}; see collision_link_names")
    if bare := [link for link in listed if link not in lists]:
        warn(f"{name}: cuRobo refuses it, since collision_link_names has links with no spheres: {', '.join(bare)}")
    return {link: rows for link, rows in lists.items() if link in listed}


def _buffered(lists: dict[str, Any], buffer: Any, name: str, key: str) -> dict[str, Any]:
    """A negative buffer opens gaps, so it counts. A positive one is a margin that was asked for, and no overshoot."""
    given = buffer if isinstance(buffer, dict) else dict.fromkeys(lists, buffer)
    try:
        amounts = {link: 0.0 if given.get(link) in _NOTHING else float(given[link]) for link in lists}
    except (TypeError, ValueError):
        raise InputError(f"{name}: {key} must be a length, or one for each link") from None
    if (largest := max(amounts.values(), default=0)) > 0:
        log.info(f"{name}: {key} adds a margin of up to {1000 * largest:g} mm, which is left out here")
    return {
        link: sphere_rows(listed, f"{name}: link {link}") + np.array([0, 0, 0, min(amounts[link], 0)])
        for link, listed in lists.items()
    }


def _is_names(listed: Any) -> bool:
    return isinstance(listed, list) and all(isinstance(name, str) for name in listed)


def _xrdf_lists(tree: dict[str, Any], name: str) -> dict[str, Any]:
    """The group used against the world, with the groups that it clones."""
    groups = _entry(tree, "geometry")
    if not isinstance(groups, dict):
        return {}
    chosen = [_entry(_entry(tree, use), "geometry") for use in ("world_collision", "collision", "self_collision")]
    waiting = [next(filter(None, chosen), None) or next(iter(groups), "")]
    lists: dict[str, Any] = {}
    for group in waiting:  # grows as it goes
        if not isinstance(group, str) or not isinstance(groups.get(group), dict):
            raise InputError(f"{name}: names a geometry group that it does not define")
        spheres, clones = groups[group].get("spheres") or {}, groups[group].get("clone") or []
        if not isinstance(spheres, dict):
            raise InputError(f"{name}: the spheres of {group} must be listed by link")
        for link, listed in spheres.items():
            lists[link] = [*lists.get(link, []), *sphere_rows(listed, f"{name}: link {link}")]
        waiting += [clone for clone in (clones if isinstance(clones, list) else [clones]) if clone not in waiting]
    return lists


def _entry(tree: Any, key: str) -> Any:
    return tree.get(key) if isinstance(tree, dict) else None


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
