"""Balls against lines of sight, by brute force and with none of the package's code."""

import numpy as np

from scripts.make_scan import Scene

# Four metres square, with a bench in it.
ROOM = Scene(
    boxes=(
        *(((-2.1, -2.1, z), (2.1, 2.1, z + 0.1)) for z in (-0.1, 2.5)),
        *(((x, -2.1, 0), (x + 0.1, 2.1, 2.5)) for x in (-2.1, 2)),
        *(((-2.1, y, 0), (2.1, y + 0.1, 2.5)) for y in (-2.1, 2)),
        ((-1.5, 0.6, 0), (-0.2, 1.1, 0.5)),
    )
)


def all_round(camera):
    """Six cameras in one place."""
    ways = (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0.01, 0, 1), (0.01, 0, -1)
    return [camera._replace(target=np.add(camera.eye, way)) for way in ways]


def distances_to_lines(centers, starts, ends):
    lines = ends - starts
    squares = np.maximum((lines * lines).sum(axis=1), 1e-300)
    return np.array(
        [
            np.linalg.norm(
                starts + np.clip(((center - starts) * lines).sum(axis=1) / squares, 0, 1)[:, None] * lines - center,
                axis=1,
            ).min()
            for center in centers
        ]
    )


def outside(points, balls):
    """How far each point is from the balls; negative in one."""
    found = np.full(len(points), np.inf)
    for ball in balls:
        found = np.minimum(found, np.linalg.norm(points - ball[:3], axis=1) - ball[3])
    return found


def measure(scene, cameras, balls, lines=100_000):
    """Gap and intrusion, along random true lines of sight that fall between the pixels.

    The gap leaves out the worst 0.1% of the surface that they meet. The intrusion counts those that meet nothing too.
    """
    rng, starts, ends, seen = np.random.default_rng(0), [], [], []
    for camera in cameras:
        fx, fy, cx, cy = camera.intrinsics
        places = rng.uniform(-1, 1, (lines // len(cameras), 2)) * [cx / fx, cy / fy]
        ways = np.column_stack([places, np.ones(len(places))]) @ camera.axes
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        ranges = scene.ranges(np.array(camera.eye), ways)
        starts.append(np.broadcast_to(camera.eye, ways.shape))
        ends.append(camera.eye + np.minimum(ranges, 100)[:, None] * ways)
        seen.append(ends[-1][np.isfinite(ranges)])
    gap = max(np.quantile(outside(np.vstack(seen), balls), 0.999), 0)
    return gap, (balls[:, 3] - distances_to_lines(balls[:, :3], np.vstack(starts), np.vstack(ends))).max()
