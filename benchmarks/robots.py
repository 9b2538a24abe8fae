"""Whole robots: the Panda and the UR5, with the independent judge on every link, beside the published model."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import trimesh
import yourdfpy
from common import ROOT, judge, met, parse_arguments, print_table, public

import ballcover

PANDA = "robots/panda/panda.urdf"
UR5 = "robots/ur_description/urdf/ur5_robot.urdf"
PANDA_TARGETS = {0.025: 52, 0.02: 84, 0.01: 250}  # most balls for each tolerance in metres
JUDGE_ROUNDING = 1e-6  # metres
HEADER = ["Model", "Balls", "Gap, mm", "Overshoot, mm", "Seconds", "Target", "Result"]


def collisions(path: Path) -> dict[str, list[yourdfpy.Collision]]:
    """Read by yourdfpy, so that no code of ours stands between the files and the judge."""
    links = yourdfpy.URDF.load(str(path), load_meshes=False, build_scene_graph=False).robot.links
    return {link.name: link.collisions for link in links if link.collisions}


def link_mesh(robot: Path, shapes: list[yourdfpy.Collision]) -> trimesh.Trimesh:
    meshes = []
    for shape in shapes:
        if shape.geometry.box is not None:
            mesh = trimesh.creation.box(shape.geometry.box.size)
        else:
            ending = shape.geometry.mesh.filename.partition("meshes/")[2]
            path = next(folder / "meshes" / ending for folder in robot.parents if (folder / "meshes").is_dir())
            mesh = trimesh.load(path, force="mesh", process=False)
            mesh.apply_scale(1 if shape.geometry.mesh.scale is None else shape.geometry.mesh.scale)
        meshes.append(mesh.apply_transform(np.eye(4) if shape.origin is None else shape.origin))
    return trimesh.util.concatenate(meshes)


def judge_robot(robot: Path, model: Path) -> tuple[int, float, float]:
    """The count, and the worst link's gap and overshoot in metres."""
    spheres, errors = collisions(model), []
    with tempfile.TemporaryDirectory() as folder:
        for name, shapes in collisions(robot).items():
            mesh, path = link_mesh(robot, shapes), Path(folder) / "link.off"
            mesh.export(path, digits=12)
            balls = [(*sphere.origin[:3, 3], sphere.geometry.sphere.radius) for sphere in spheres[name]]
            errors.append(np.array(judge(path, balls)) * np.linalg.norm(mesh.extents))
    gap, overshoot = np.max(errors, axis=0)
    return sum(map(len, spheres.values())), gap, overshoot


def run(label: str, robot: Path, most_balls: int | None, **target: float) -> list[object]:
    started = time.perf_counter()
    result = ballcover.cover_robot(robot, **target)
    seconds = time.perf_counter() - started
    with tempfile.TemporaryDirectory() as folder:
        result.save(Path(folder) / "spheres.urdf")
        count, gap, overshoot = judge_robot(robot, Path(folder) / "spheres.urdf")
    kept = gap <= JUDGE_ROUNDING and overshoot <= target.get("tolerance", result.overshoot) + JUDGE_ROUNDING
    goal = "no gap" + (f", at most {most_balls} balls" if most_balls else "")
    figures = [count, f"{1000 * gap:.1f}", f"{1000 * overshoot:.1f}", f"{seconds:.1f}"]
    return [label, *figures, goal, met(kept and count <= (most_balls or count))]


def panda_rows(quick: bool):
    panda = public(PANDA)
    for tolerance, most_balls in list(PANDA_TARGETS.items())[: 1 if quick else None]:
        yield run(f"`--tolerance {tolerance}`", panda, most_balls, tolerance=tolerance)
    if not quick:
        count, gap, overshoot = judge_robot(panda, panda.with_name("panda_spherized.urdf"))
        yield run(f"`--count {count}`", panda, count, count=count)
        yield ["Published with VAMP", count, f"{1000 * gap:.1f}", f"{1000 * overshoot:.1f}", "", "", ""]


def ur5_rows(quick: bool):
    for tolerance in (0.025,) if quick else (0.025, 0.01):
        yield run(f"`--tolerance {tolerance}`", public(UR5), None, tolerance=tolerance)


if __name__ == "__main__":
    arguments = parse_arguments(__doc__, ["panda", "ur5"])
    warnings.simplefilter("ignore", ballcover.BallcoverWarning)
    ballcover.cover_robot(ROOT / "data/robot/arm.urdf", tolerance=0.03)  # compiles the kernels
    if "panda" in arguments.parts:
        print_table("Panda: the worst link, by the judge", HEADER, panda_rows(arguments.quick))
    if "ur5" in arguments.parts:
        print_table("UR5: the worst link, by the judge", HEADER, ur5_rows(arguments.quick))
