"""Covers of depth scans: against the true scene, against Open3D's reconstruction, and at five million points."""

import warnings
from collections.abc import Iterator

import numpy as np
from common import best_seconds, judge, met, print_parts, public, run_alone

import ballcover
from scripts.make_scan import CAMERA, CORNER, NOISE, TABLE, THINGS, Camera, millimetres
from tests import sight

Rows = Iterator[list[object]]
TOLERANCE = 0.01  # metres
OPTIONS = {"denoise": True, "solid": "unseen", "tolerance": TOLERANCE, "time": 0}


def scenes(quick: bool) -> Rows:
    inside = Camera((0.3, -0.5, 1.3), (0, 0, 1), 200, 200, 100)
    cases = [
        ("Three things", THINGS, [CAMERA], NOISE, 0.005),
        ("On a table", TABLE, [CAMERA], NOISE, 0.01),
        ("A room, from inside", sight.ROOM, sight.all_round(inside), 5 * NOISE, 0.05),
    ]
    for name, scene, cameras, noise, tolerance in cases[: 1 if quick else None]:
        points = np.vstack([camera.points(scene, noise) for camera in cameras])
        plain = ballcover.cover(points, tolerance=tolerance, solid="shell")
        result = ballcover.cover(points, tolerance=tolerance, denoise=True, viewpoint=cameras[0].eye)
        gap, intrusion = sight.measure(scene, cameras, result.balls)
        figures = [f"{1000 * length:.3g}" for length in (noise, tolerance, gap, intrusion)]
        sound = gap <= 2 * noise and intrusion <= tolerance + 3 * noise
        yield [name, f"{len(points):,}", *figures[:2], f"{len(plain):,}", len(result), *figures[2:], met(sound)]


def real(quick: bool) -> Rows:
    for denoise in (True, False)[: 1 if quick else None]:
        result = ballcover.cover(public("clouds/abc-scan.npy"), eps=0.04, denoise=denoise)
        gap, overshoot = judge(public("clouds/abc-scan-truth.ply"), result.balls)
        yield ["yes" if denoise else "no", len(result), f"{gap:.2%}", f"{overshoot:.2%}"]


def speed(quick: bool) -> Rows:
    import open3d

    camera = CAMERA._replace(width=160, height=120) if quick else CAMERA._replace(width=640, height=480)
    image = millimetres(camera.depths(CORNER, NOISE))
    pinhole = open3d.camera.PinholeCameraIntrinsic(camera.width, camera.height, *camera.intrinsics)

    def cover() -> ballcover.Cover:
        return ballcover.cover(image, intrinsics=pinhole, **OPTIONS)

    def reconstruct() -> None:
        cloud = open3d.geometry.PointCloud.create_from_depth_image(open3d.geometry.Image(image), pinhole)
        cloud.estimate_normals()
        cloud.orient_normals_towards_camera_location()
        open3d.geometry.TriangleMesh.create_from_point_cloud_poisson(cloud)

    balls, ours, theirs = len(cover()), best_seconds(cover), best_seconds(reconstruct)
    figures = [f"{seconds:.2f}" for seconds in (ours, theirs, ours / theirs)]
    yield [f"{np.count_nonzero(image):,}", balls, *figures, met(ours <= theirs)]


def large(quick: bool) -> Rows:
    first = None
    for count in (20_000, 200_000) if quick else (500_000, 5_000_000):
        (points, balls, seconds), gigabytes = run_alone(f"""
import json, time, ballcover
from scripts.make_scan import CAMERA, CORNER, NOISE
ballcover.cover(CAMERA.depths(CORNER, NOISE), intrinsics=CAMERA.intrinsics, **{OPTIONS})  # loads the kernels
camera = CAMERA._replace(width=round(({count} * 4 / 3) ** 0.5), height=round(({count} * 3 / 4) ** 0.5))
image = camera.depths(CORNER, NOISE).astype("f4")
started = time.perf_counter()
result = ballcover.cover(image, intrinsics=camera.intrinsics, **{OPTIONS})
print(json.dumps([int((image > 0).sum()), len(result), time.perf_counter() - started]))
""")
        first = first or seconds
        figures = [f"{seconds:.1f}", f"{seconds / first:.1f}×", f"{gigabytes:.2f}"]
        yield [f"{points:,}", balls, *figures, met(seconds <= 10 * first and gigabytes < 1.5)]


PARTS = {
    "scenes": (
        scenes,
        "Simulated scans, denoised and with the unseen solid; lengths in mm",
        [
            "Scene",
            "Points",
            "Noise",
            "Tolerance",
            "Balls as a shell",
            "Balls",
            "Gap (≤ 2 noises)",
            "Intrusion (≤ tolerance + 3 noises)",
            "Target",
        ],
    ),
    "real": (real, "The noisy abc-scan at 4%, against its true mesh", ["Denoised", "Balls", "Gap", "Overshoot"]),
    "speed": (
        speed,
        "A whole depth image at 10 mm, denoised, with --time 0, beside Open3D's normals and Poisson reconstruction",
        ["Points", "Balls", "Seconds", "Open3D's", "Ratio (≤ 1)", "Target"],
    ),
    "large": (
        large,
        "The same scene with more pixels",
        ["Points", "Balls", "Seconds", "Of the first (≤ 10×)", "Peak GB (< 1.5)", "Target"],
    ),
}


def main() -> None:
    warnings.simplefilter("ignore", ballcover.BallcoverWarning)
    print_parts(__doc__, PARTS)


if __name__ == "__main__":
    main()
