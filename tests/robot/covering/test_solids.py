import logging

import numpy as np
import trimesh

from ballcover import check_robot, cover_robot


def test_hollow_links_are_named_in_one_line_and_the_wrap_is_the_planners_default(robot_file, tmp_path, caplog):
    outer, inner = trimesh.creation.icosphere(2, 0.1), trimesh.creation.icosphere(2, 0.095)
    inner.invert()
    (outer + inner).export(tmp_path / "housing.stl")
    robot = robot_file(
        a='mesh filename="housing.stl"', b='mesh filename="housing.stl" scale="0.9"', c='box size=".1 .1 .1"'
    )
    with caplog.at_level(logging.INFO, "ballcover"):
        assert cover_robot(robot, tolerance=0.015, time=0).count > 50
    assert [line.partition(";")[0] for line in caplog.messages if "wrap" in line] == ["hollow: a, b"]
    assert len(cover_robot(robot, plan=True, skip=["b", "c"], tolerance=0.015, time=0).links["a"].radii) == 1


def test_no_ball_bulges_through_an_open_end(robot_file, tmp_path):
    box = trimesh.creation.box((0.4, 0.3, 0.25))
    box.update_faces(box.face_normals[:, 2] < 0.5)
    box.export(tmp_path / "open.stl")
    robot = robot_file(tray='mesh filename="open.stl"')
    balls = cover_robot(robot, tolerance=0.02, time=0).links["tray"].balls
    assert (np.abs(balls[:, :3]) + balls[:, 3:] <= np.array([0.2, 0.15, 0.125]) + 0.020001).all()
    assert check_robot(robot, {"tray": balls}, tolerance=0.02).passed
    bulging = check_robot(robot, {"tray": np.vstack([balls, [0, 0, 0.1, 0.1]])}, tolerance=0.02)
    assert (bulging.passed, round(bulging.overshoot, 3)) == (False, 0.075)
