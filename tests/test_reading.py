"""Scans, from their files through every command."""

import json
import pickle
import shutil

import laspy
import numpy as np
import pytest
import trimesh
from PIL import Image

import ballcover
from ballcover import InputError
from ballcover.formats.shape_files import read_shape
from ballcover.reading import Reading
from ballcover.view import colors
from scripts import make_scan
from scripts.make_scan import CAMERA, NOISE, THINGS, Camera, Scene
from tests import sight

POINTS = CAMERA._replace(width=200, height=150).points(THINGS, NOISE)
EYE = ",".join(map(str, CAMERA.eye))
NAMES = "x", "y", "z", "vp_x", "vp_y", "vp_z"
ROWS = np.array([[1, 2, 3, 7, 8, 9], [np.nan] * 6, [4, 5, 6, 0, 1, 0], [1, 0, 1, 7, 8, 9]])


def pcd(path, rows, viewpoint="0 0 0"):
    head = f"VERSION 0.7\nFIELDS {' '.join(NAMES[: rows.shape[1]])}\nVIEWPOINT {viewpoint} 1 0 0 0\nPOINTS {len(rows)}"
    path.write_bytes(f"{head}\nDATA binary\n".encode() + rows.astype("<f4").tobytes())
    return path


@pytest.mark.filterwarnings("ignore:.*skipped 1 of 4")
def test_the_fields_of_a_viewpoint_are_read_in_every_format(tmp_path):
    kept = ROWS[[0, 2, 3]]
    np.savetxt(tmp_path / "a.csv", ROWS[:, ::-1], delimiter=",", header=",".join(NAMES[::-1]), comments="")
    np.save(tmp_path / "a.npy", np.rec.fromarrays(ROWS.T, names=NAMES))
    head = "".join(f"property double {name}\n" for name in NAMES)
    ply = f"ply\nformat binary_little_endian 1.0\nelement vertex 4\n{head}end_header\n"
    (tmp_path / "a.ply").write_bytes(ply.encode() + ROWS.astype("<f8").tobytes())
    las = laspy.create()
    las.add_extra_dims([laspy.ExtraBytesParams(name, "f8") for name in NAMES[3:]])
    for name, column in zip(NAMES, kept.T, strict=True):
        setattr(las, name, column)
    las.write(tmp_path / "a.las")
    pcd(tmp_path / "a.pcd", ROWS)
    for path in tmp_path.iterdir():
        cloud = Reading(solid="unseen").read(path)
        assert (np.hstack([cloud.vertices, cloud.viewpoints.at(np.s_[:])]) == kept).all() and cloud.normals is None
    assert (Reading(viewpoint=ROWS[:, 3:]).read(ROWS[:, :3]).viewpoints.at(np.s_[:]) == kept[:, 3:]).all()


def test_the_option_goes_before_the_fields_and_those_before_the_header(tmp_path):
    def taken(rows, **options):
        return Reading(solid="unseen", **options).read(pcd(tmp_path / "a.pcd", rows, "1 1 5")).sensor["viewpoint"]

    assert taken(ROWS[:1, :3]) == [1, 1, 5]
    assert taken(ROWS[:1]) == [7, 8, 9]
    assert taken(ROWS[:1], viewpoint="-1,0,2") == [-1, 0, 2]


