import itertools
import signal
from threading import current_thread, main_thread

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from ballcover import BallcoverWarning, InputError, cover_robot
from ballcover.base import stopping
from ballcover.robot import polyhedra

QUICK = {"iterations": 200}
FIRST_COVER = {"time": 0}
BAR = 'box size="0.04 0.04 0.3"'


class TrueShape:
    """A primitive by its formula, with none of the package's code."""

    def __init__(self, kind, size, xyz=(0, 0, 0), rpy=(0, 0, 0)):
        self.kind, self.size, self.xyz, self.rpy = kind, np.array(size), np.array(xyz), rpy
        self.turn = Rotation.from_euler("ZYX", rpy[::-1]).as_matrix()

    def urdf(self):
        sizes = {"box": 'size="{} {} {}"', "sphere": 'radius="{}"'}.get(self.kind, 'radius="{}" length="{}"')
        return f"{self.kind} {sizes.format(*self.size)}", 'xyz="{} {} {}" rpy="{} {} {}"'.format(*self.xyz, *self.rpy)

    def nearest(self, points):
        """The nearest point of the solid."""
        local = (points - self.xyz) @ self.turn
        if self.kind == "box":
            return np.clip(local, -self.size / 2, self.size / 2) @ self.turn.T + self.xyz
        half = 0 if self.kind == "sphere" else self.size[1] / 2
        on_axis = np.clip(local, (0, 0, -half), (0, 0, half))
        arm = (local - on_axis) * (1, 1, self.kind != "cylinder")
        arm *= self.size[0] / np.maximum(np.linalg.norm(arm, axis=1, keepdims=True), self.size[0])
        return (on_axis + arm) @ self.turn.T + self.xyz

    def surface(self):
        """Points outside, projected: many land on the rims and edges, where gaps would be."""
        points = self.xyz + np.random.default_rng(0).normal(size=(40_000, 3)) * self.size.max() / 2
        nearest = self.nearest(points)
        return nearest[np.linalg.norm(points - nearest, axis=1) > 1e-9]


def measure(shapes, link):
    """The sampled gap and overshoot of a link's balls against the true shapes."""
    gap = max((cdist(shape.surface(), link.centers) - link.radii).min(axis=1).max() for shape in shapes)
    directions = Rotation.random(2000, random_state=0).apply([0, 0, 1])
    probes = (link.centers[:, None] + link.radii[:, None, None] * directions).reshape(-1, 3)
    return gap, np.min([np.linalg.norm(probes - shape.nearest(probes), axis=1) for shape in shapes], axis=0).max()


@pytest.fixture
def coarse_polyhedra(monkeypatch):
    """With these, any slip in the margins is millimetres wide."""
    monkeypatch.setattr(polyhedra, "CYLINDER_SIDES", 8)
    monkeypatch.setattr(polyhedra, "SPHERE_SUBDIVISIONS", 1)
    monkeypatch.setattr(polyhedra, "_unit_sphere", polyhedra._unit_sphere.__wrapped__)


LINKS = {
    "box": [TrueShape("box", (0.1, 0.06, 0.2), (0.3, -0.2, 0.1), (0.3, 0.9, -2.0))],
    "cylinder": [TrueShape("cylinder", (0.08, 0.1), (0, 5, 0), (1, 2, 3))],
    "capsule": [TrueShape("capsule", (0.04, 0.2), rpy=(0, 1, 0))],
    "mixed": [TrueShape("sphere", (0.08,), (0, 0, 0.1)), TrueShape("cylinder", (0.03, 0.3), rpy=(0.2, 0, 0))],
}


@pytest.mark.parametrize(("names", "target"), [(LINKS, {"tolerance": 0.02}), (["cylinder"], {"count": 1})])
def test_the_promise_holds_for_the_true_shapes(robot_file, coarse_polyhedra, names, target):
    path = robot_file(**{name: [shape.urdf() for shape in LINKS[name]] for name in names})
    result = cover_robot(path, **target, **QUICK)
    for name in names:
        gap, overshoot = measure(LINKS[name], result.links[name])
        assert gap <= 0
        assert overshoot <= result.links[name].overshoot <= target.get("tolerance", np.inf)
    assert result.count <= target.get("count", np.inf)


