"""A robot and its balls put together for viewing."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.base.errors import warn
from ballcover.formats.output import PathLike
from ballcover.formats.records import BallSet, Geometry
from ballcover.robot.reading.bodies import load_links
from ballcover.robot.reading.models import read_model
from ballcover.robot.reading.parts import transform
from ballcover.robot.reading.urdf import Robot


def posed(
    robot: PathLike,
    model: Any,
    *,
    visual: bool = False,
    packages: Mapping[str, PathLike] | None = None,
    xacro_args: Mapping[str, str] | None = None,
    skip: Iterable[str] = (),
) -> list[tuple[str, Geometry, BallSet]]:
    """Each link that has geometry, with its balls if any, in the root's frame with every joint at zero."""
    description = Robot(robot, packages, xacro_args)
    balls = {} if model is None else read_model(model, description, packages, xacro_args)
    poses = description.zero_poses()
    skipped = description.matching(skip, "skip")
    links = load_links(description, visual, skipped)
    scene = []
    for link in links:
        pose, geometry = poses[link.name] @ link.pose, link.body.geometry
        faces = np.asarray(geometry.faces)[:, :: -1 if np.linalg.det(pose) < 0 else 1]
        geometry = replace(geometry, vertices=transform(pose, geometry.vertices), faces=faces.copy(), name=link.name)
        rows = balls.get(link.name, np.empty((0, 4)))
        scene.append((link.name, geometry, BallSet(transform(poses[link.name], rows[:, :3]), rows[:, 3].copy())))
    if unshown := balls.keys() - {link.name for link in links} - set(skipped):
        warn(f"spheres on links with no geometry are not shown: {', '.join(sorted(unshown))}")
    return scene
