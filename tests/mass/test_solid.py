import warnings

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from ballcover.formats.records import Geometry
from ballcover.mass.solid import NoVolumeError, find_interior
from ballcover.shapes.shape import Shape

TURN = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix()


def mesh_moments(vertices, faces, kind="inside"):
    with warnings.catch_warnings(action="ignore"):
        shape = Shape.of(Geometry(vertices, faces), None, kind)
    try:
        return find_interior(shape.solid, kind, "").moments(shape.frame)
    except NoVolumeError:
        return None


def hull_moments(points):
    return mesh_moments(points, None, "hull")


def box(low, high, inverted=False):
    mesh = trimesh.creation.box(bounds=[low, high])
    return np.array(mesh.vertices), np.array(mesh.faces[:, ::-1] if inverted else mesh.faces)


def join(*parts):
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in parts)])
    faces = [faces + start for (_, faces), start in zip(parts, starts, strict=False)]
    return np.vstack([vertices for vertices, _ in parts]), np.vstack(faces)


def of_boxes(*boxes):
    """Volume, center and inertia of disjoint boxes (low, high), from the textbook."""
    low, high = np.array(boxes, dtype=float).transpose(1, 0, 2)
    volumes = np.prod(high - low, axis=1)
    center = volumes @ (low + high) / 2 / volumes.sum()
    offsets = (low + high) / 2 - center
    spread = np.diag(volumes @ (high - low) ** 2 / 12) + offsets.T * volumes @ offsets
    return volumes.sum(), center, np.trace(spread) * np.eye(3) - spread


def assert_moments(moments, expected, error):
    volume, center, inertia = expected
    assert moments.volume == pytest.approx(volume, rel=error, abs=0)
    assert np.linalg.norm(moments.center - center) <= error * np.sqrt(np.trace(inertia) / volume)
    assert np.abs(moments.inertia - inertia).max() <= error * np.abs(inertia).max()


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(
    ("scale", "shift", "error"), [(1, 0, 1e-12), (1e-8, 0, 1e-12), (1e8, 0, 1e-12), (1, 5e6, 1e-8)]
)
def test_a_closed_mesh_is_exact_in_any_place_and_size(inverted, scale, shift, error):
    vertices, faces = box([0, 0, 0], [1, 2, 3], inverted)
    volume, center, inertia = of_boxes([[0, 0, 0], [1, 2, 3]])
    expected = volume * scale**3, TURN @ center * scale + shift, TURN @ inertia @ TURN.T * scale**5
    assert_moments(mesh_moments(vertices @ TURN.T * scale + shift, faces), expected, error)


def test_loose_triangles_and_unused_vertices_are_exact_too():
    torus = trimesh.creation.torus(2, 0.5)
    vertices = np.vstack([torus.triangles.reshape(-1, 3), [[1e9, 0, 0]]])
    faces = np.arange(len(vertices) - 1).reshape(-1, 3)
    assert_moments(mesh_moments(vertices, faces), (torus.volume, torus.center_mass, torus.moment_inertia), 1e-12)


CUBE = [0, 0, 0], [2, 2, 2]


@pytest.mark.parametrize(
    ("parts", "disjoint", "error"),
    [
        ([CUBE, ([1, 0.5, 0.5], [5, 1, 1.5])], [CUBE, ([2, 0.5, 0.5], [5, 1, 1.5])], 1e-3),
        ([CUBE, ([0.5, 0.5, 0.5], [1, 1, 1])], [CUBE], 1e-3),
        ([CUBE, CUBE], [CUBE], 1e-3),
        ([CUBE, ([2, 0, 0], [3, 1, 1])], [CUBE, ([2, 0, 0], [3, 1, 1])], 1e-12),
        ([CUBE, ([3, 0, 0], [5, 2, 2], True)], [CUBE, ([3, 0, 0], [5, 2, 2])], 1e-3),
        ([CUBE, ([900, 0, 0], [901, 1, 1], True)], [CUBE, ([900, 0, 0], [901, 1, 1])], 1e-3),
        ([([0, 0, 0], [9, 9, 1e-3]), ([0, 0, 0], [5, 9, 1e-3])], [([0, 0, 0], [9, 9, 1e-3])], 1e-3),
    ],
    ids=["overlapping", "buried", "doubled", "touching", "mirrored", "far apart", "thin"],
)
def test_every_point_of_an_assembly_counts_once(parts, disjoint, error):
    assert_moments(mesh_moments(*join(*(box(*part) for part in parts))), of_boxes(*disjoint), error)


def test_a_cavity_is_empty():
    hollow = join(box(*CUBE), box([0.5, 0.5, 0.5], [1, 1, 1], inverted=True))
    assert mesh_moments(*hollow).volume == pytest.approx(8 - 0.125, rel=1e-12)


@pytest.mark.parametrize("inverted", [False, True])
def test_an_open_box_ends_at_its_opening(inverted):
    vertices, faces = box([0, 0, 0], [1, 2, 3], inverted)
    faces = faces[vertices[faces, 2].min(axis=1) < 3]
    volume, center, inertia = of_boxes([[0, 0, 0], [1, 2, 3]])
    expected = volume, TURN @ center + 5e6, TURN @ inertia @ TURN.T
    assert_moments(mesh_moments(vertices @ TURN.T + 5e6, faces), expected, 3e-3)


def test_cracks_between_all_triangles_change_little():
    vertices, faces = box([0, 0, 0], [4, 3, 0.05])
    loose = vertices[faces].reshape(-1, 3) + np.random.default_rng(0).normal(0, 1e-7, (36, 3))
    assert_moments(mesh_moments(loose, np.arange(36).reshape(-1, 3)), of_boxes([[0, 0, 0], [4, 3, 0.05]]), 3e-3)


@pytest.mark.parametrize("faces", [[[0, 1, 2]], [[0, 1, 2], [2, 1, 0]], [[0, 1, 1]], [[0, 0, 0]]])
def test_a_sheet_has_no_solid(faces):
    assert mesh_moments(TURN, np.array(faces)) is None


def test_the_hull_of_a_cloud():
    inner = np.random.default_rng(0).random((50, 3))
    points = np.vstack([inner, box([0, 0, 0], [1, 2, 3])[0]])
    assert_moments(hull_moments(points), of_boxes([[0, 0, 0], [1, 2, 3]]), 1e-12)
    assert hull_moments(points * [1, 1, 0]) is None
    assert hull_moments(points[:2]) is None
