"""Writing cuRobo's YAML: a list of spheres, or a whole configuration."""

import os
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from ballcover.base.errors import InputError, warn
from ballcover.robot.description import HELD_LINK, Held, Joint, Pair, Robot
from ballcover.robot.formats.curobo import cautions
from ballcover.robot.formats.curobo.reading import CURRENT, OLDER, version_of
from ballcover.robot.formats.curobo.shared import (
    HEADER,
    YamlMerge,
    held_links,
    mapping,
    maxima,
    name_list,
    names,
    spare_spheres,
)
from ballcover.robot.formats.existing import Existing, UnsafeMerge, without_marks
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.yaml_editing import Whole, changed, load
from ballcover.robot.formats.yaml_text import Name, block


class CuroboMerge(YamlMerge):
    def __init__(self, robot: Robot, old: Existing, path: str, whole: bool, older: bool, urdf: str | None) -> None:
        """`whole` asks for a configuration, and `older` for version 0.7. `urdf` is a plain URDF for it to name."""
        super().__init__(robot, old, path)
        self._source, self._urdf, self._wants_whole = old.text, urdf, whole or older
        self._objects = [held.link for held in robot.held]
        tree = load(old.text)
        self._wrappers = ["robot_cfg"] * ("robot_cfg" in tree)
        section = mapping(tree, "robot_cfg") if self._wrappers else tree
        if "kinematics" in section:
            self._wrappers, section = [*self._wrappers, "kinematics"], mapping(section, "kinematics")
        self.holds_pairs = bool(self._wrappers) or "urdf_path" in section
        if tree and not self.holds_pairs and "collision_spheres" not in tree:
            raise UnsafeMerge("it is neither a cuRobo configuration nor a list of collision_spheres")
        self._version = version_of(section) or (OLDER if older else CURRENT)
        if not tree or (old.is_unedited if self.holds_pairs else self._is_our_list(tree)):
            self.holds_pairs, self._version = self.holds_pairs or self._wants_whole, OLDER if older else self._version
            self._wrappers, section = ["robot_cfg", "kinematics"] * self.holds_pairs, {}
            self._source = old.text if not tree and not old.is_blank else HEADER * self.holds_pairs
        elif older and self._version is CURRENT:
            raise UnsafeMerge("it is for a cuRobo later than 0.7")
        self._section = section
        self._read(section)

    def _is_our_list(self, tree: dict[str, Any]) -> bool:
        """In our layout, and with no sphere of the user's that would stay in a merge."""
        self.spheres = {Name(link): listed for link, listed in mapping(tree, "collision_spheres").items()}
        if without_marks(self.old.text) != block({"collision_spheres": self.spheres}) + "\n":
            return False
        if not all(link in self.links or self.own_mark(link) for link in self.spheres):
            return False
        self.spheres = {link: listed for link, listed in self.spheres.items() if link in self.links}
        return True

    def _read(self, section: dict[str, Any]) -> None:
        self.take_base(str(section["base_link"]) if section.get("base_link") else None)
        self.take_pairs(mapping(section, "self_collision_ignore"))
        self._reserved, self._listed = (
            mapping(section, "extra_collision_spheres"),
            name_list(section, "collision_link_names"),
        )
        if taken := [link for link in self.links if link in self._reserved and link not in self._objects]:
            raise UnsafeMerge(f"its extra_collision_spheres would take the place of the balls of {', '.join(taken)}")
        self.spheres = self._old_spheres() if section else self.spheres
        self.check_same_robot([*self._listed, *self.spheres])
        known = name_list(mapping(section, "cspace"), "joint_names")
        if known and not {joint.name for joint in self.robot.joints} & set(known):
            raise UnsafeMerge(f"it is for another robot, since {self.robot.path} has none of its joints")
        tool = section.get(self._version.tool)
        self._tools = [tool] if isinstance(tool, str) else name_list(section, self._version.tool)
        self._locks, self._buffers = mapping(section, "lock_joints"), mapping(section, "self_collision_buffer")
        self._changed({"collision_spheres": {Name(link): [] for link in self.links}})  # some layouts cannot be edited

    def _old_spheres(self) -> dict[str, Any]:
        """A configuration may name a file of spheres. Others may share that file, so it is read and left alone."""
        named = self._section.get("collision_spheres")
        if not isinstance(named, str):
            return mapping(self._section, "collision_spheres")
        needed, lists = [link for link in self._listed if link not in self.links and link not in self._reserved], {}
        with suppress(UnsafeMerge):
            source = Existing.read(os.path.join(os.path.dirname(self.path), named)).text
            lists = mapping(load(source), "collision_spheres")
        if needed and not lists:
            raise UnsafeMerge(
                f"the spheres of {', '.join(needed)} are in {named}, which cannot be read from its folder"
            )
        return {Name(link): lists[link] for link in needed if link in lists}

    def text(self, export: Export, lapsed: Collection[Pair]) -> str:
        spheres = {**self.spheres, **self.new_spheres(export)}
        if isinstance(named := self._section.get("collision_spheres"), str):
            warn(f"{self.path}: now holds its spheres itself, and no longer names {named}, which is left as it is")
        if self.holds_pairs:
            return self._changed(self._configuration(export, spheres, lapsed))
        cautions.warn_of_count(self.path, spheres)
        with suppress(InputError):  # a list needs no joints that make sense
            cautions.warn_of_joints(self.path, self.robot, self.links, None)
        if self._wants_whole:
            warn(f"{self.path}: is your list of spheres, and stays one; for a whole configuration, choose a new name")
        return self._changed({"collision_spheres": spheres})

    def _changed(self, changes: dict[str, Any]) -> str:
        for wrapper in reversed(self._wrappers):
            changes = {wrapper: changes}
        return changed(self._source, changes)

    def _configuration(self, export: Export, spheres: dict[str, Any], lapsed: Collection[Pair]) -> dict[str, Any]:
        """The changes to `kinematics`: the spheres and the pairs, and whatever else is missing."""
        old, path, base = self._section, self.path, self.base or self.robot.root_of(export.tools[0])
        tools = self._tools if self._tools and not export.given_tools else export.tools
        # A URDF that we write has the locks as fixed joints, and the held links.
        is_applied = not old.get("urdf_path") and self._urdf != self.robot.path
        held = held_links(export, tools, mapping(old, "extra_links"))
        reserved, spheres = self._with_slots(export, spheres)
        links = [link for link in self._listed if link in spheres or link in reserved]
        links += [link for link in [*self.links, *(reserved if export.slots else ())] if link not in links]
        changes: dict[str, Any] = {}
        if not old.get("urdf_path"):
            changes["urdf_path"] = self._urdf_path()
        if self.base is None:
            changes["base_link"] = Name(base)
        if export.given_tools or not self._tools:
            changes[self._version.tool] = Name(tools[0]) if self._version is OLDER else names(tools)
            if self._version is OLDER and len(tools) > 1:
                changes["link_names"] = names(tools)
        if added := [one for one in held if not (is_applied and one in export.robot.held)]:
            changes["extra_links"] = {Name(one.link): _extra_link(one) for one in added}
        if reserved != self._reserved:
            changes["extra_collision_spheres"] = Whole(reserved)
        changes["collision_link_names"] = names(links)
        if not old:
            changes["collision_sphere_buffer"] = 0.0
        changes["self_collision_buffer"] = self._buffers
        changes["self_collision_ignore"] = self.new_pairs(export, links, lapsed, held)
        joints = export.mechanism.space.moving([*tools, *links], base)
        changes |= self._joint_space(export, [j for j in joints if not (is_applied and j.name in export.locks)])
        if locks := {Name(j.name): export.locks[j.name] for j in joints if j.name in export.locks and not is_applied}:
            changes["lock_joints"] = changes.get("lock_joints", {}) | locks
        changes["collision_spheres"] = spheres
        cautions.warn_of_buffers(
            path, {key: old.get(key) for key in ("collision_sphere_buffer", "self_collision_buffer")}
        )
        cautions.warn_of_count(path, {link: spheres[link] for link in links if link not in reserved})
        cautions.warn_of_joints(path, self.robot, [*tools, *links], base)
        if self._version is CURRENT:
            cautions.warn_of_no_pairs(path, links, {**self.ignored, **changes["self_collision_ignore"]})
        return changes

    def _with_slots(self, export: Export, spheres: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """cuRobo blanks a link that has extra spheres. So one with balls lists its spare spheres after those."""
        reserved, spheres = dict(self._reserved), dict(spheres)
        if export.slots:
            reserved[Name(self._objects[0] if self._objects else HELD_LINK)] = export.slots
        for link in (link for link in self.links if link in reserved):
            count = reserved.pop(link)
            spheres[link] = spheres[link] + spare_spheres(count if isinstance(count, int) else 0)
        return reserved, spheres

    def _urdf_path(self) -> str:
        """Absolute, since cuRobo looks for any other among its own robots."""
        urdf = os.path.abspath(self._urdf or os.path.splitext(self.path)[0] + ".urdf")
        if not self._urdf and not os.path.isfile(urdf):
            warn(
                f"{self.path}: cuRobo reads no xacro or MJCF, so urdf_path names {urdf}; write that too, as another -o "
                "does from xacro"
            )
        return urdf

    def _joint_space(self, export: Export, joints: list[Joint]) -> dict[str, Any]:
        """Joints that only the new spheres bring in are locked, so that the user's plans keep their columns."""
        cspace = mapping(self._section, "cspace")
        known = name_list(cspace, "joint_names")
        joints = [joint for joint in joints if joint.name not in known and not (known and joint.name in self._locks)]
        if known and not joints:
            return {}
        missing, pose = [joint.name for joint in joints], export.default_pose
        added: dict[str, Any] = {"joint_names": names(missing), self._version.pose: [pose[joint] for joint in missing]}
        if not known:
            added |= {key: [1.0] * len(missing) for key in ("null_space_weight", "cspace_distance_weight")}
            for kind in (kind for kind in ("acceleration", "jerk") if not cspace.get(f"max_{kind}")):
                limits = maxima(joints or [None], kind)
                added[f"max_{kind}"] = limits if len(set(limits)) > 1 else limits[0]
            return {"cspace": added}
        warn(
            f"{self.path}: its cspace lacked {', '.join(missing)}, so lock_joints now holds them at their "
            "default positions"
        )
        by_joint = {key: row for key, row in cspace.items() if isinstance(row, list) and len(row) == len(known)}
        return {
            "cspace": {key: row + added.get(key, row[-1:] * len(missing)) for key, row in by_joint.items()},
            "lock_joints": {Name(joint): pose[joint] for joint in missing},
        }


def _extra_link(held: Held) -> dict[str, Any]:
    ends = {"parent_link_name": Name(held.parent), "link_name": Name(held.link), "joint_name": Name(held.joint)}
    return ends | {"joint_type": "FIXED", "fixed_transform": [0, 0, 0, 1, 0, 0, 0]}
