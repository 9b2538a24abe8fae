"""XRDF, for cuRobo and cuMotion."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.robot.description import HELD_LINK, Held, Pair, Robot
from ballcover.robot.formats.curobo import cautions, shared
from ballcover.robot.formats.curobo.shared import YamlMerge, buffers_of, mapping, maxima, name_list, names
from ballcover.robot.formats.existing import Existing, UnsafeMerge
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.sphere_lists import entry, rows_by_link
from ballcover.robot.formats.yaml_editing import changed, load
from ballcover.robot.formats.yaml_text import Name
from ballcover.robot.sphere_model import Balls, SphereModel

_GROUP = "collision_spheres"
_USES = ("world_collision", "collision", "self_collision")
_UNFINISHED = "# Collision spheres only. A planner also needs"  # opens the files of ballcover 0.1


def read_xrdf(tree: dict[str, Any], robot: Robot, name: str) -> SphereModel:
    groups = entry(tree, "geometry")
    if not isinstance(groups, dict):
        return SphereModel()
    world = next(filter(None, (entry(tree, use, "geometry") for use in _USES)), None) or next(iter(groups), "")
    balls, own = (_balls(groups, group, name) for group in (world, entry(tree, "self_collision", "geometry") or world))
    buffers = [entry(tree, use, "buffer_distance") for use in _USES]
    return replace(
        xrdf_settings(tree, robot, name),
        balls=balls,
        buffers=buffers_of(balls, buffers[0] or buffers[1], name, "buffer_distance"),
        self_buffers=buffers_of(own, buffers[2], name, "self_collision.buffer_distance"),
        self_balls=own,
    )


def xrdf_settings(tree: dict[str, Any], robot: Robot, name: str) -> SphereModel:
    """Its ignored pairs, locks and default pose. A joint that its cspace leaves out is locked."""
    start = shared.numbers_by_name(entry(tree, "default_joint_positions"), name, "default_joint_positions")
    active = entry(tree, "cspace", "joint_names")
    leaders = [joint.name for joint in robot.joints if joint.moves and not joint.mimic]
    held = [joint for joint in leaders if shared.is_names(active) and joint not in active]
    model = SphereModel(locks={joint: start.get(joint, 0.0) for joint in held}, start=start or None)
    if entry(tree, "self_collision") is None:
        return model
    return shared.with_pairs(model, entry(tree, "self_collision", "ignore"), robot, name)


def _balls(groups: dict[str, Any], group: Any, name: str) -> Balls:
    balls: dict[str, Any] = {}
    for member in _family(groups, group):
        if not isinstance(groups.get(member), dict):
            raise InputError(f"{name}: names a geometry group that it does not define")
        for link, rows in rows_by_link(entry(groups, member, "spheres") or {}, name).items():
            balls[link] = np.vstack([balls.get(link, rows[:0]), rows])
    return balls


def _family(groups: dict[str, Any], group: Any) -> list[str]:
    """A group, and all that it clones."""
    family = [str(group)]
    for member in family:  # grows as it goes
        clones = entry(groups, member, "clone") or []
        family += [str(one) for one in (clones if isinstance(clones, list) else [clones]) if str(one) not in family]
    return family


class XrdfMerge(YamlMerge):
    def __init__(self, robot: Robot, old: Existing, path: str) -> None:
        super().__init__(robot, old, path)
        source = old.text.split("\n", 2)[-1] if old.text.startswith(_UNFINISHED) else old.text
        self._source = source if self.is_users else shared.HEADER
        tree = self._tree = load(self._source)
        if tree and tree.get("format") != "xrdf":
            raise UnsafeMerge("it does not say format: xrdf")
        self.take_base(_base_frame(tree))
        self.take_pairs(mapping(mapping(tree, "self_collision"), "ignore"))
        self._uses, groups = _groups_in_use(tree), mapping(tree, "geometry")
        self._families = {use: _family(groups, group) for use, group in self._uses.items()}
        self._held = {g: mapping(mapping(groups, g), "spheres") for family in self._families.values() for g in family}
        spheres: dict[str, list[Any]] = {}
        for link, listed in (item for lists in self._held.values() for item in lists.items()):
            known = spheres.setdefault(link, [])
            known += [sphere for sphere in listed if sphere not in known] if isinstance(listed, list) else []
        self.spheres = spheres
        self.check_same_robot(spheres)
        self._tools, self._active = name_list(tree, "tool_frames"), name_list(mapping(tree, "cspace"), "joint_names")
        self._start = mapping(tree, "default_joint_positions")
        changed(
            self._source, {"geometry": self._geometry({Name(link): [] for link in self.links})}
        )  # can it be edited?

    def text(self, export: Export, lapsed: Collection[Pair]) -> str:
        tree, path, space = self._tree, self.path, export.mechanism.space
        tools = self._tools if self._tools and not export.given_tools else export.tools
        ours, base = self.new_spheres(export), self.base or self.robot.root_of(export.tools[0])
        frames = [mapping(item, "add_frame") for item in tree.get("modifiers") or [] if isinstance(item, dict)]
        held = shared.held_links(export, tools, {f.get("frame_name"): f.get("parent_frame_name") for f in frames})
        if export.slots:
            link = export.robot.held[0].link if export.robot.held else HELD_LINK
            ours[Name(link)] = ours.get(link, []) + shared.spare_spheres(export.slots)
        spheres = {**self.spheres, **ours}
        joints = [joint.name for joint in space.moving([*tools, *spheres], base)]
        # cuRobo cannot load version 2.0.
        changes: dict[str, Any] = {"format": "xrdf", "format_version": tree.get("format_version", 1.0)}
        changes |= self._joint_space(export, self._active or joints) | {"tool_frames": names(tools)}
        if held:
            changes["modifiers"] = _with_frames(tree.get("modifiers") or [], held)
        changes |= {use: {"geometry": group} for use, group in self._uses.items()}
        changes["self_collision"]["ignore"] = pairs = self.new_pairs(export, spheres, lapsed, held)
        changes["geometry"] = geometry = self._geometry(ours)
        for use, family in self._families.items():
            placed = {
                link
                for group in family
                for link, listed in geometry.get(group, {}).get("spheres", {}).items()
                if listed
            }
            if absent := [link for link in ours if link not in placed]:
                warn(f"{path}: its {use} leaves out the group that holds the balls of {', '.join(absent)}")
        buffers = {f"{use}.buffer_distance": mapping(tree, use).get("buffer_distance") for use in self._uses}
        cautions.warn_of_buffers(path, buffers)
        cautions.warn_of_count(path, spheres)
        cautions.warn_of_joints(path, self.robot, [*tools, *spheres], base)
        cautions.warn_of_no_pairs(path, spheres, {**self.ignored, **pairs})
        if idle := [joint for joint in space.names if joint not in joints]:
            warn(
                f"{path}: cuRobo up to 0.8.0 takes only its own YAML when a joint moves no ball or tool: "
                + ", ".join(idle)
            )
        return changed(self._source, changes)

    def _geometry(self, ours: Mapping[str, Any]) -> dict[str, Any]:
        """A link's spheres go to the group that held them, once for each use. A new link's go to every use."""
        changes: dict[str, Any] = {}
        for link, listed in ours.items():
            holders = [group for group, lists in self._held.items() if link in lists]
            chosen: list[str] = []
            for family in self._families.values():
                groups = (
                    [g for g in family if g in holders] if holders else [g for g in family if self._held[g]] or family
                )
                chosen += [] if set(chosen) & set(family) else groups[:1]
            for group in dict.fromkeys([*chosen, *holders]):
                changes.setdefault(group, {"spheres": {}})["spheres"][link] = listed if group in chosen else []
        return changes

    def _joint_space(self, export: Export, active: list[str]) -> dict[str, Any]:
        """A joint that the user's cspace leaves out stands still at its default, so that cspace needs nothing."""
        changes: dict[str, Any] = {}
        if positions := export.locks if self._start else export.default_pose:
            changes["default_joint_positions"] = {Name(joint): value for joint, value in positions.items()}
        joints = list(map({joint.name: joint for joint in self.robot.joints}.get, active))
        whole = {"joint_names": names(active), **{f"{k}_limits": maxima(joints, k) for k in ("acceleration", "jerk")}}
        cspace = {key: entry(self._tree, "cspace", key) or value for key, value in whole.items()}
        for key, row in cspace.items():
            if isinstance(row, list) and len(row) == len(active):
                cspace[key] = [item for item, joint in zip(row, active, strict=True) if joint not in export.locks]
        return changes | {"cspace": cspace}


