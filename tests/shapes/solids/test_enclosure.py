"""Lids, repeated faces and the wrap, against brute force and shapes whose solid is known."""

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

from ballcover.shapes.frame import at_unit_scale
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.winding import open_edges_of
from ballcover.shapes.solids.enclosure import enclose
from tests import brute

CELL = 0.007  # diagonals: more than the grid's largest
CUBE = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]))


class Enclosed:
    """Takes and gives lengths in the mesh's own units."""

    def __init__(self, vertices, faces, kind="inside"):
        self.frame, *mesh = at_unit_scale(np.asarray(vertices, float), np.asarray(faces), "mesh")
        self.enclosure = enclose(*mesh, kind)
        self.solid = self.enclosure.solid()
        self.triangles = np.concatenate([self.enclosure.faces, self.enclosure.lids])
        self.volume = abs(np.linalg.det(self.triangles).sum()) / 6 * self.frame.diagonal**3
        assert not (self.enclosure.encloses and len(open_edges_of(self.triangles)))

    def holds(self, *points):
        return self.solid.inside(self.frame.to_unit(np.array(points, float))).tolist()


def inverted(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[:, ::-1], process=False)


@pytest.mark.parametrize("kind", ["open", "mixed up", "soup"])
def test_lids_follow_the_winding_number_within_the_hull(kind):
    rng = np.random.default_rng(3)
    vertices, faces = brute.awkward_mesh(kind, rng)
    closed, planes = Enclosed(vertices, faces), ConvexHull(vertices).equations
    assert (closed.frame.from_unit(closed.solid.tree.corners) @ planes[:, :3].T + planes[:, 3]).max() < 1e-12
    points = rng.uniform(-0.3, 0.3, (4000, 3))
    expected = (np.abs(brute.winding(points, vertices[faces])) > 0.5) & (
        (points @ planes[:, :3].T + planes[:, 3]) < 0
    ).all(1)
    wrong = points[closed.holds(*points) != expected]
    assert (
        expected.any() and nearest(closed.solid.tree, closed.frame.to_unit(wrong)).distances.max(initial=0) < CELL / 2
    )


@pytest.mark.parametrize("kind", ["inside", "wrap"])
@pytest.mark.parametrize("flip", [1, -1])
def test_a_flat_opening_gets_a_flat_lid(kind, flip):
    vertices, faces = CUBE
    closed = Enclosed(vertices, faces[vertices[faces, 2].min(axis=1) < 1, ::flip], kind)
    heights = closed.frame.from_unit(closed.enclosure.lids)[..., 2]
    assert 0.997 < heights.min() <= heights.max() <= 1 + 1e-12
    assert closed.volume == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("kind", ["inside", "wrap"])
def test_openings_that_face_each_other_leave_the_gap_open(kind):
    vertices, faces = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]), brute.box([0, 0, 2], [1, 1, 3]))
    facing = np.isin(vertices[faces, 2].mean(axis=1), [1, 2])
    closed = Enclosed(vertices, faces[~facing], kind)
    assert closed.holds([0.5, 0.5, 0.8], [0.5, 0.5, 1.2], [0.5, 0.5, 1.5], [0.5, 0.5, 2.2]) == [
        True,
        False,
        False,
        True,
    ]


def test_cracks_and_tiny_holes_cost_no_volume():
    sphere = trimesh.creation.icosphere(4)
    loose = sphere.triangles.reshape(-1, 3) + np.random.default_rng(0).normal(0, 1e-6, (3 * len(sphere.faces), 3))
    closed = Enclosed(loose, np.arange(len(loose)).reshape(-1, 3)[np.arange(len(sphere.faces)) % 50 > 0])
    assert closed.volume == pytest.approx(sphere.volume, rel=1e-3)
    assert nearest(closed.solid.tree, np.zeros((1, 3))).distances[0] * closed.frame.diagonal > 0.995


