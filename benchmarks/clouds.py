"""Covers of point clouds: against their meshes, on a noisy scan, on every public file, and at five million points."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import trimesh
from common import judge, met, print_parts, public, run_alone
from scipy.spatial import cKDTree

import ballcover
from ballcover.base.arrays import Floats
from ballcover.formats.shape_files import read_shape

Rows = Iterator[list[object]]
ROUNDING = 1e-6  # of the diagonal, as the judge allows


def sample_mesh(path: Path, count: int) -> Floats:
    """Random points on a mesh, drawn a part at a time so that drawing them sets no memory record."""
    shape = read_shape(path)
    mesh = trimesh.Trimesh(shape.vertices, shape.faces, process=False)
    points = np.empty((count, 3))
    for seed, part in enumerate(np.array_split(points, -(-count // 100_000))):
        part[:] = trimesh.sample.sample_surface(mesh, len(part), seed=seed)[0]
    return points


def measure_on_points(points: Floats, result: ballcover.Cover) -> tuple[int, float]:
    """The number of points in no ball, and the deepest that a ball reaches past a point, over the diagonal."""
    middle = points.mean(axis=0)
    tree, covered = cKDTree(points - middle), np.zeros(len(points), bool)
    for center, radius in zip(result.centers - middle, result.radii, strict=True):
        covered[tree.query_ball_point(center, radius)] = True
    past = result.radii - tree.query(result.centers - middle)[0]
    return int((~covered).sum()), float(past.max() / np.linalg.norm(np.ptp(points, axis=0)))


def sampled(quick: bool) -> Rows:
    for name in ["stanford-bunny", "rocker-arm"][: 1 if quick else 2]:
        path = public(f"shapes/{name}.obj")
        points = sample_mesh(path, 60_000)
        from_mesh, from_cloud = ballcover.cover(path, eps=0.02), ballcover.cover(points, eps=0.02)
        more = len(from_cloud.radii) / len(from_mesh.radii) - 1
        overshoot = judge(path, from_cloud.balls)[1]
        left = measure_on_points(points, from_cloud)[0]
        counts = [len(from_mesh.radii), len(from_cloud.radii), f"{more:+.1%}"]
        yield [name, *counts, f"{overshoot:.2%}", left, met(more <= 0.05 and overshoot <= 0.03 and left == 0)]


def scan(quick: bool) -> Rows:
    points = read_shape(public("clouds/abc-scan.npy")).vertices
    for seed in range(1 if quick else 3):
        result = ballcover.cover(points, eps=0.04, seed=seed)
        overshoot = judge(public("clouds/abc-scan-truth.ply"), result.balls)[1]
        count, left = len(result.radii), measure_on_points(points, result)[0]
        yield [seed, count, f"{overshoot:.2%}", left, met(count <= 190 and overshoot <= 0.1 and left == 0)]


def files(quick: bool) -> Rows:
    eps = 0.04
    paths = sorted(public("shapes").iterdir()) + sorted(public("clouds").iterdir())
    for path in paths[::5] if quick else paths:
        shape = read_shape(path)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = ballcover.cover(shape, eps=eps, time=0.5)
        if shape.faces is None:
            left, overshoot = measure_on_points(shape.vertices, result)
            shell = any("enclose nothing" in str(warning.message) for warning in caught)
            kind, gap, whole = "cloud, as a shell" if shell else "cloud", f"{left} points", left == 0
        else:
            with TemporaryDirectory() as folder:  # the judge cannot read triangle strips
                plain = Path(folder) / "plain.ply"
                trimesh.Trimesh(shape.vertices, shape.faces, process=False).export(plain)
                widest, overshoot = judge(plain if path.suffix == ".ply" else path, result.balls)
            kind, gap, whole = "mesh", f"{widest:.4%}", widest <= ROUNDING
        yield [path.name, kind, len(result.radii), gap, f"{overshoot:.2%}", met(whole and overshoot <= eps + ROUNDING)]


def large(quick: bool) -> Rows:
    first = None
    for count in (20_000, 200_000) if quick else (500_000, 5_000_000):
        (balls, seconds, valid), gigabytes = run_alone(f"""
import json, time, ballcover, clouds
points = clouds.sample_mesh(clouds.public("shapes/stanford-bunny.obj"), {count})
ballcover.cover(points[:5000], eps=0.08, time=0.1)  # loads the kernels
started = time.perf_counter()
result = ballcover.cover(points, eps=0.01)
seconds = time.perf_counter() - started
print(json.dumps([len(result.radii), seconds, clouds.measure_on_points(points, result)[0] == 0]))
""")
        first = first or seconds
        figures = [f"{seconds:.1f}", f"{seconds / first:.1f}×", f"{gigabytes:.2f}"]
        yield [f"{count:,}", balls, *figures, met(valid and seconds <= 10 * first and gigabytes < 2)]


PARTS = {
    "sampled": (
        sampled,
        "60,000 points with no normals, at 2%",
        ["Shape", "Balls, mesh", "Balls, cloud", "More (≤ 5%)", "Overshoot (≤ 3%)", "Points left (0)", "Target"],
    ),
    "scan": (
        scan,
        "The noisy abc-scan at 4%, against its true mesh",
        ["Seed", "Balls (≤ 190)", "Overshoot (≤ 10%)", "Points left (0)", "Target"],
    ),
    "files": (
        files,
        "Every public shape and cloud, at 4% and half a second",
        ["File", "Kind", "Balls", "Gap (0)", "Overshoot (≤ 4%)", "Target"],
    ),
    "large": (
        large,
        "Large clouds of the bunny at 1%, every point covered",
        ["Points", "Balls", "Seconds", "Of the first (≤ 10×)", "Peak GB (< 2)", "Target"],
    ),
}


def main() -> None:
    print_parts(__doc__, PARTS)


if __name__ == "__main__":
    main()