def test_points_at_the_viewpoint_are_rays_that_hit_nothing():
    assert len(Reading(viewpoint=(0, 0, 0)).read(np.vstack([np.zeros((500, 3)), POINTS])).vertices) == len(POINTS)


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("data/cloud.ply --solid unseen", "needs a viewpoint"),
        ("data/cloud.ply --viewpoint 1,2", "three numbers"),
        ("data/cloud.ply --viewpoint 1,2,nan", "finite"),
        ("data/cloud.ply --viewpoint 1,2,1e30", "diagonals away"),
        ("data/cloud.ply --viewpoint 1,2,3 --solid hull", "implies --solid unseen"),
        ("data/cloud.ply --viewpoint 9,2,3 --count 3 --match-volume", "no known volume"),
        ("data/bracket.stl --solid unseen", "is a mesh"),
        ("data/bracket.stl --viewpoint 1,2,3", "is a mesh"),
        ("data/depth.png", "needs --intrinsics"),
        ("data/depth.png --intrinsics data/camera.json --save-solid OUT/a.ply", "is a cloud"),
        ("robot data/robot/arm.urdf --solid unseen", "not for a robot"),
        ("robot data/robot/arm.urdf --link-solid *=unseen", "not for a robot"),
        ("check data/robot/arm.urdf data/robot/arm.urdf --solid unseen", "not for a robot"),
        ("check data/robot/arm.urdf a.urdf --denoise", "not for a robot"),
        ("view data/robot/arm.urdf --viewpoint 1,2,3 --png OUT/a.png", "not for a robot"),
        ("batch data -o OUT/a --intrinsics 1,2", "FX,FY,CX,CY"),
    ],
)
def test_bad_input(cli, data, tmp_path, monkeypatch, words, fault):
    monkeypatch.chdir(data.parent)
    run = cli(*(word.replace("OUT", str(tmp_path)) for word in words.split()))
    assert run.code == 2 and fault in run.err.splitlines()[-1] and not list(tmp_path.iterdir())


def test_viewpoints_must_be_as_many_as_the_points_and_finite():
    with pytest.raises(InputError, match="but 2 viewpoints"):
        ballcover.cover(POINTS, viewpoint=np.eye(3)[:2])
    with pytest.raises(InputError, match="viewpoint is NaN"):
        ballcover.cover(np.eye(3), viewpoint=ROWS[:3, 3:])


def test_a_cover_file_records_the_scan_and_check_follows_it(cli, tmp_path):
    np.save(cloud := tmp_path / "a.npy", POINTS)
    made = cli(
        cloud, "--viewpoint", EYE, "--denoise", "--tolerance", 0.01, "--time", 0, "-o", balls := tmp_path / "a.json"
    )
    fields, result = json.loads(balls.read_text()), ballcover.load(balls)
    assert (fields["solid"], fields["denoise"], fields["viewpoint"]) == ("unseen", True, list(CAMERA.eye))
    assert 0.5 * NOISE < result.noise < 1.1 * NOISE and f"noise {result.noise:.3g}" in made.err
    kept = Reading(denoise=True, viewpoint=EYE).clean(Reading(viewpoint=EYE).read(POINTS)).cleaning.kept
    assert result.raw_gap == pytest.approx(sight.outside(POINTS[kept], result.balls).max(), abs=1e-9)

    followed = cli("check", cloud, balls, "--tolerance", 0.01, "--json")
    assert followed.code == 0 and "--denoise" in followed.err
    assert json.loads(followed.out)["raw_gap"] == pytest.approx(result.raw_gap)
    assert cli("check", cloud, balls, "--tolerance", 0.009).code == 1
    assert cli("check", cloud, balls, "--tolerance", 0.01, "--no-denoise").code == 1
    assert cli("check", cloud, balls, "--tolerance", 0.01, "--solid", "shell").code == 1
    assert ballcover.check(POINTS, result.balls, viewpoint=CAMERA.eye, denoise=True, tolerance=0.01).passed


@pytest.mark.filterwarnings("error:these balls were made with")
def test_the_balls_of_a_scan_are_checked_and_shown_on_the_true_mesh(cli, tmp_path):
    camera = Camera((0, -4, 0), (0, 0, 0), 60, 60, 35)
    result = ballcover.cover(
        camera.points(Scene(((0, 0, 0, 1),))), viewpoint=camera.eye, denoise=True, eps=0.05, time=0
    )
    result.save(tmp_path / "a.json")
    trimesh.creation.icosphere(3).export(mesh := tmp_path / "a.stl")
    report = ballcover.check(mesh, result)
    assert report.noise is None and report.overshoot < 0.1
    assert cli("view", mesh, tmp_path / "a.json", "--png", tmp_path / "a.png").code == 0