def test_a_link_that_is_one_sphere_stays_that_sphere(robot_file):
    path = robot_file(ball=('sphere radius="0.07"', 'xyz="0.1 0.2 0.3" rpy="1 2 3"'))
    for target in ({}, {"count": 9}, {"tolerance": 1e-9}):
        link = cover_robot(path, **target).links["ball"]
        assert (link.balls.tolist(), link.overshoot) == ([[0.1, 0.2, 0.3, 0.07]], 0)


def test_a_small_link_does_not_swell_to_the_tolerance(robot_file):
    link = cover_robot(robot_file(link='box size="0.01 0.01 0.01"'), tolerance=0.05, **QUICK).links["link"]
    assert link.radii == pytest.approx([0.005 * 3**0.5], rel=0.05)


def test_several_spheres_stay_unless_fewer_will_do(robot_file, coarse_polyhedra):
    path = robot_file(link=['sphere radius="0.1"', ('sphere radius="0.1"', 'xyz="0.02 0 0"')])
    assert cover_robot(path, tolerance=0.04, **QUICK).count == 1
    for target in ({"tolerance": 0.009}, {"count": 5}):
        assert cover_robot(path, **target, **QUICK).links["link"].balls.tolist() == [[0, 0, 0, 0.1], [0.02, 0, 0, 0.1]]


def test_a_mesh_used_twice_is_solved_once(put, robot_file):
    put("box.stl")
    mirrored = ('mesh filename="box.stl" scale="1 -1 1"', 'xyz="1 0 0" rpy="0 0 0.7"')
    once, twice = [], []
    cover_robot(robot_file(left='mesh filename="box.stl"'), eps=0.1, callback=once.append, **QUICK)
    path = robot_file(left='mesh filename="box.stl"', right=mirrored)
    result = cover_robot(path, eps=0.1, callback=twice.append, **QUICK)
    assert (twice[-1].iterations, twice[-1].size) == (once[-1].iterations, 2 * once[-1].size)
    center = Rotation.from_euler("z", 0.7).apply([0.05, -0.1, 0.15]) + np.array([1, 0, 0])
    gap, overshoot = measure([TrueShape("box", (0.1, 0.2, 0.3), center, (0, 0, 0.7))], result.links["right"])
    assert gap <= 1e-8  # STL holds single precision
    assert overshoot <= 0.1 * np.linalg.norm([0.1, 0.2, 0.3]) + 1e-8


def test_links_can_have_their_own_tolerance_or_be_skipped(robot_file):
    path = robot_file(arm=BAR, finger_1=BAR, finger_2=BAR, cable='mesh filename="absent.stl"')
    result = cover_robot(path, tolerance=0.04, link_tolerance={"finger_*": 0.015}, skip=["cable"], **QUICK)
    assert list(result.links) == ["arm", "finger_1", "finger_2"]
    assert result.links["finger_2"].overshoot <= 0.015 < result.links["arm"].overshoot <= 0.04
    assert len(result.links["finger_2"].radii) > len(result.links["arm"].radii)


def test_a_count_goes_where_the_overshoot_is_worst(robot_file):
    # n balls along a thin rod overshoot by its length / 2n, so the best shares are in the ratio of the lengths.
    rods = {"long": 0.6, "short": 0.2, "twin": 0.2}
    path = robot_file(ball='sphere radius="9"', **{name: f'box size="0.002 0.002 {rods[name]}"' for name in rods})
    result = cover_robot(path, count=11, **QUICK)
    assert [len(link.radii) for link in result.links.values()] == [1, 6, 2, 2]
    assert result.overshoot == pytest.approx(0.05, rel=0.05)


def test_a_count_includes_the_links_with_their_own_tolerance(robot_file):
    path, options = robot_file(a=BAR, b=BAR), {"link_tolerance": {"a": 0.015}, **FIRST_COVER}
    result = cover_robot(path, count=20, **options)
    assert result.links["a"].overshoot <= 0.015
    assert result.count <= 20
    with pytest.raises(InputError, match="count of 3 is too few: the links with a tolerance"):
        cover_robot(path, count=3, **options)


def test_no_ball_is_larger_than_the_largest_radius(robot_file):
    shape = TrueShape("sphere", (0.05,))
    link = cover_robot(robot_file(link=[shape.urdf()]), tolerance=0.02, max_radius=0.04, **QUICK).links["link"]
    assert link.radii.max() <= 0.04
    assert measure([shape], link)[0] <= 0


