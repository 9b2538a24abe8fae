"""What a cloud shows of its sensor, in one line each, with the option to try."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Floats
from ballcover.base.workers import Workers
from ballcover.shapes.clouds.outliers import find_outliers
from ballcover.shapes.frame import bounding_box
from ballcover.shapes.scans.noise import estimate_noise
from ballcover.shapes.shape import Shape

_NOISY = 0.05  # tolerances; noise takes five times its deviation from the tolerance, which then costs half more balls
_SAMPLE = 30_000  # points
_MOST_VIEWPOINTS = 1000
_ROOM_HEIGHTS = 2.1, 6.0  # metres
_ROOM_UNITS = 1, 1000  # to a metre
_ROOM_WIDTH = 1.1  # heights, along its longer side; this tells it from a cube or a tower
_LEVEL = 0.02  # of the height: the slab that a floor or a ceiling lies in
_LEVEL_SHARE = 0.08  # of the points, that each must hold


def hints(shape: Shape, kind: str, tolerance: float, workers: Workers) -> Iterator[str]:
    """For a cloud, and a tolerance in diagonals."""
    assert shape.points is not None
    cleaning, count = shape.geometry.cleaning, len(shape.points)
    sample = shape.points[np.random.default_rng(0).choice(count, min(count, _SAMPLE), replace=False)]
    if kind in ("inside", "unseen") and (cleaning is None or cleaning.noise is None):
        noise = estimate_noise(shape.target.tree, workers)
        if noise and noise.deviation > _NOISY * tolerance:
            yield (
                f"the points have a noise of about {noise.deviation * shape.frame.diagonal:.2g}, which is "
                f"{noise.deviation / tolerance:.0%} of the tolerance and costs many balls; try --denoise"
            )
    if cleaning is None and (strays := _count_strays(sample, tolerance)):
        amount = f"{strays:,}" if count == len(sample) else f"about {float(f'{strays * count / len(sample):.2g}'):,.0f}"
        yield f"stray points, {amount} of them, cost a ball each; try --drop-outliers, or --denoise"
    if kind == "inside" and shape.solid.encloses:
        if _holds_viewpoint(shape):
            yield "the scan was taken from inside, and its free space is filled, scanner and all; try --solid unseen"
        elif _looks_like_room(shape.frame.from_unit(sample)):
            yield "this looks like a room, and its free space is filled; try --viewpoint X,Y,Z, or --solid shell"


def _count_strays(points: Floats, tolerance: float) -> int:
    outliers = points[find_outliers(points)]
    return int((cKDTree(points, balanced_tree=False).query(outliers, [2])[0] > tolerance).sum()) if len(outliers) else 0


def _holds_viewpoint(shape: Shape) -> bool:
    viewpoints, origin = shape.geometry.viewpoints, shape.geometry.sensor_origin
    if viewpoints is None and origin and origin.places.any():  # writers put 0 0 0 where they know of none
        viewpoints = origin
    if not (viewpoints and viewpoints.usable):
        return False
    some = shape.frame.to_unit(viewpoints.places[:: len(viewpoints.places) // _MOST_VIEWPOINTS + 1])
    return bool(shape.solid.inside(some[np.abs(some).max(axis=1) < 1]).any())


def _looks_like_room(points: Floats) -> bool:
    """A level floor and ceiling, as far apart as in a building. A solid block of that size looks the same."""
    sides = np.diff(bounding_box(points), axis=0)[0]
    for up in (1, 2):
        floor, ceiling = np.quantile(points[:, up], [_LEVEL_SHARE / 2, 1 - _LEVEL_SHARE / 2])
        height = ceiling - floor
        level = all((np.abs(points[:, up] - end) < _LEVEL * height).mean() > _LEVEL_SHARE for end in (floor, ceiling))
        built = any(_ROOM_HEIGHTS[0] < height / unit < _ROOM_HEIGHTS[1] for unit in _ROOM_UNITS)
        if level and built and sides.max() > _ROOM_WIDTH * height and sides.min() > height / 2:
            return True
    return False
