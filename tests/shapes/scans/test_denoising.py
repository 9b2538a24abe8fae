import numpy as np
import pytest
import trimesh
from scipy.spatial import cKDTree

from ballcover import BallcoverWarning
from ballcover.base.workers import Workers
from ballcover.formats.records import Geometry, Viewpoints
from ballcover.shapes.scans.cleaning import cleaned
from scripts.make_scan import Scene

BLOCK = Scene(boxes=(((-0.5, -0.3, -0.2), (0.5, 0.3, 0.2)),))


def denoised(points, viewpoints=None, threads=1):
    viewpoints = None if viewpoints is None else Viewpoints.of(np.reshape(viewpoints, (-1, 3)))
    return cleaned(Geometry(points, viewpoints=viewpoints), True, Workers(threads))


def on_sphere(count, noise=0.0):
    rng = np.random.default_rng(0)
    return trimesh.unitize(rng.normal(size=(count, 3))) * rng.normal(1, noise, (count, 1))


def on_block(count, noise=0.0):
    points = trimesh.sample.sample_surface(trimesh.creation.box(bounds=BLOCK.boxes[0]), count, seed=0)[0]
    return points + np.random.default_rng(0).normal(0, noise, points.shape)


def on_plane(count, noise):
    rng = np.random.default_rng(0)
    return np.column_stack([rng.random((count, 2)), noise * rng.normal(size=count)])


@pytest.mark.parametrize(("count", "noise"), [(5000, 0.01), (20_000, 0.002), (40_000, 0.03)])
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_noise_of_a_sphere_is_measured_and_removed_without_shrinking_it(count, noise, scale):
    cloud = denoised(scale * on_sphere(count, noise))
    errors = np.linalg.norm(cloud.vertices, axis=1) / scale - 1
    assert cloud.cleaning.noise / scale == pytest.approx(noise, rel=0.2)
    assert errors.std() < 0.3 * noise and abs(errors.mean()) < 0.1 * noise and np.abs(errors).max() < 1.5 * noise
    assert cloud.cleaning.dropped_count < 0.002 * count


def test_edges_stay_sharper_than_on_the_plane_of_each_points_neighbours():
    raw = on_block(30_000, 0.002)
    at_edge = np.sort(np.abs(on_block(30_000)) - BLOCK.boxes[0][1], axis=1)[:, 1] > -0.008
    near = raw[cKDTree(raw).query(raw[at_edge], 30)[1]]
    normals = np.linalg.svd(near - near.mean(axis=1, keepdims=True), full_matrices=False)[2][:, 2]
    on_planes = raw[at_edge] + ((near.mean(axis=1) - raw[at_edge]) * normals).sum(axis=1)[:, None] * normals
    cloud = denoised(raw)
    errors = BLOCK.distances(cloud.vertices[at_edge[cloud.cleaning.kept]])
    assert len(errors) > 0.98 * at_edge.sum() > 500
    assert np.mean(errors**2) < min(0.002**2, np.mean(BLOCK.distances(on_planes) ** 2) / 4)


@pytest.mark.parametrize("points", [on_sphere(400), on_sphere(5000), on_block(2000), on_block(30_000)], ids=len)
def test_a_clean_cloud_hardly_moves(points):
    cloud = denoised(points)
    assert cloud.cleaning.dropped_count == 0
    assert np.linalg.norm(cloud.vertices - points, axis=1).max() < 0.002


def test_a_clean_thin_wall_is_not_taken_for_noise():
    points = on_plane(20_000, 0.0)
    points[::2, 2] = 0.008 * (points[::2, 0] > 0.3)
    assert np.abs(denoised(points).vertices - points).max() < 1e-6


def test_viewpoints_keep_the_faces_of_a_thin_wall_apart():
    points, sides = on_plane(20_000, 0.002), np.resize([1.0, -1.0], 20_000)
    points[:, 2] += 0.003 * sides
    cloud = denoised(points, [0.5, 0.5, 0] + sides[:, None] * [0, 0, 2])
    heights = cloud.vertices[:, 2] * sides[cloud.cleaning.kept]
    assert heights.mean() == pytest.approx(0.003, rel=0.05) and heights.std() < 0.0007


def test_noise_that_grows_with_the_range_goes_everywhere():
    points = on_plane(30_000, 1.0)
    points[:, :2] = np.exp(1.5 * points[:, :1]) * np.column_stack([np.ones(len(points)), points[:, 1]])
    points[:, 2] *= 0.001 * points[:, 0] ** 1.5
    found = denoised(points).vertices
    for part in found[found[:, 0] < 1.5], found[found[:, 0] > 3.5]:
        assert (part[:, 2] / (0.001 * part[:, 0] ** 1.5)).std() < 0.35


def test_outliers_go_also_where_they_lie_near_the_surface():
    points = on_sphere(20_000, 0.003)
    points[:200] *= 1 + np.geomspace(0.025, 0.5, 200)[:, None] * np.resize([1, -1], (200, 1))
    cloud = denoised(points)
    assert not cloud.cleaning.kept[:200].any() and cloud.cleaning.kept[200:].mean() > 0.998


@pytest.mark.parametrize("seed", range(3))
def test_no_outlier_is_left_just_beyond_the_reach_of_the_patches(seed):
    points = on_plane(20_000, 0.005)
    points[:300, 2] = np.random.default_rng(seed).uniform(-0.06, 0.06, 300)
    assert np.abs(denoised(points).vertices[:, 2]).max() < 2 * 0.005


def test_a_wire_before_a_wall_stays():
    wire = np.linspace([0.1, 0.5, 0.05], [0.9, 0.5, 0.05], 300) + np.random.default_rng(1).normal(0, 0.001, (300, 3))
    points = denoised(np.vstack([on_plane(20_000, 0.001), wire])).vertices
    assert (np.abs(points[:, 2] - 0.05) < 0.005).sum() > 290


def test_repeats_and_threads_change_nothing():
    points = on_sphere(50_000, 0.005)
    once = denoised(points).vertices
    assert (denoised(points, threads=3).vertices == once).all()
    thrice = denoised(np.repeat(points[:5000], 3, axis=0)).vertices
    assert (thrice[::3] == thrice[1::3]).all() and np.linalg.norm(thrice, axis=1).std() < 0.002


@pytest.mark.parametrize(
    "points", [np.zeros((1, 3)), on_sphere(50), np.random.default_rng(0).random((3000, 3))], ids=len
)
def test_points_that_show_no_surface_stay_and_the_user_is_told(points):
    with pytest.warns(BallcoverWarning, match="none was moved"):
        cloud = denoised(points)
    assert (cloud.vertices == points[cloud.cleaning.kept]).all() and cloud.cleaning.noise == 0
