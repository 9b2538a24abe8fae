import json

import numpy as np
import pytest
from PIL import Image

from ballcover import BallcoverWarning, InputError
from ballcover.formats.shape_files import read_shape
from ballcover.reading import Reading

CAMERA = 50.0, 40.0, 15.5, 11.5
MATRIX = np.array([[50, 0, 15.5], [0, 40, 11.5], [0, 0, 1]])
OPEN3D = {"width": 32, "height": 24, "intrinsic_matrix": MATRIX.T.ravel().tolist()}
DEPTHS = np.random.default_rng(0).integers(500, 60_000, (24, 32)).astype(np.uint16)
POINTS = np.array([[(u - 15.5) * z / 50, (v - 11.5) * z / 40, z] for (v, u), z in np.ndenumerate(DEPTHS / 1000)])


def read(source, intrinsics=CAMERA, **options):
    return Reading(intrinsics=intrinsics, **options).read(source)


def saved(path, pixels):
    Image.fromarray(pixels).save(path)
    return path


def test_every_form_of_an_image_gives_the_same_points(tmp_path):
    np.save(tmp_path / "a.npy", DEPTHS)
    png = saved(tmp_path / "a.PNG", DEPTHS)
    forms = DEPTHS, DEPTHS / 1000, DEPTHS[..., None].astype(">i4"), DEPTHS.tolist(), png, tmp_path / "a.npy"
    for source in (*forms, Image.fromarray(DEPTHS)):
        cloud = read(source)
        assert cloud.vertices == pytest.approx(POINTS) and not cloud.viewpoints.places.any()
    assert read(DEPTHS, depth_scale=5000).vertices == pytest.approx(POINTS / 5)


def test_every_form_of_a_camera_gives_the_same_points(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(OPEN3D), encoding="utf-8-sig")
    for camera in (
        "50,40,15.5,11.5",
        "50, 40, 15.5, 11.5",
        MATRIX,
        OPEN3D,
        tmp_path / "a.json",
        str(tmp_path / "a.json"),
    ):
        assert read(DEPTHS, camera).vertices == pytest.approx(POINTS)


def test_open3d_agrees_also_on_a_camera_with_a_pose(tmp_path):
    open3d = pytest.importorskip("open3d")
    camera, image = open3d.camera.PinholeCameraParameters(), open3d.geometry.Image(DEPTHS)
    camera.intrinsic = open3d.camera.PinholeCameraIntrinsic(32, 24, *CAMERA)
    camera.extrinsic = pose = np.array([[0.0, -1, 0, 1], [0.6, 0, -0.8, 2], [0.8, 0, 0.6, 3], [0, 0, 0, 1]])
    open3d.io.write_pinhole_camera_parameters(str(tmp_path / "a.json"), camera)
    open3d.io.write_image(str(tmp_path / "a.png"), image)
    theirs = open3d.geometry.PointCloud.create_from_depth_image(image, camera.intrinsic, pose)
    for cloud in read(image, camera), read(tmp_path / "a.png", tmp_path / "a.json"):
        assert cloud.vertices == pytest.approx(np.asarray(theirs.points), abs=1e-4)
        assert pose @ [*cloud.viewpoints.places[0], 1] == pytest.approx([0, 0, 0, 1])
        assert read(DEPTHS, cloud.sensor["intrinsics"]).vertices == pytest.approx(cloud.vertices)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("hole", [0, np.nan, np.inf, -1.0, 65535])
def test_holes_give_no_points(hole):
    depths = DEPTHS.copy() if isinstance(hole, int) else DEPTHS / 1000
    depths[0] = hole
    assert read(depths).vertices == pytest.approx(POINTS[32:])


@pytest.mark.parametrize("intrinsics", [CAMERA, None])
@pytest.mark.parametrize(
    ("pixels", "fault"), [(np.ones((24, 32), np.uint8), "8-bit"), (np.ones((24, 32, 3), np.uint8), "colour")]
)
def test_a_picture_is_no_depth_image(tmp_path, pixels, fault, intrinsics):
    with pytest.raises(InputError, match=f"a.png: is an? {fault} image"):
        read(saved(tmp_path / "a.png", pixels), intrinsics)
    with pytest.raises(InputError, match=fault):
        read(pixels)


@pytest.mark.parametrize(
    ("source", "options", "fault"),
    [
        (DEPTHS[:12], {"intrinsics": OPEN3D}, "32 × 12 pixels, but the intrinsics are for the size 32 × 24"),
        (DEPTHS, {"intrinsics": OPEN3D | {"width": "64"}}, "for the size 64"),
        (DEPTHS[:12, :16], {}, "another size"),
        (0 * DEPTHS, {}, "no pixel has a depth"),
        (POINTS, {}, r"\(height, width\), not \(768, 3\)"),
        (DEPTHS, {"intrinsics": None}, "give --intrinsics"),
        (DEPTHS, {"intrinsics": None, "depth_scale": 10}, "needs --intrinsics"),
        (DEPTHS, {"intrinsics": "1,2,3"}, "FX,FY,CX,CY"),
        (DEPTHS, {"intrinsics": (0, 1, 2, 3)}, "focal"),
        (DEPTHS, {"intrinsics": MATRIX.T}, "not a pinhole"),
        (DEPTHS, {"intrinsics": {"fx": "wide"}}, "not a pinhole"),
        (DEPTHS, {"intrinsics": "missing.json"}, "missing.json"),
        (DEPTHS, {"intrinsics": {"intrinsic": OPEN3D, "extrinsic": [2] * 16}}, "rotation"),
        (DEPTHS, {"depth_scale": 0}, "above 0"),
        (DEPTHS, {"viewpoint": (0, 0, 1)}, "leave out --viewpoint"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(source, options, fault):
    with pytest.raises(InputError, match=fault):
        read(source, **options)


def test_bad_files(tmp_path, data):
    png = saved(tmp_path / "a.png", DEPTHS)
    with pytest.raises(InputError, match="needs --intrinsics"):
        read_shape(png)
    with pytest.raises(InputError, match="is for a depth image"):
        read(data / "cloud.ply")
    whole = png.read_bytes()
    for size in 0, 10, 40, len(whole) // 2:
        png.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"a\.png"):
            read(png)


def test_a_center_that_is_far_off_is_doubted():
    with pytest.warns(BallcoverWarning, match="another size"):
        read(DEPTHS, (25, 20, 7.5, 5.5))
