import numpy as np
import trimesh

import ballcover
from ballcover.search.family import finish
from ballcover.shapes.cutting import halved_for_balls
from ballcover.shapes.queries.tree import build_tree, items_of
from ballcover.shapes.sampling import Sampler
from tests import brute


def test_it_reaches_through_buried_faces():
    ends = [trimesh.creation.icosphere(2, 0.09).apply_translation([0, 0, z]) for z in (-0.14, 0.14)]
    shape = brute.arrays(trimesh.creation.cylinder(0.09, 0.28, sections=24), *ends)
    result = ballcover.cover(shape, eps=0.02, time=0)
    assert len(result) <= 8
    assert ballcover.check(shape, result, eps=0.02).passed


def test_a_clouds_first_cover_is_near_its_meshs(data):
    points = np.array(trimesh.sample.sample_surface(trimesh.load_mesh(data / "organic.ply"), 8000, seed=0)[0])
    assert len(ballcover.cover(points, time=0)) <= 1.2 * len(ballcover.cover(data / "organic.ply", time=0))


def test_poles_drawn_for_it_do_not_crowd_out_the_finer_ones(data):
    points = np.array(trimesh.sample.sample_surface(trimesh.load_mesh(data / "organic.ply"), 12_000, seed=0)[0])
    family = ballcover.Coverer(points)._searches.family()
    coarse, fine = (finish(family.candidates(family.plain_limit(0.01), count)) for count in (3500, 7000))
    assert len(fine) > 1.5 * len(coarse)


def test_slivers_are_cut_short_and_lose_no_area():
    surface = Sampler(build_tree(np.array([[[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 0, 0], [1, 0, 0], [0, 0, 1e-4]]])))
    halved = halved_for_balls(surface, 500)
    triangles = items_of(halved.tree)
    assert np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max() < 0.1
    assert np.isclose(halved.area, surface.area, rtol=1e-12)
