"""Depth-buffer kernels. In pixel space x is the column, y the row, and larger z is nearer the viewer.

A pixel's sample lies at its integer coordinates. Each kernel keeps, for every pixel, the largest z so far in
`depth` and the number of the thing that gave it in `owner`.
"""

import math

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, kernel

SHADOW_SOFTNESS = 3.0  # pixels of depth over which a shadow sets in; also hides a surface's shadow on itself


@inner
def _pixels(low: float, high: float, size: int) -> tuple[int, int]:
    """The range of the pixels from low to high that lie in the image."""
    return math.ceil(min(max(low, 0.0), size)), math.floor(max(min(high, size - 1.0), -1.0)) + 1


@kernel
def draw_balls(centers: Floats, radii: Floats, first: int, depth: Floats, owner: Ints) -> None:
    """Draw true spheres, numbered from `first`."""
    for ball in range(len(radii)):
        x, y, z, radius = centers[ball, 0], centers[ball, 1], centers[ball, 2], radii[ball]
        top, bottom = _pixels(y - radius, y + radius, depth.shape[0])
        for row in range(top, bottom):
            chord_squared = max(radius * radius - (row - y) ** 2, 0.0)
            left, right = _pixels(x - math.sqrt(chord_squared), x + math.sqrt(chord_squared), depth.shape[1])
            for column in range(left, right):
                if z + radius > depth[row, column]:
                    front = z + math.sqrt(max(chord_squared - (column - x) ** 2, 0.0))
                    if front > depth[row, column]:
                        depth[row, column] = front
                        owner[row, column] = first + ball


@kernel
def draw_triangles(vertices: Floats, faces: Ints, depth: Floats, owner: Ints) -> None:
    """Draw both sides of each triangle, numbered from 0."""
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ax, ay, bx, by = vertices[a, 0], vertices[a, 1], vertices[b, 0], vertices[b, 1]
        cx, cy = vertices[c, 0], vertices[c, 1]
        area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        if area == 0:
            continue
        top, bottom = _pixels(min(ay, min(by, cy)), max(ay, max(by, cy)), depth.shape[0])
        left, right = _pixels(min(ax, min(bx, cx)), max(ax, max(bx, cx)), depth.shape[1])
        for row in range(top, bottom):
            for column in range(left, right):
                at_a = ((bx - column) * (cy - row) - (by - row) * (cx - column)) / area
                at_b = ((cx - column) * (ay - row) - (cy - row) * (ax - column)) / area
                at_c = ((ax - column) * (by - row) - (ay - row) * (bx - column)) / area
                if at_a >= 0 and at_b >= 0 and at_c >= 0:
                    z = at_a * vertices[a, 2] + at_b * vertices[b, 2] + at_c * vertices[c, 2]
                    if z > depth[row, column]:
                        depth[row, column] = z
                        owner[row, column] = face


@kernel
def add_light(points: Floats, facing: Floats, matrix: Floats, depth: Floats, light: Floats) -> None:
    """Add to light (p,) the share of `facing` (p,) that is not in shadow.

    `depth` is the scene as the light sees it, and matrix (4, 3) takes (x, y, z, 1) to its pixel space.
    """
    for point in range(len(points)):
        if facing[point] <= 0:
            continue
        x = min(max(_transformed(points, point, matrix, 0), 0.0), depth.shape[1] - 2.0)
        y = min(max(_transformed(points, point, matrix, 1), 0.0), depth.shape[0] - 2.0)
        z = _transformed(points, point, matrix, 2)
        share = 0.0
        for down in range(2):
            for across in range(2):
                row, column = int(y) + down, int(x) + across
                behind = (depth[row, column] - z) / SHADOW_SOFTNESS
                share += (1 - abs(row - y)) * (1 - abs(column - x)) * min(max(1 - behind, 0.0), 1.0)
        light[point] += share * facing[point]


@inner
def _transformed(points: Floats, point: int, matrix: Floats, axis: int) -> float:
    x, y, z = points[point, 0], points[point, 1], points[point, 2]
    return x * matrix[0, axis] + y * matrix[1, axis] + z * matrix[2, axis] + matrix[3, axis]