REPEATS = {
    "all twice": lambda faces, rng: np.vstack([faces, faces]),
    "some twice": lambda faces, rng: np.vstack([faces, faces[rng.random(len(faces)) < 0.4]]),
    "two-sided": lambda faces, rng: np.vstack([faces, faces[:, ::-1]]),
    "two-sided, shuffled": lambda faces, rng: rng.permutation(np.vstack([faces, faces[:, ::-1]])),
    "two-sided, twice": lambda faces, rng: np.tile(np.vstack([faces, faces[:, ::-1]]), (2, 1)),
    "some two-sided": lambda faces, rng: np.vstack([faces[rng.random(len(faces)) < 0.4, ::-1], faces]),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", REPEATS)
def test_a_repeated_face_counts_once(name, seed):
    rng = np.random.default_rng(seed)
    vertices, faces = brute.blob(rng)
    closed = Enclosed(vertices, REPEATS[name](faces, rng))
    assert (len(closed.enclosure.faces), len(closed.enclosure.lids)) == (len(faces), 0)
    assert closed.volume == pytest.approx(Enclosed(vertices, faces).volume)


def test_two_sided_meshes_enclose_what_their_twins_do():
    cup = CUBE[0], CUBE[1][CUBE[0][CUBE[1], 2].min(axis=1) < 1]
    hollow = brute.arrays(brute.box([0, 0, 0], [3, 3, 3]), inverted(brute.box([1, 1, 1], [2, 2, 2])))
    for vertices, faces in cup, hollow:
        two_sided = Enclosed(vertices, np.vstack([faces, faces[:, ::-1]]))
        assert two_sided.volume == pytest.approx(Enclosed(vertices, faces).volume)


def test_the_two_sides_of_a_quad_may_be_cut_along_different_diagonals():
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    both = np.vstack([quads, quads[:, ::-1]])
    closed = Enclosed(np.indices((2, 2, 2)).reshape(3, -1).T, np.vstack([both[:, :3], both[:, [0, 2, 3]]]))
    assert closed.volume == pytest.approx(1)


@pytest.mark.parametrize("sides", [1, 2])
def test_parts_that_share_faces_both_stay_solid(sides):
    left = brute.box([-1, 0, 0], [0, 1, 1])
    vertices, faces = brute.arrays(left, inverted(trimesh.Trimesh(left.vertices * [-1, 1, 1], left.faces)))
    closed = Enclosed(vertices, np.vstack([faces, faces[:, ::-1]][:sides]))
    assert closed.volume == pytest.approx(2) and not len(closed.enclosure.lids)


def test_a_part_that_fills_a_cavity_stays_solid():
    inner = brute.box([1, 1, 1], [2, 2, 2])
    assert Enclosed(*brute.arrays(brute.box([0, 0, 0], [3, 3, 3]), inverted(inner), inner)).volume == pytest.approx(27)


def test_parts_that_overlap_on_a_face_need_no_lid():
    vertices, faces = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]), brute.box([0, 0, 0], [1, 1, 2]))
    assert not len(Enclosed(vertices, faces).enclosure.lids)


def housing(hole):
    """A thin ball, with a cap cut from both walls."""
    outer = trimesh.creation.icosphere(3)
    vertices, faces = brute.arrays(outer, inverted(trimesh.creation.icosphere(3, 0.97)))
    return vertices, faces[vertices[faces, 2].mean(axis=1) < 1 - hole], outer.volume


@pytest.mark.parametrize("damage", ["none", "hole", "flips", "two-sided"])
def test_the_wrap_fills_a_housing_whichever_way_its_faces_point(damage):
    vertices, faces, volume = housing(0.06 * (damage != "none"))
    if damage == "flips":
        faces = np.where(np.random.default_rng(0).random((len(faces), 1)) < 0.5, faces[:, ::-1], faces)
    if damage == "two-sided":
        faces = np.vstack([faces, faces[:, ::-1]])
    wrap = Enclosed(vertices, faces, "wrap")
    assert 0.97 * volume < wrap.volume <= volume * (1 + 1e-9)
    assert nearest(wrap.solid.tree, np.zeros((1, 3))).distances[0] * wrap.frame.diagonal > 0.7  # no wall is left inside


@pytest.mark.parametrize("turned", [False, True])
def test_the_wrap_fills_a_slot_and_leaves_a_fork_open(turned):
    turn = trimesh.transformations.euler_matrix(*np.array([0.4, 0.9, 0.2]) * turned)[:3, :3]
    tines = (brute.box([x, 0, 0], [x + 1, 1, 4]) for x in (0, 1.1, 3))
    vertices, faces = brute.arrays(brute.box([0, 0, 0], [4, 1, 1]), *tines)
    wrap = Enclosed(vertices @ turn.T, faces, "wrap")
    slot, gap, beside = np.array([[1.05, 0.5, 2], [2.55, 0.5, 2], [1.05, 1.1, 2]]) @ turn.T
    assert wrap.holds(slot, gap, beside) == [True, False, False]
    assert 13 < wrap.volume < 13.5  # flush and buried faces count once


def test_the_wrap_of_a_plain_solid_is_itself_and_a_fin_stays():
    vertices, faces = CUBE
    fin = np.array([[1, 0.5, 0.2], [1, 0.5, 0.8], [2, 0.5, 0.5]])
    assert len(Enclosed(vertices, faces, "wrap").triangles) == 12
    wrap = Enclosed(np.vstack([vertices, fin]), np.vstack([faces, [[8, 9, 10]]]), "wrap")
    assert wrap.volume == pytest.approx(1, abs=0.01)
    assert nearest(wrap.solid.tree, wrap.frame.to_unit(fin)).distances.max() < 1e-12
