import numpy as np
import pytest

from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import BOX_ROWS, STACK_SIZE, build_tree, items_of, joined, tree_of_points
from tests import brute


@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_nearest_triangle_matches_brute_force(kind):
    rng = np.random.default_rng(1)
    vertices, faces = brute.awkward_mesh(kind, rng)
    queries = np.vstack([rng.uniform(-0.5, 0.5, (300, 3)), vertices])
    tree = build_tree(vertices[faces])
    found = nearest(tree, queries)
    np.testing.assert_allclose(found.distances, brute.distances(queries, vertices[faces]), atol=1e-12)
    np.testing.assert_allclose(np.linalg.norm(found.points - queries, axis=1), found.distances, atol=1e-12)
    assert all(brute.triangle_distances(p[None], items_of(tree)[i]) < 1e-12 for p, i in zip(*found[1:], strict=True))


CLOUDS = {
    "random": lambda rng: rng.normal(size=(700, 3)),
    "one": lambda rng: rng.normal(size=(1, 3)),
    "repeated": lambda rng: np.repeat(rng.normal(size=(3, 3)), 200, axis=0),
    "line": lambda rng: np.outer(rng.random(500), [1, 2, 3]),
    "lopsided": lambda _: np.outer(0.5 ** np.arange(1000), [1, 0, 0]).repeat(9, axis=0),
}


@pytest.mark.parametrize("kind", CLOUDS)
def test_tree_of_any_cloud_is_shallow_and_holds_its_points(kind):
    rng = np.random.default_rng(2)
    points = CLOUDS[kind](rng)
    tree = tree_of_points(points)
    assert sorted(map(tuple, tree.corners)) == sorted(map(tuple, points))
    levels = np.zeros(len(tree.links), int)
    for node, (first, end, child) in enumerate(tree.links):
        middle, *axes, half = tree.boxes[5 * node : 5 * node + 5]
        np.testing.assert_allclose(np.array(axes) @ np.transpose(axes), np.eye(3), atol=1e-14)
        assert (np.abs((tree.corners[first:end] - middle) @ np.transpose(axes)) <= half).all()
        if child:
            levels[child : child + 2] = levels[node] + 1
    assert levels.max() < STACK_SIZE - 2
    queries = rng.normal(size=(50, 3))
    expected = np.linalg.norm(queries[:, None] - points, axis=2).min(axis=1)
    np.testing.assert_allclose(nearest(tree, queries).distances, expected, atol=1e-12)


@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-9, 1e-12, 0])
def test_distance_to_a_sliver_is_right_to_well_within_the_slack(width):
    rng = np.random.default_rng(3)
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    tree = build_tree(np.array([[[-0.5, 0, 0], [0.5, 0, 0], [0.1, width, 0]]]) @ turn)
    heights = 10.0 ** rng.uniform(-12, -1, 200)
    queries = np.column_stack([rng.uniform(-0.1, 0.3, 200), np.full(200, width / 4), heights])
    np.testing.assert_allclose(nearest(tree, queries @ turn).distances, heights, atol=1e-8)


@pytest.mark.parametrize("counts", [(1, 1), (200, 3), (2, 90), (150, 70)])
def test_joined_trees_answer_like_one(counts):
    rng = np.random.default_rng(0)
    parts = [rng.uniform(-0.4, 0.4, (count, 1, 3)) + rng.normal(0, 0.05, (count, 3, 3)) for count in counts]
    tree, queries = joined(*(build_tree(part.copy()) for part in parts)), rng.uniform(-1, 1, (300, 3))
    assert nearest(tree, queries).distances == pytest.approx(
        nearest(build_tree(np.concatenate(parts)), queries).distances
    )
    for node, (first, end, _) in enumerate(tree.links):
        middle, *axes, half = tree.boxes[BOX_ROWS * node : BOX_ROWS * (node + 1)]
        assert (np.abs((tree.corners[3 * first : 3 * end] - middle) @ np.transpose(axes)) <= half).all()
