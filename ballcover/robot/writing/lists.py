"""The formats that hold only a list of balls for each link: cuRobo's YAML, XRDF and SRDF."""

import math
from collections.abc import Mapping

import yaml

from ballcover.base.arrays import Floats
from ballcover.robot.reading.document import DECLARATION, quoted

XRDF_GROUP = "collision_spheres"


def encode_curobo(balls: Mapping[str, Floats]) -> str:
    return "collision_spheres:\n" + _yaml_lists(balls, "  ")


def encode_xrdf(balls: Mapping[str, Floats]) -> str:
    return (
        "# Collision spheres only. A planner also needs cspace, default_joint_positions, tool_frames and\n"
        "# self_collision, which a URDF does not give.\n"
        "format: xrdf\nformat_version: 1.0\n\n"
        f"collision:\n  geometry: {XRDF_GROUP}\n  buffer_distance: {{}}\n\n"
        f"geometry:\n  {XRDF_GROUP}:\n    spheres:\n{_yaml_lists(balls, ' ' * 6)}"
    )


def encode_srdf(name: str, balls: Mapping[str, Floats]) -> str:
    lines = [f"<robot name={quoted(name)}>"]
    for link, rows in balls.items():
        lines.append(f"  <link_sphere_approximation link={quoted(link)}>")
        lines += [f'    <sphere center="{x!r} {y!r} {z!r}" radius="{r!r}"/>' for x, y, z, r in rows.tolist()]
        lines.append("  </link_sphere_approximation>")
    return DECLARATION + "\n".join([*lines, "</robot>\n"])


def _yaml_lists(balls: Mapping[str, Floats], indent: str) -> str:
    lines = []
    for link, rows in balls.items():
        # Always quoted, since YAML's versions disagree on which bare words are numbers or booleans.
        key = yaml.safe_dump(link, default_style='"', width=math.inf).strip()
        lines.append(f"{key}:" if len(rows) else f"{key}: []")
        for x, y, z, radius in (map(_yaml_number, row) for row in rows.tolist()):
            lines += [f"  - center: [{x}, {y}, {z}]", f"    radius: {radius}"]
    return "".join(f"{indent}{line}\n" for line in lines)


def _yaml_number(value: float) -> str:
    """YAML 1.1 takes 1e-05 for text: a number needs its point."""
    digits = repr(value)
    return digits if "." in digits else digits.replace("e", ".0e")
