"""Our URDF files, loaded by the programs that people load them with."""

import itertools

import numpy as np
import pytest

import ballcover

NEEDS = "needs the dev extra"


@pytest.fixture(scope="module")
def written(arm_cover, tmp_path_factory):
    path = tmp_path_factory.mktemp("elsewhere") / "spheres.urdf"
    arm_cover.save(path)
    return path


def test_mujoco_has_every_ball_and_the_same_masses(written, arm_cover):
    mujoco = pytest.importorskip("mujoco", reason=NEEDS)
    model = mujoco.MjModel.from_xml_path(str(written))
    assert model.ngeom == arm_cover.count
    assert set(model.geom_type) == {int(mujoco.mjtGeom.mjGEOM_SPHERE)}
    palm = model.geom_bodyid == model.body("palm").id
    assert np.column_stack([model.geom_pos[palm], model.geom_size[palm, 0]]) == pytest.approx(
        arm_cover.links["palm"].balls
    )
    assert model.body("palm").mass == pytest.approx(0.3)


def test_yourdfpy_has_every_ball_and_finds_the_visual_meshes(written, arm, arm_cover):
    yourdfpy = pytest.importorskip("yourdfpy", reason=NEEDS)
    model = yourdfpy.URDF.load(str(written))
    assert model.validate()
    for name, link in arm_cover.links.items():
        rows = [[*shape.origin[:3, 3], shape.geometry.sphere.radius] for shape in model.link_map[name].collisions]
        assert rows == link.balls.tolist()
    original = yourdfpy.URDF.load(str(arm))
    assert len(model.scene.geometry) == len(original.scene.geometry) == 9
    assert model.scene.bounds == pytest.approx(original.scene.bounds)


class Contacts:
    """Which links touch each other, and which touch a rod, by Pinocchio."""

    def __init__(self, path, package_dirs):
        self.pin, self.coal = (pytest.importorskip(name, reason=NEEDS) for name in ("pinocchio", "coal"))
        self.model = self.pin.buildModelFromUrdf(str(path))
        self.shapes = self.pin.buildGeomFromUrdf(
            self.model, str(path), self.pin.GeometryType.COLLISION, package_dirs=[str(package_dirs)]
        )
        self.links = [self.model.frames[shape.parentFrame].name for shape in self.shapes.geometryObjects]
        # Too long to fit inside a link, so that every contact is one with a surface.
        rod = self.pin.GeometryObject("rod", 0, self.pin.SE3.Identity(), self.coal.Capsule(0.001, 3))
        self.rod = self.shapes.addGeometryObject(rod)
        self.links.append("rod")
        for a, b in itertools.combinations(range(len(self.links)), 2):
            if self.links[a] != self.links[b]:
                self.shapes.addCollisionPair(self.pin.CollisionPair(a, b))
        self.pairs = [
            frozenset((self.links[pair.first], self.links[pair.second])) for pair in self.shapes.collisionPairs
        ]
        self.data, self.shape_data = self.model.createData(), self.shapes.createData()

    def at_random_pose(self, seed):
        rng = np.random.default_rng(seed)
        angles = rng.uniform(self.model.lowerPositionLimit, self.model.upperPositionLimit)
        self.pin.forwardKinematics(self.model, self.data, angles)
        near = self.data.oMi[int(rng.integers(self.model.njoints))].translation + rng.normal(size=3) * 0.05
        self.shapes.geometryObjects[self.rod].placement = self.pin.SE3(self.pin.exp3(rng.normal(size=3) * 3), near)
        self.pin.computeCollisions(self.model, self.data, self.shapes, self.shape_data, angles, False)
        results = self.shape_data.collisionResults
        return {pair for pair, result in zip(self.pairs, results, strict=True) if result.isCollision()}


def count_missed(original, spheres, package_dirs, poses):
    truth, model = Contacts(original, package_dirs), Contacts(spheres, package_dirs)
    contacts = [truth.at_random_pose(seed) for seed in range(poses)]
    assert sum("rod" in pair for found in contacts for pair in found) > poses / 2
    assert len({frozenset(pair for pair in found if "rod" not in pair) for found in contacts}) > 3
    return sum(len(found - model.at_random_pose(seed)) for seed, found in enumerate(contacts))


def test_pinocchio_finds_every_contact_of_the_arm_with_its_spheres_too(arm, written):
    assert count_missed(arm, written, arm.parent, 300) == 0


def test_pinocchio_finds_every_contact_of_the_panda_which_its_published_model_does_not(public, tmp_path):
    panda = public("robots/panda/panda.urdf")
    ballcover.cover_robot(panda, tolerance=0.025, time=0).save(tmp_path / "spheres.urdf")
    assert count_missed(panda, tmp_path / "spheres.urdf", panda.parent, 200) == 0
    assert count_missed(panda, panda.with_name("panda_spherized.urdf"), panda.parent, 200) > 0