def _with_frames(modifiers: list[Any], held: Sequence[Held]) -> list[Any]:
    added = {link for link, _, _ in held}
    kept = [item for item in modifiers if entry(item, "add_frame", "frame_name") not in added]
    for link, parent, joint in held:
        frame = {"frame_name": Name(link), "parent_frame_name": Name(parent), "joint_name": Name(joint)}
        origin = {"position": [0.0, 0.0, 0.0], "orientation": {"w": 1.0, "xyz": [0.0, 0.0, 0.0]}}
        kept.append({"add_frame": frame | {"joint_type": "FIXED", "fixed_transform": origin}})
    return kept


def _base_frame(tree: Mapping[str, Any]) -> str | None:
    """The link that the file starts at, unless that is the root or a frame that the file adds itself."""
    modifiers = [item for item in tree.get("modifiers") or [] if isinstance(item, dict)]
    added = [mapping(item, "add_frame").get("frame_name") for item in modifiers]
    bases = [str(item["set_base_frame"]) for item in modifiers if item.get("set_base_frame") not in (None, *added)]
    return bases[-1] if bases else None


def _groups_in_use(tree: Mapping[str, Any]) -> dict[str, str]:
    """The geometry group against the world, and that against the robot itself."""
    uses = {use: str(group) for use in _USES if (group := mapping(tree, use).get("geometry"))}
    first = next(iter(uses.values()), _GROUP)
    if not uses.keys() - {"self_collision"}:
        uses = {"collision" if tree.get("format_version", 1) in (1, "1.0") else "world_collision": first} | uses
    return uses | {"self_collision": uses.get("self_collision", first)}
