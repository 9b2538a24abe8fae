"""Clumps from --match-volume beside morphit-rs and multisphere. The independent judge measures all three."""

import contextlib
import io
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import trimesh
from common import ROOT, geometric_mean, met, parse_arguments, print_table, public

import ballcover
from tests.mass_judge import MassJudge, Verdict

SHAPES = "spot.obj panda-link5.stl fandisk.obj rocker-arm.obj horse.ply ur5-forearm.stl igea.ply"
INERTIA_ERRORS = {10: 0.08, 40: 0.03}  # by the count of balls
VOLUME_ERROR = 0.01
MORPHIT_RATIO = 0.8
VOXELS = 50  # across the shortest side, for multisphere


def closed_mesh(path: Path) -> trimesh.Trimesh:
    if path.name == "igea.ply":  # triangle strips, which trimesh does not read
        from ballcover.formats.shape_files import read_shape

        read = read_shape(path)
    else:
        read = trimesh.load_mesh(path, process=False)
    mesh = trimesh.Trimesh(read.vertices, read.faces)
    if mesh.volume < 0:
        mesh.invert()
    if not mesh.is_volume:
        raise SystemExit(f"{path} is not closed")
    return mesh


def morphit_clumps(mesh: trimesh.Trimesh, count: int) -> Iterator[np.ndarray]:
    import morphit_rs

    theirs = morphit_rs.Mesh.from_arrays(np.array(mesh.vertices), np.array(mesh.faces))
    for preset in morphit_rs.presets():
        packed = morphit_rs.pack(theirs, morphit_rs.Config.preset(preset, num_spheres=count, seed=0, device="cpu"))
        yield np.column_stack([packed.centers, packed.radii])


def multisphere_clump(mesh: trimesh.Trimesh, count: int) -> np.ndarray:
    from multisphere import multisphere_from_mesh

    with contextlib.redirect_stdout(io.StringIO()):
        packed = multisphere_from_mesh(mesh, div=VOXELS, max_spheres=count)
    return np.column_stack([packed.centers, packed.radii])


def our_clump(mesh: trimesh.Trimesh, count: int) -> tuple[np.ndarray, float]:
    """The balls, and the time that the option adds over the time of the cover."""
    started, reported = time.perf_counter(), []
    result = ballcover.cover(
        mesh, count=count, match_volume=True, callback=lambda _: reported.append(time.perf_counter())
    )
    return result.balls, (time.perf_counter() - reported[-1]) / (reported[-1] - started)


def cells(verdict: Verdict) -> str:
    return f"{verdict.misfit:.3f}, {verdict.volume:+.1%}, {np.abs(verdict.inertia).max():.1%}"


def compare(names: list[str]) -> None:
    rows, ratios, times, volumes, inertias = [], [], [], [], []
    for name in names:
        mesh = closed_mesh(public(f"shapes/{name}"))
        judge = MassJudge(mesh)
        for count, most in INERTIA_ERRORS.items():
            balls, added = our_clump(mesh, count)
            ours, voxels = judge.measure(balls), multisphere_clump(mesh, count)
            morphit = min(map(judge.measure, morphit_clumps(mesh, count)), key=lambda verdict: verdict.misfit)
            ratios.append(ours.misfit / morphit.misfit)
            times.append(added)
            volumes.append(abs(ours.volume) <= VOLUME_ERROR)
            inertias.append(np.abs(ours.inertia).max() <= most)
            theirs = cells(morphit), cells(judge.measure(voxels)) + f" ({len(voxels)} balls)" * (len(voxels) != count)
            rows.append([name, count, cells(ours), *theirs, f"{ratios[-1]:.2f}", f"{added:.2f}"])
    header = ["Shape", "Balls", "Ours", "morphit-rs", "multisphere", "Misfit over morphit-rs's", "Added time"]
    print_table("Clumps: misfit, error in volume, and the worst error of a principal inertia", header, rows)
    mean = geometric_mean(ratios)
    print(f"\nVolume within {VOLUME_ERROR:.0%}: {met(all(volumes))}.")
    limits = " and ".join(f"{most:.0%} at {count} balls" for count, most in INERTIA_ERRORS.items())
    print(f"Principal inertias within {limits}: {met(all(inertias))}.")
    print(f"Geometric mean of the ratios: {mean:.3f}; at most {MORPHIT_RATIO}: {met(mean <= MORPHIT_RATIO)}.")
    print(f"The step adds at most the cover's time: {met(max(times) <= 1)}.")


if __name__ == "__main__":
    arguments = parse_arguments(__doc__)
    warnings.simplefilter("ignore", ballcover.BallcoverWarning)
    ballcover.cover(ROOT / "data" / "bracket.stl", count=5, match_volume=True)  # so that no timing includes compiling
    compare(SHAPES.split()[: 2 if arguments.quick else None])
