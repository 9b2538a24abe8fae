import numpy as np
import pytest

from ballcover.view.picture.raster import SHADOW_SOFTNESS, add_light, draw_balls, draw_triangles

HEIGHT, WIDTH = 20, 28
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH]


def empty():
    return np.full((HEIGHT, WIDTH), -np.inf), np.full((HEIGHT, WIDTH), -1)


def assert_nearest_wins(layers, depth, owner, first=0):
    assert np.allclose(depth, np.max(layers, axis=0))
    assert np.array_equal(owner, np.where(np.isinf(depth), -1, first + np.argmax(layers, axis=0)))


@pytest.mark.parametrize("seed", range(5))
def test_balls_match_brute_force(seed):
    random = np.random.default_rng(seed)
    centers, radii = random.uniform(-10, 38, (25, 3)), random.uniform(0, 9, 25)
    rises = [r**2 - (COLUMNS - x) ** 2 - (ROWS - y) ** 2 for (x, y, _), r in zip(centers, radii, strict=True)]
    layers = [
        np.where(rise >= 0, z + np.sqrt(abs(rise)), -np.inf) for rise, z in zip(rises, centers[:, 2], strict=True)
    ]
    depth, owner = empty()
    draw_balls(centers, radii, 7, depth, owner)
    assert_nearest_wins(layers, depth, owner, 7)


@pytest.mark.parametrize("seed", range(5))
def test_triangles_match_brute_force(seed):
    vertices = np.random.default_rng(seed).uniform(-10, 38, (18, 3))
    faces, layers = np.arange(18).reshape(6, 3), []
    for corners in vertices[faces]:
        pixels = np.stack([COLUMNS, ROWS, np.ones_like(ROWS)], axis=2)
        weights = pixels @ np.linalg.inv(np.column_stack([corners[:, :2], np.ones(3)]))
        layers.append(np.where((weights >= 0).all(axis=2), weights @ corners[:, 2], -np.inf))
    depth, owner = empty()
    draw_triangles(vertices, np.vstack([faces, [0, 0, 1]]), depth, owner)
    assert_nearest_wins(layers, depth, owner)


def test_light_matches_a_plain_twin():
    random = np.random.default_rng(0)
    points, facing = random.uniform(1, 8, (200, 3)), random.uniform(-1, 1, 200)
    matrix, depth = np.vstack([np.diag([3.0, 2, 1]), [1, 0, -2]]), random.uniform(0, 8, (HEIGHT, WIDTH))
    expected = []
    for x, y, z in points @ matrix[:3] + matrix[3]:
        weights = np.maximum(1 - abs(ROWS - y), 0) * np.maximum(1 - abs(COLUMNS - x), 0)
        expected.append((weights * np.clip(1 - (depth - z) / SHADOW_SOFTNESS, 0, 1)).sum())
    light = np.ones(200)
    add_light(points, facing, matrix, depth, light)
    assert np.allclose(light, 1 + np.maximum(facing, 0) * expected)
