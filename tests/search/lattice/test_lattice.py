import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.search.lattice.balls import lattice_balls
from ballcover.search.lattice.rows import Footprints, hexagonal, rows_from
from tests import brute


def turned(mesh, seed=0):
    matrix = trimesh.transformations.random_rotation_matrix(np.random.default_rng(seed).random(3))
    return brute.arrays(mesh.copy().apply_transform(matrix))


def lattice_of(shape, eps, **options):
    family = ballcover.Coverer(shape, **options)._searches.family()
    return lattice_balls(family.plain_limit(eps)), family.shape.frame


def excess_over_rows(discs, rows):
    """The least power of any disc, in squared radii, at random points up to the last row."""
    x, y = np.random.default_rng(0).random((2, 40_000, 1)) * [[[30 * rows[-1].spacing]], [[rows[-1].height]]]
    heights, spacings, phases = np.array(rows).T
    aside = (x - phases + spacings / 2) % spacings - spacings / 2
    return ((aside**2 + (y - heights) ** 2) / discs.squared_radius(heights) - 1).min(axis=1)


@pytest.mark.parametrize("slope", [0.02, 0.4, 1, 3])
def test_rows_leave_no_hole_and_waste_little(slope):
    discs = Footprints(1.0, slope)
    rows = rows_from(discs, 2 * np.hypot(1, slope) * np.linspace(0.84, 0.99, 11), 200)
    assert rows[-1].height > 200
    assert -0.03 < excess_over_rows(discs, rows).max() <= 1e-9
    areas = [
        (above.height - below.height) / 2 * row.spacing / discs.squared_radius(row.height)
        for below, row, above in zip(rows, rows[1:], rows[2:], strict=False)
    ]
    assert np.mean(areas) > 2.1  # a square lattice has 2


def test_hexagonal_rows_just_cover():
    discs = Footprints(4.0, 0.0)
    assert -0.03 < excess_over_rows(discs, hexagonal(discs, 20)).max() <= 1e-9


@pytest.mark.parametrize(
    ("mesh", "share"),
    [
        (trimesh.creation.box([1, 1, 1]), 0.5),
        (trimesh.creation.box([1, 0.7, 0.05]), 0.5),
        (trimesh.creation.cylinder(0.5, 1, sections=3), 0.5),
        (trimesh.creation.cylinder(0.5, 0.4, sections=6).subdivide().subdivide(), 0.4),
    ],
    ids=["cube", "plate", "wedge", "nut"],
)
def test_a_lattice_covers_much_of_a_part_in_any_pose_and_keeps_within_the_tolerance(mesh, share):
    vertices, faces = turned(mesh)
    balls, frame = lattice_of((vertices.astype(np.float32).astype(float), faces), 0.004)
    triangles = frame.to_unit(vertices)[faces]
    assert np.mean(brute.excess(brute.lattice(triangles, 3000), balls) <= 0) > share
    assert (balls[::9, 3] - brute.depths(balls[::9, :3], triangles)).max() <= 0.004 + 1e-6


@pytest.mark.filterwarnings("ignore")
def test_a_sheet_gets_a_lattice_on_itself_and_a_curved_shape_none():
    square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]]), np.array([[0, 1, 2], [0, 2, 3]])
    balls = lattice_of(square, 0.02)[0]
    assert np.allclose(balls[:, 2:], [0, 0.02])
    assert len(balls) == pytest.approx(0.5 / (2.598 * 0.02**2), rel=0.08)
    assert not len(lattice_of(brute.arrays(trimesh.creation.icosphere(3)), 0.004)[0])


def test_buried_faces_get_no_lattice():
    inner, outer = brute.box([0.1] * 3, [0.9] * 3), brute.box([0] * 3, [1] * 3)
    balls, frame = lattice_of(brute.arrays(inner, outer), 0.004)
    assert len(balls)
    assert np.abs(frame.from_unit(balls[:, :3]) - 0.5).max(axis=1).min() > 0.4


@pytest.mark.parametrize("limits", [{"time": 0}, {"iterations": 4000}, {"time": 0, "max_radius": 0.03}])
def test_a_cover_from_a_lattice_keeps_the_promise(limits):
    shape = turned(trimesh.creation.box([1, 0.6, 0.06]))
    result = ballcover.cover(shape, tolerance=0.015, **limits)
    brute.assert_promise(result, *shape)
    assert result.radii.max() <= limits.get("max_radius", 1)


def test_the_first_cover_of_a_plate_is_near_the_hexagonal_count():
    result = ballcover.cover(turned(trimesh.creation.box([1, 1, 0.02])), tolerance=0.012, time=0)
    assert len(result) < 1.2 / (2.598 * 0.012 * (0.012 + 0.02))
