import fcl
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ballcover.robot.planning.meeting import surfaces_meet
from ballcover.robot.planning.surfaces import Surface
from tests import brute


def shifted(*offsets):
    maps = np.tile(np.eye(4), (len(offsets), 1, 1))
    maps[:, :3, 3] = offsets
    return maps


def fcl_distance(one, other, onto):
    bodies = []
    for surface, place in (one, np.eye(4)), (other, onto):
        mesh = fcl.BVHModel()
        mesh.beginModel(len(surface.faces), len(surface.vertices))
        mesh.addSubModel(surface.vertices, surface.faces)
        mesh.endModel()
        bodies.append(fcl.CollisionObject(mesh, fcl.Transform(place[:3, :3].copy(), place[:3, 3].copy())))
    return fcl.distance(*bodies, fcl.DistanceRequest(), fcl.DistanceResult())


@pytest.mark.parametrize("seed", range(3))
def test_surfaces_meet_where_fcl_finds_them_as_near(seed):
    rng = np.random.default_rng(seed)
    one, other = Surface(*brute.blob(rng, 2)), Surface(*brute.soup(rng))
    onto = shifted(*rng.normal(size=(150, 3)) * 0.3 * (one.diagonal + other.diagonal))
    onto[:, :3, :3] = Rotation.random(len(onto), random_state=seed).as_matrix()
    distances = np.array([fcl_distance(one, other, each) for each in onto])
    for within in 0.0, 0.05 * one.diagonal:
        met = surfaces_meet(one, other, onto, within)
        assert met.any() and not met.all()
        np.testing.assert_array_equal(met, distances <= within)


def test_flush_faces_meet_and_a_hair_parts_them():
    cube = Surface(*brute.with_degenerate_faces(*brute.arrays(brute.box([0, 0, 0], [0.1, 0.1, 0.1]))))
    onto = shifted((0.1, 0.03, 0.01), (0.1, 0.1, 0.1), (0.1 + 1e-7, 0.03, 0.01), (0.1 + 1e-6, 0.1 + 1e-6, 0))
    assert surfaces_meet(cube, cube, onto).tolist() == [True, True, False, False]
