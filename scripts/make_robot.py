"""Make the small arm in data/robot/: a URDF with every kind of shape, and its meshes.

Run as `python scripts/make_robot.py [FOLDER]`.
"""

import sys
from pathlib import Path

import numpy as np
import trimesh

COLLADA = """\
<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
  <asset><unit name="meter" meter="1"/><up_axis>Z_UP</up_axis></asset>
  <library_geometries><geometry id="shape"><mesh>
    <source id="points">
      <float_array id="numbers" count="{number_count}">{numbers}</float_array>
      <technique_common><accessor source="#numbers" count="{point_count}" stride="3">
        <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
      </accessor></technique_common>
    </source>
    <vertices id="corners"><input semantic="POSITION" source="#points"/></vertices>
    <triangles count="{face_count}"><input semantic="VERTEX" source="#corners" offset="0"/><p>{indices}</p></triangles>
  </mesh></geometry></library_geometries>
  <library_visual_scenes><visual_scene id="scene">
    <node id="part"><translate>0 0 0.02</translate><instance_geometry url="#shape"/></node>
  </visual_scene></library_visual_scenes>
  <scene><instance_visual_scene url="#scene"/></scene>
</COLLADA>
"""

# Each link: a remark, its mass in kg, and its shapes as (xyz, rpy, geometry).
LINKS = {
    "base": (
        "An STL file in millimetres",
        3.0,
        [("0 0 0", "0 0 0", '<mesh filename="meshes/base.stl" scale="0.001 0.001 0.001"/>')],
    ),
    "shoulder": (
        "A cylinder on its side",
        1.0,
        [("0 0 0.05", "1.5708 0 0", '<cylinder radius="0.05" length="0.12"/>')],
    ),
    "upper_arm": (
        "Two shapes that overlap",
        1.2,
        [
            ("0 0 0.14", "0 0 0", '<cylinder radius="0.03" length="0.28"/>'),
            ("0 0 0.28", "0 0 0", '<sphere radius="0.045"/>'),
        ],
    ),
    "forearm": ("A COLLADA file", 0.8, [("0 0 0", "0 0 0", '<mesh filename="meshes/forearm.dae"/>')]),
    "wrist": ("One sphere, which stays as it is", 0.2, [("0 0 0", "0 0 0", '<sphere radius="0.03"/>')]),
    "palm": ("A box", 0.3, [("0 0 0.015", "0 0 0", '<box size="0.04 0.1 0.03"/>')]),
    "left_finger": ("An OBJ file", 0.05, [("0 0 0", "0 0 0", '<mesh filename="meshes/finger.obj"/>')]),
    "right_finger": (
        "The same file, mirrored",
        0.05,
        [("0 0 0", "0 0 0", '<mesh filename="meshes/finger.obj" scale="1 -1 1"/>')],
    ),
}

# Each joint: type, parent, child, xyz, axis, and the limit on either side of zero.
JOINTS = [
    ("revolute", "base", "shoulder", "0 0 0.1", "0 0 1", 3.1),
    ("revolute", "shoulder", "upper_arm", "0 0 0.05", "0 1 0", 2.0),
    ("revolute", "upper_arm", "forearm", "0 0 0.28", "0 1 0", 2.8),
    ("revolute", "forearm", "wrist", "0 0 0.24", "0 1 0", 2.0),
    ("revolute", "wrist", "palm", "0 0 0.025", "0 0 1", 3.1),
    ("prismatic", "palm", "left_finger", "0 0.03 0.03", "0 1 0", 0.01),
    ("prismatic", "palm", "right_finger", "0 -0.03 0.03", "0 -1 0", 0.01),
]


def link_text(name: str, remark: str, mass: float, shapes: list[tuple[str, str, str]]) -> str:
    moment = f"{mass * 0.002:.4g}"
    lines = [
        f"  <!-- {remark}. -->",
        f'  <link name="{name}">',
        "    <inertial>",
        f'      <mass value="{mass}"/>',
        f'      <inertia ixx="{moment}" ixy="0" ixz="0" iyy="{moment}" iyz="0" izz="{moment}"/>',
        "    </inertial>",
    ]
    for role in ("visual", "collision"):
        for xyz, rpy, geometry in shapes:
            lines += [
                f"    <{role}>",
                f'      <origin xyz="{xyz}" rpy="{rpy}"/>',
                f"      <geometry>{geometry}</geometry>",
                f"    </{role}>",
            ]
    return "\n".join([*lines, "  </link>\n"])


def joint_text(kind: str, parent: str, child: str, xyz: str, axis: str, limit: float) -> str:
    return (
        f'  <joint name="{child}_joint" type="{kind}">\n'
        f'    <parent link="{parent}"/>\n'
        f'    <child link="{child}"/>\n'
        f'    <origin xyz="{xyz}"/>\n'
        f'    <axis xyz="{axis}"/>\n'
        f'    <limit lower="{-limit}" upper="{limit}" effort="20" velocity="2"/>\n'
        "  </joint>\n"
    )


def turned(profile: list[tuple[float, float]]) -> trimesh.Trimesh:
    """The solid that (radius, height) points sweep about the z axis."""
    return trimesh.creation.revolve(profile, sections=24)


def collada(mesh: trimesh.Trimesh) -> str:
    return COLLADA.format(
        number_count=mesh.vertices.size,
        point_count=len(mesh.vertices),
        face_count=len(mesh.faces),
        numbers=" ".join(f"{number:g}" for number in mesh.vertices.round(5).ravel() + 0.0),
        indices=" ".join(map(str, mesh.faces.ravel())),
    )


def finger() -> str:
    """A wedge that leans inward, as OBJ."""
    box = trimesh.creation.box(bounds=[(-0.01, -0.008, 0), (0.01, 0.008, 0.06)])
    at_tip = box.vertices[:, 2:] > 0.03
    vertices = np.where(at_tip, box.vertices * (0.6, 0.4, 1) - (0, 0.012, 0), box.vertices)
    lines = [f"v {x:g} {y:g} {z:g}" for x, y, z in vertices.round(6) + 0.0]
    return "\n".join(lines + [f"f {a} {b} {c}" for a, b, c in box.faces + 1]) + "\n"


def main(folder: Path) -> None:
    meshes = folder / "meshes"
    meshes.mkdir(parents=True, exist_ok=True)
    turned([(0, 0), (90, 0), (90, 20), (60, 45), (55, 100), (0, 100)]).export(meshes / "base.stl")
    forearm = turned([(0, 0), (3, 0), (3.6, 5), (2.8, 13), (2, 20), (0, 20)]).apply_scale(0.01)
    (meshes / "forearm.dae").write_text(collada(forearm))  # in metres: programs disagree on any other unit
    (meshes / "finger.obj").write_text(finger())
    blocks = [link_text(name, *link) for name, link in LINKS.items()] + [joint_text(*joint) for joint in JOINTS]
    head = '<?xml version="1.0" encoding="utf-8"?>\n<!-- Made by scripts/make_robot.py. -->\n<robot name="arm">\n'
    (folder / "arm.urdf").write_text(head + "\n".join(blocks) + "</robot>\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent / "data" / "robot")