def test_a_count_allows_each_link_what_the_largest_radius_calls_for(robot_file):
    path = robot_file(long='box size="0.01 0.01 0.5"', wide='box size="0.04 0.04 0.04"')
    result = cover_robot(path, count=16, max_radius=0.04, **FIRST_COVER)
    assert result.count <= 16
    assert max(link.radii.max() for link in result.links.values()) <= 0.04
    with pytest.raises(InputError, match="no cover by 5 balls that small"):
        cover_robot(path, count=5, max_radius=0.04, **FIRST_COVER)


@pytest.mark.parametrize("target", [{"tolerance": 0.02}, {"count": 12}])
def test_a_floor_caps_the_base_and_a_conflict_is_reported(robot_file, target):
    base = TrueShape("cylinder", (0.06, 0.1), (0, 0.05, 0), (np.pi / 2, 0, 0))
    mount = f"""<joint name="j" type="fixed"><parent link="world"/><child link="base"/>
        <origin xyz="0 0 1" rpy="{np.pi / 2} 0 0"/></joint>"""
    path = robot_file(world=[], base=[base.urdf()], extra=mount)
    with pytest.warns(BallcoverWarning, match="floor .* mm on base"):
        link = cover_robot(path, floor=1.0, **target, **FIRST_COVER).links["base"]
    assert (link.centers[:, 1] - link.radii).min() >= 0
    assert 0 < measure([base], link)[0] <= link.gap
    if "tolerance" in target:
        link = cover_robot(path, floor=0.994, **target, **FIRST_COVER).links["base"]
        assert (link.centers[:, 1] - link.radii).min() >= -0.006
        assert measure([base], link)[0] <= link.gap == 0


def test_threads_do_not_change_the_balls(robot_file):
    path = robot_file(a=BAR, b='box size="0.02 0.02 0.2"')
    one, many = (cover_robot(path, threads=threads, tolerance=0.02, **QUICK) for threads in (1, 4))
    assert all(np.array_equal(one.links[name].balls, many.links[name].balls) for name in "ab")


@pytest.mark.parametrize("target", [{"tolerance": 0.02}, {"count": 12}])
def test_ctrl_c_leaves_a_valid_cover_of_every_link(robot_file, target):
    shapes = {"a": TrueShape("box", (0.1, 0.1, 0.2)), "b": TrueShape("cylinder", (0.05, 0.1))}
    path, calls = robot_file(**{name: [shape.urdf()] for name, shape in shapes.items()}), itertools.count()

    def press(_):
        if next(calls) == 0:
            signal.raise_signal(signal.SIGINT)

    result = cover_robot(path, time=1000, threads=1, callback=press, **target)
    assert result.interrupted
    assert result.count <= target.get("count", np.inf)
    for name, shape in shapes.items():
        gap, overshoot = measure([shape], result.links[name])
        assert gap <= 0
        assert overshoot <= result.links[name].overshoot


def test_the_time_is_shared_among_the_links(robot_file, monkeypatch):
    now = [0]

    def clock():
        """A second passes whenever a link's search looks, however busy the machine is."""
        now[0] += current_thread() is not main_thread()
        return now[0]

    monkeypatch.setattr(stopping, "clock", clock)
    path = robot_file(**{f"l{size}": f'box size="1 1 {size}"' for size in (1, 2, 3)})
    first, later = (cover_robot(path, eps=0.03, time=time, threads=1) for time in (0, 300))
    assert all(len(later.links[name].radii) < len(link.radii) for name, link in first.links.items())
    assert 300 <= later.seconds < 320


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"eps": 0.1, "count": 3}, "only one of eps and count"),
        ({"tolerance": float("nan")}, "tolerance must be"),
        ({"count": 2.5}, "count must be"),
        ({"count": 1}, "too few for 2 links"),
        ({"link_tolerance": {"a": -1}}, "the tolerance of a must be"),
        ({"link_tolerance": {"c": 1}}, "no link is called 'c'"),
        ({"floor": float("inf")}, "floor must be"),
        ({"tolerance": 1e-7}, "link b: needs a tolerance"),
        ({"skip": "*"}, "geometry that is not skipped"),
        ({"solver": "best"}, "solver"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_options_are_refused(robot_file, options, message):
    with pytest.raises(InputError, match=message):
        cover_robot(robot_file(a=BAR, b='cylinder radius="1" length="1"'), **options)
