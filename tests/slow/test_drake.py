"""The Drake output in Drake itself, beside the robot's own meshes. Run with -s for the figures."""

from xml.etree import ElementTree

import numpy as np
from pydrake.geometry import CollisionFilterDeclaration, GeometrySet
from pydrake.planning import RobotDiagramBuilder

POSES = 2000


def free_poses(path, package=None, ignored=()):
    """Drake takes each mesh as its convex hull."""
    builder = RobotDiagramBuilder()
    plant = builder.plant()
    if package:
        builder.parser().package_map().Add(package.name, str(package))
    builder.parser().AddModelsFromString(without_visuals(path), "urdf")
    plant.WeldFrames(plant.world_frame(), plant.GetFrameByName("panda_link0"))
    for pair in ignored:
        geometries = GeometrySet([g for n in pair for g in plant.GetCollisionGeometriesForBody(plant.GetBodyByName(n))])
        builder.scene_graph().collision_filter_manager().Apply(CollisionFilterDeclaration().ExcludeWithin(geometries))
    root = builder.Build()
    context = plant.GetMyContextFromRoot(whole := root.CreateDefaultContext())
    limits, free = (plant.GetPositionLowerLimits(), plant.GetPositionUpperLimits()), []
    for pose in np.random.default_rng(0).uniform(*limits, (POSES, plant.num_positions())):
        plant.SetPositions(context, pose)
        free.append(
            not root.scene_graph()
            .GetOutputPort("query")
            .Eval(root.scene_graph().GetMyContextFromRoot(whole))
            .HasCollisions()
        )
    return np.array(free)


def without_visuals(path):
    root = ElementTree.parse(path).getroot()
    ElementTree.register_namespace("drake", "http://drake.mit.edu")
    for link in root.iter("link"):
        for visual in link.findall("visual"):
            link.remove(visual)
    return ElementTree.tostring(root, encoding="unicode")


def test_the_panda_is_free_about_as_often_as_its_meshes(cli, public, capsys):
    panda, srdf = public("robots/panda/panda.urdf"), public("robots/panda/panda.srdf")
    assert cli("robot", panda, "--srdf", srdf, "--format", "drake", "-o", "drake.urdf").code == 0
    assert cli("robot", panda, "--srdf", srdf, "--iterations", 1, "-o", "plain.urdf").code == 0
    pairs = [(one.get("link1"), one.get("link2")) for one in ElementTree.parse(srdf).iter("disable_collisions")]
    meshes, balls, plain = (
        free_poses(panda, panda.parent / "meshes", pairs),
        *map(free_poses, ("drake.urdf", "plain.urdf")),
    )
    with capsys.disabled():
        print(f"\nfree in Drake: meshes {meshes.mean()}, drake {balls.mean()}, plain {plain.mean()}")
    assert balls.mean() > 0.92 * meshes.mean()
    assert not (balls & ~meshes).any()
    assert not plain.any()
