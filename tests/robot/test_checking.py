import math

import numpy as np
import pytest

from ballcover import BallcoverWarning, check_robot

CYLINDER = ('cylinder radius="0.3" length="0.8"', 'xyz="1 2 3" rpy="0 1.5707963267948966 0"')


def test_our_own_model_passes_and_fails_a_finer_tolerance(arm, arm_cover):
    report = check_robot(arm, arm_cover, tolerance=0.012)
    assert report.passed
    assert (report.gap, report.count) == (0, arm_cover.count)
    assert all(link.overshoot <= arm_cover.links[name].overshoot + 1e-12 for name, link in report.links.items())
    assert report.links["wrist"].overshoot == 0
    assert check_robot(arm, arm_cover, tolerance=0.004, skip=["*arm", "base"]).passed is False


@pytest.mark.parametrize("radius", [0.45, 0.49999, 0.501])
def test_bounds_are_for_the_true_cylinder_and_tight(robot_file, radius):
    link = check_robot(robot_file(link=[CYLINDER]), {"link": [[1, 2, 3, radius]]}).links["link"]
    gap, overshoot = max(0.0, 0.5 - radius), radius - 0.3
    assert gap <= link.gap <= gap + (2e-4 if gap else 0)
    assert overshoot <= link.overshoot <= overshoot + 1e-3
    assert link.passed is None
    if gap:
        assert np.linalg.norm(link.gap_at - (1, 2, 3)) == pytest.approx(0.5)


def test_a_gap_that_only_the_true_rim_has_is_found(robot_file):
    # A ball at each corner of the prism's rim holds its edges but not the arcs between, when all are pulled inward.
    angles = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    centers = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) * 0.99
    reach = np.linalg.norm(centers[0] - (np.cos(np.pi / 128), np.sin(np.pi / 128), 0))
    balls = [*np.column_stack([centers, np.full(128, reach - 1e-5)]), (0, 0, 0, 0.999)]
    link = check_robot(robot_file(link='cylinder radius="1" length="1e-6"'), {"link": balls}).links["link"]
    assert 1e-5 <= link.gap < 1e-3


def test_a_sphere_kept_beside_other_shapes_has_no_gap_and_no_overshoot(robot_file):
    path = robot_file(link=[('sphere radius="1"', 'xyz="3 0 0"'), 'box size="0.1 0.1 0.1"'])
    link = check_robot(path, {"link": [[3, 0, 0, 1], [0, 0, 0, 0.09]]}, tolerance=0.041).links["link"]
    assert (link.gap, link.passed) == (0, True)
    assert check_robot(path, {"link": [[3, 0, 0, 1 - 1e-7], [0, 0, 0, 0.09]]}).gap >= 1e-7


def test_a_link_with_no_ball_fails_unless_it_is_skipped(robot_file):
    path, model = robot_file(a='sphere radius="1"', b='sphere radius="2"', tool=[]), {"a": [[0, 0, 0, 1]]}
    report = check_robot(path, model, eps=0.1)
    assert (report.gap, report.passed, report._fields()["gap"]) == (math.inf, False, None)
    with pytest.warns(BallcoverWarning, match="not measured: tool"):
        assert check_robot(path, {**model, "tool": [[0, 0, 0, 1]]}, eps=0.1, skip="b").passed


def test_the_published_panda_model_has_its_known_errors(public):
    report = check_robot(public("robots/panda/panda.urdf"), public("robots/panda/panda_spherized.urdf"))
    assert report.count == 59
    assert (report.gap, report.overshoot) == pytest.approx((0.082, 0.039), abs=0.001)
