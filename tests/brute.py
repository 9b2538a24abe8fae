"""Slow and plain geometry, sharing no code with the package, and shapes to try it on."""

import numpy as np
import trimesh


def segment_distances(points, a, b):
    edge = b - a
    share = np.clip((points - a) @ edge / max(edge @ edge, 1e-300), 0, 1)
    return np.linalg.norm(points - a - share[:, None] * edge, axis=1)


def triangle_distances(points, triangle):
    a, b, c = triangle
    best = np.minimum.reduce([segment_distances(points, *ends) for ends in ((a, b), (b, c), (c, a))])
    normal = np.cross(b - a, c - a)
    if np.linalg.norm(normal) < 1e-13:
        return best
    over = np.all([np.cross(q - p, points - p) @ normal >= 0 for p, q in ((a, b), (b, c), (c, a))], axis=0)
    return np.where(over, np.abs((points - a) @ normal) / np.linalg.norm(normal), best)


def distances(points, triangles):
    return np.min([triangle_distances(points, triangle) for triangle in triangles], axis=0)


def winding(points, triangles):
    total = np.zeros(len(points))
    for triangle in triangles:
        a, b, c = (corner - points for corner in triangle)
        a, b, c = (v / np.maximum(np.linalg.norm(v, axis=1, keepdims=True), 1e-300) for v in (a, b, c))
        total += np.arctan2((a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1))
    return total / (2 * np.pi)


def depths(points, triangles, encloses=True):
    inside = encloses & (np.abs(winding(points, triangles)) > 0.5)
    return np.where(inside, 1, -1) * distances(points, triangles)


def lattice(triangles, count=20_000):
    """Points all over each triangle, its edges and corners included."""
    steps = max(2, int((2 * count / len(triangles)) ** 0.5))
    weights = np.array([(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]) / steps
    return np.einsum("wk,tkd->twd", weights, triangles).reshape(-1, 3)


def excess(points, balls):
    least = np.full(len(points), np.inf)
    for ball in balls:
        least = np.minimum(least, np.linalg.norm(points - ball[:3], axis=1) - ball[3])
    return least


def overshoots(balls, triangles, encloses=True, probes=300):
    """For each ball, the smaller of radius less depth, and of how far out its probes are."""
    bounds = balls[:, 3] - depths(balls[:, :3], triangles, encloses)
    rng = np.random.default_rng(0)
    offsets = rng.normal(size=(probes, 3))
    offsets /= np.linalg.norm(offsets, axis=1, keepdims=True)
    offsets[::4] *= rng.random((len(offsets[::4]), 1))
    points = (balls[:, None, :3] + balls[:, None, 3:] * offsets).reshape(-1, 3)
    return np.minimum(bounds, -depths(points, triangles, encloses).reshape(len(balls), -1).min(axis=1))


def assert_promise(result, vertices, faces, encloses=True):
    """Both halves, for the numbers as returned, with no allowance for rounding."""
    origin, unit = vertices[faces[0, 0]], result.tolerance
    triangles = (vertices[faces] - origin) / unit
    balls = np.column_stack([result.centers - origin, result.radii]) / unit
    assert excess(lattice(triangles), balls).max() <= 0
    suspects = balls[balls[:, 3] - depths(balls[:, :3], triangles, encloses) > 1]
    assert not len(suspects) or overshoots(suspects, triangles, encloses).max() <= 1


def arrays(*meshes):
    joined = trimesh.util.concatenate(list(meshes))
    return np.array(joined.vertices), np.array(joined.faces)


def box(low, high):
    return trimesh.creation.box(bounds=[low, high])


def blob(rng, subdivisions=1):
    """A closed, bumpy, star-shaped mesh."""
    sphere = trimesh.creation.icosphere(subdivisions)
    stretch = rng.uniform(0.7, 1.3, (len(sphere.vertices), 1)) * rng.uniform(0.15, 0.3, 3)
    return sphere.vertices * stretch, np.array(sphere.faces)


def soup(rng, count=12):
    return rng.uniform(-0.3, 0.3, (3 * count, 3)), np.arange(3 * count).reshape(-1, 3)


def with_degenerate_faces(vertices, faces):
    middle = len(vertices)
    a, b, _ = faces[0]
    extra = [[a, a, a], [a, a, b], [a, middle, b]]
    return np.vstack([vertices, (vertices[a] + vertices[b]) / 2]), np.vstack([faces, extra])


def awkward_mesh(kind, rng):
    vertices, faces = blob(rng)
    if kind == "open":
        return vertices, faces[rng.random(len(faces)) > 0.15]
    if kind == "inverted":
        return vertices, faces[:, ::-1]
    if kind == "mixed up":
        return vertices, np.where(rng.random((len(faces), 1)) < 0.3, faces[:, ::-1], faces)
    if kind == "flat":
        return vertices * [1, 1, 0], faces
    if kind == "crossing":
        return np.vstack([vertices, vertices[:, ::-1] + 0.1]), np.vstack([faces, faces[:, ::-1] + len(vertices)])
    if kind == "parts":
        return arrays(*(box(low, low + rng.uniform(0.02, 0.3, 3)) for low in rng.uniform(-0.3, 0.1, (5, 3))))
    if kind == "degenerate":
        return with_degenerate_faces(vertices, faces)
    return soup(rng) if kind == "soup" else (vertices, faces)


AWKWARD = "closed", "open", "inverted", "mixed up", "flat", "crossing", "parts", "degenerate", "soup"