def test_a_scaled_scan_keeps_its_viewpoint_in_its_own_units():
    result = ballcover.cover(POINTS, viewpoint=CAMERA.eye, denoise=True, scale=1000, tolerance=10, time=0)
    starts = np.broadcast_to(CAMERA.eye, POINTS.shape)
    assert (result.radii - 1000 * sight.distances_to_lines(result.centers / 1000, starts, POINTS)).max() < 14
    assert ballcover.check(POINTS, pickle.loads(pickle.dumps(result)), tolerance=10).passed


def test_a_mesh_has_no_noise_to_remove(data):
    with pytest.warns(ballcover.BallcoverWarning, match="only a cloud has noise"):
        assert ballcover.cover(data / "bracket.stl", denoise=True, eps=0.1, time=0).noise is None


def test_a_picture_of_a_depth_image_has_its_solid_its_viewpoint_and_its_dropped_points(cli, data, tmp_path):
    image, balls = data / "depth.png", tmp_path / "a.json"
    assert (
        cli(image, "--intrinsics", data / "camera.json", "--denoise", "--eps", 0.04, "--time", 0, "-o", balls).code == 0
    )
    run = cli("view", image, balls, "--png", tmp_path / "a.png", "--show-solid")
    assert run.code == 0 and "gap 0," in run.err
    pixels = np.asarray(Image.open(tmp_path / "a.png"), float)[:640, :640].reshape(-1, 3)  # the scan alone
    red, green, blue = pixels.T
    assert (pixels.max(axis=1) < 255 * 1.5 * max(colors.VIEWPOINT)).sum() > 20
    assert ((red > green + 40) & (blue > red + 20)).sum() > 100
    assert ((green > red + 50) & (blue > red + 50)).sum() > 10_000


def test_a_batch_of_depth_images_is_done_again_for_another_camera(data, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(data / "depth.png", tmp_path / "in")
    shutil.copy(data / "bracket.stl", tmp_path / "in")
    camera = json.loads((data / "camera.json").read_text())

    def batch():
        (tmp_path / "camera.json").write_text(json.dumps(camera))
        options = {"intrinsics": tmp_path / "camera.json", "denoise": True, "eps": 0.05, "time": 0, "workers": 1}
        return [row.status for row in ballcover.cover_batch(tmp_path / "in", tmp_path / "out", **options)]

    assert batch() == ["done"] and batch() == ["skipped"]
    assert ballcover.check(data / "depth.png", tmp_path / "out/depth.json", eps=0.05).passed
    camera["intrinsic_matrix"][0] += 1
    assert batch() == ["done"]


def test_the_script_makes_the_scan_in_data(data, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["make_scan.py", str(tmp_path)])
    make_scan.main()
    made, kept = (np.asarray(Image.open(folder / "depth.png"), int) for folder in (tmp_path, data))
    assert (
        np.abs(made - kept).max() <= 1 and (tmp_path / "camera.json").read_text() == (data / "camera.json").read_text()
    )


@pytest.mark.parametrize(
    ("name", "options", "most"), [("milk", {"solid": "unseen"}, 100), ("bun0", {"viewpoint": (0, 0.1, 1)}, 110)]
)
def test_real_scans(public, name, options, most):
    path = public(f"clouds/{name}.pcd")
    result = ballcover.cover(path, **options, denoise=True, eps=0.02, time=0)
    assert len(result) < most and ballcover.check(path, result, eps=0.02).passed
    assert sight.outside(read_shape(path).vertices, result.balls).max() < 0.002


def test_the_balls_of_a_scan_are_repaired_within_its_lines_of_sight():
    options = {"viewpoint": CAMERA.eye, "denoise": True, "tolerance": 0.01}
    given = ballcover.cover(POINTS, **options, time=0).balls[2:]
    given[0, 3] *= 1.3
    assert not ballcover.check(POINTS, given, **options).passed
    assert ballcover.check(POINTS, ballcover.cover(POINTS, repair=given, **options, time=0), **options).passed
