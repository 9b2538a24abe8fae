import json
import shutil
from itertools import pairwise
from unittest.mock import patch
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.robot.formats.catalog import FORMAT_NAMES
from ballcover.robot.formats.urdf.links import load_links
from ballcover.robot.result import LinkCover, RobotCover
from tests.conftest import posix_only
from tests.robot.conftest import ignored_in, load

ROWS = np.array([[1e-5, -1 / 3, 1e22, 2e-7], [0.1, 0.2, 0.3, 0.1 + 0.2]])
NAMES = ["no", "007", "1e3", "a: b #c", "<\"&'>", "null", "关节😀", "two\nlines", "*x", "=1+1", "a" * 1100, "😀" * 120]


def cover_of(path, names, rows=ROWS, shaped=False):
    links = {name: LinkCover(rows[:, :3], rows[:, 3], 0.01, 0.0) for name in names}
    with patch("ballcover.robot.loading.load_links", **{"wraps": load_links} if shaped else {"return_value": []}):
        return RobotCover(links, 0.0, False, load(path))


@pytest.fixture
def odd_robot(put):
    root = ElementTree.Element("robot", name='"R" & <D>')
    for name in NAMES:
        link = ElementTree.SubElement(root, "link", name=name)
        link.append(ElementTree.fromstring('<collision><geometry><box size="1 1 1"/></geometry></collision>'))
    for parent, child in pairwise(NAMES):
        joint = ElementTree.SubElement(root, "joint", name=child, type="revolute")
        for tag, attributes in ("parent", {"link": parent}), ("child", {"link": child}), ("limit", {"upper": "1"}):
            ElementTree.SubElement(joint, tag, attributes)
    return put("odd.urdf", ElementTree.tostring(root))


@pytest.mark.parametrize("format", FORMAT_NAMES)
def test_names_and_numbers_come_back_exactly(odd_robot, tmp_path, format):
    path = tmp_path / ("out.json" if format in ("json", "pyroki") else "out")
    for rows in (2 * ROWS, ROWS):
        cover_of(odd_robot, NAMES, rows, shaped=True).save(path, format, tool=NAMES[-2])  # the second time, a merge
    model = load(odd_robot).read_model(path).measured
    assert list(model) == NAMES
    assert all(np.array_equal(rows, ROWS) for rows in model.values())
    assert set(ignored_in(path, odd_robot)) >= set(pairwise(NAMES) if format in ("curobo-0.7", "xrdf", "srdf") else ())


def test_general_parsers_see_the_documented_layouts(odd_robot, tmp_path):
    def written(format):
        cover_of(odd_robot, NAMES, shaped=True).save(tmp_path / format, format)
        return (tmp_path / format).read_bytes()

    expected = {name: [{"center": row[:3], "radius": row[3]} for row in ROWS.tolist()] for name in NAMES}
    assert yaml.safe_load(written("curobo")) == {"collision_spheres": expected}
    xrdf = yaml.safe_load(written("xrdf"))
    assert (xrdf["format"], xrdf["format_version"]) == ("xrdf", 1.0)
    assert xrdf["geometry"][xrdf["collision"]["geometry"]]["spheres"] == expected
    assert {name: link["balls"] for name, link in json.loads(written("json"))["links"].items()} == expected
    srdf = ElementTree.fromstring(written("srdf"))
    assert srdf.get("name") == '"R" & <D>'
    assert [element.get("link") for element in srdf.findall("link_sphere_approximation")] == NAMES
    assert json.loads(written("pyroki")) == {
        name: {"centers": ROWS[:, :3].tolist(), "radii": ROWS[:, 3].tolist()} for name in NAMES
    }
    assert srdf.find("link_sphere_approximation")[1].attrib == {
        "center": "0.1 0.2 0.3",
        "radius": "0.30000000000000004",
    }


def test_only_the_collisions_change_in_a_urdf(put, tmp_path):
    template = """<?xml version="1.0" encoding="utf-8"?>
<!-- é, before -->
<robot   name='r'>
\t<link name="a" note="a > b">
\t\t{}
\t\t<inertial ><mass value = "1.50"/></inertial>{}
\t</link>
\t<link name="seen"><visual/>{}</link>
\t<link name="skipped"><collision><geometry><box size="1 1 1"/></geometry></collision></link>
\t<gazebo><sensor:camera/><![CDATA[ <!-- -- <collision> ]]><collision/></gazebo>
</robot>
<!-- after -->
"""
    first = '<collision name="x/>"><!-- inside --><geometry><mesh filename="m.stl"/></geometry></collision >'
    path = put("a.urdf", template.format(first, "\n\t\t<collision/>", ""))
    (tmp_path / "elsewhere").mkdir()
    with pytest.warns(BallcoverWarning, match="other than spheres.*in skipped$"):
        cover_of(path, ["a", "seen"], np.array([[1.0, 2, 3, 4]])).save(tmp_path / "elsewhere/b.urdf")
    ball = '<collision><origin xyz="1.0 2.0 3.0" rpy="0 0 0"/><geometry><sphere radius="4.0"/></geometry></collision>'
    named = ball.replace("<collision>", '<collision name="x/&gt;">')
    expected = template.format(f"<!-- inside -->\n\t\t{named}", "", ball)
    assert (tmp_path / "elsewhere/b.urdf").read_text(encoding="utf-8") == expected


@pytest.mark.parametrize(
    "folder", ["out/deep", pytest.param("shortcut", marks=posix_only("symbolic links without a privilege"))]
)
def test_relative_paths_stay_valid_from_the_new_place(put, tmp_path, folder):
    put("robot/meshes/a&b.stl")
    put("robot/assets/bare.stl")
    suffix = "STL" if (tmp_path / "robot/meshes/a&b.STL").exists() else "stl"  # mended only where case matters
    moved = {
        "..\\meshes\\a&amp;b.STL": f"../../robot/meshes/a&b.{suffix}",
        "file://../meshes/absent.dae": "file://../../robot/meshes/absent.dae",
    }
    kept = ["package://robot/meshes/c.stl", "/abs/c.stl", "file:///abs/c.stl", "bare.stl"]
    visuals = "".join(f'<visual><geometry><mesh filename="{name}"/></geometry></visual>' for name in [*moved, *kept])
    others = "<material><texture filename='skin.png'/></material><mujoco><compiler meshdir='../assets'/></mujoco>"
    path = put("robot/urdf/a.urdf", f'<robot><link name="a">{visuals}</link>{others}</robot>')
    (tmp_path / "out/deep").mkdir(parents=True)
    if folder == "shortcut":
        (tmp_path / folder).symlink_to(tmp_path / "out/deep")
    cover_of(path, ["a"]).save(tmp_path / folder / "b.urdf")
    root = ElementTree.parse(tmp_path / "out/deep/b.urdf")
    assert [mesh.get("filename") for mesh in root.iter("mesh")] == [*moved.values(), *kept]
    assert root.find(".//texture").get("filename") == "../../robot/urdf/skin.png"
    assert root.find(".//compiler").get("meshdir") == "../../robot/assets"


def test_the_robot_file_is_never_overwritten(arm, tmp_path):
    path = shutil.copy(arm, tmp_path)
    with pytest.raises(InputError, match="also an input"):
        cover_of(path, ["base"]).save(path)
    with pytest.raises(InputError, match="a robot is written as"):
        cover_of(path, ["base"]).save(tmp_path / "out.csv")
