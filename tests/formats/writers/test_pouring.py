"""Grains from far off the origin are poured in LIGGGHTS and LAMMPS, by the lines of the manual and of the command."""

import logging
import os
import re
import shutil
import subprocess
import sysconfig
from importlib.util import find_spec

import numpy as np
import pytest
import trimesh

import ballcover
from tests.conftest import ROOT
from tests.formats.writers.test_simulators import MPI_WITHOUT_NETWORK, tensor

needs_liggghts = pytest.mark.skipif(shutil.which("liggghts") is None, reason="LIGGGHTS is a Debian package")
needs_lammps = pytest.mark.skipif(find_spec("lammps") is None, reason="LAMMPS is in the dev extra, on Linux")


def manual(opening):
    return re.search(f"```text\n({opening}[^`]*)", (ROOT / "docs/how-to/simulators.md").read_text())[1]


@pytest.fixture(scope="module")
def millimetres():
    """A tilted, lopsided grain, 15 of its lengths from the origin."""
    points = np.random.default_rng(3).normal(size=(30, 3)) @ [[2, 1, 0], [0, 1.2, 0.6], [0.3, 0, 1]]
    return trimesh.convex.convex_hull(points + np.array([120, 40, 15]))


@pytest.fixture(scope="module")
def grain(millimetres):
    mesh = millimetres.copy().apply_scale(1e-3)
    mesh.density = 2650
    return mesh


@pytest.fixture(scope="module")
def clump(millimetres):
    return ballcover.cover(millimetres, count=8, iterations=1, match_volume=True, scale=1e-3)


def last_frame(path):
    return np.loadtxt(re.split("ITEM: .*\n", path.read_text())[-1].splitlines(), ndmin=2)


def assert_settled(folder, grain, clump, error=1e-6):
    """Four whole grains lie on the floor, each with the mesh's mass, center and inertia tensor."""
    atoms, bodies = last_frame(folder / "atoms.dump"), last_frame(folder / "bodies.dump")
    grains = atoms[atoms[:, 0].argsort(), 1:].reshape(4, len(clump), 7)
    assert np.abs(grains[..., 4:]).max() < 0.05  # they land at over 0.5
    assert (grains[..., 2] - grains[..., 3]).min() == pytest.approx(0, abs=1e-4)
    assert grains[..., 2].max() < 0.02
    for spheres in grains:
        assert spheres[:, 3] == pytest.approx(clump.radii, rel=1e-6)
        pose, _, misfit = trimesh.registration.procrustes(clump.centers, spheres[:, :3], reflection=False, scale=False)
        assert misfit < 1e-16
        posed = grain.copy().apply_transform(pose)
        body = bodies[np.linalg.norm(bodies[:, 1:4] - posed.center_mass, axis=1).argmin()]
        assert body[0] == pytest.approx(grain.mass, rel=1e-6)
        assert np.linalg.norm(body[1:4] - posed.center_mass) < error * grain.scale
        inertia = 2650 * posed.moment_inertia / posed.density
        assert np.abs(tensor(body[4:7], body[7:]) - inertia).max() < 1e-5 * inertia.max()


BOX_IN_LIGGGHTS = """
atom_style sphere
atom_modify map array sort 0 0
boundary f f f
newton off
communicate single vel yes
units si
region box block -0.1 0.1 -0.1 0.1 -0.01 0.06 units box
region inlet block -0.03 0.03 -0.03 0.03 0.01 0.04 units box
create_box 1 box
neighbor 0.002 bin
neigh_modify delay 0
fix young all property/global youngsModulus peratomtype 1e7
fix poisson all property/global poissonsRatio peratomtype 0.3
fix bounce all property/global coefficientRestitution peratomtypepair 1 0.1
fix friction all property/global coefficientFriction peratomtypepair 1 0.5
pair_style gran model hertz tangential history
pair_coeff * *
fix floor all wall/gran model hertz tangential history primitive type 1 zplane 0
fix weight all gravity 9.81 vector 0 0 -1
timestep 2e-5
"""
POUR_IN_LIGGGHTS = f"""
fix insert all insert/pack seed 32452843 distributiontemplate grains insert_every once overlapcheck yes all_in yes &
  orientation random particles_in_region 4 region inlet ntry_mc 1000
compute m all rigid property masstotal
compute x all rigid property xcm
compute i all rigid property inertia
compute q all rigid property quat
dump bodies all local ${{steps}} bodies.dump c_m c_x[1] c_x[2] c_x[3] c_i[1] c_i[2] c_i[3] c_q[1] c_q[2] c_q[3] c_q[4]
dump_modify bodies format "{" %.15g" * 11}"
dump atoms all custom ${{steps}} atoms.dump id x y z radius vx vy vz
dump_modify atoms format "%d{" %.15g" * 7}"
run ${{steps}}
"""
# Else Open MPI starts a daemon that listens, and hwloc looks for displays.
MPI_ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1"}
MPI_ALONE |= {"HWLOC_COMPONENTS": "-gl,-opencl", "HWLOC_PLUGINS_PATH": os.devnull}


def pour_in_liggghts(lines, folder, steps=50_000):
    script, env = BOX_IN_LIGGGHTS + lines + POUR_IN_LIGGGHTS, os.environ | MPI_ALONE
    command = ["liggghts", "-var", "steps", str(steps)]
    done = subprocess.run(command, input=script, cwd=folder, env=env, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stdout + done.stderr


@needs_liggghts
def test_an_included_template_settles_in_liggghts(grain, clump, tmp_path):
    clump.save(tmp_path / "grain.in", density=2650)
    pour_in_liggghts(manual("include"), tmp_path)
    assert_settled(tmp_path, grain, clump)


@needs_liggghts
def test_rows_settle_in_liggghts_with_the_printed_ending(grain, clump, tmp_path, caplog):
    with caplog.at_level(logging.INFO, "ballcover"):
        clump.save(tmp_path / "grain.multisphere", density=2650)
    count, ending = re.search(r"(nspheres \d+) and scale 1, and end the template with: (.*)", caplog.text).groups()
    template = f"{re.sub('nspheres [0-9]+', count, manual('fix grain ')).rstrip()} {ending}"
    pour_in_liggghts(manual("include").replace("include grain.in", template), tmp_path)
    assert_settled(tmp_path, grain, clump, error=2e-3)  # LIGGGHTS samples the center of the union


@needs_liggghts
def test_templates_of_any_size_and_name_go_together(millimetres, grain, tmp_path):
    for name, scale, options in [("a", 1e-3, {"count": 1}), ("b", 1e-5, {"eps": 0.02})]:
        ballcover.cover(millimetres, time=0, scale=scale, **options).save(tmp_path / f"{name}-é.in", density=2650)
    lines = "include a-é.in\ninclude b-é.in\n" + manual("include").split("\n", 1)[1]
    lines = lines.replace("particledistribution/discrete", "particledistribution/discrete/numberbased")
    pour_in_liggghts(lines.replace("1 grain 1", "2 a__ 0.5 b__ 0.5"), tmp_path, steps=2)
    masses = np.sort(last_frame(tmp_path / "bodies.dump")[:, 0])
    assert masses / grain.mass == pytest.approx([1e-6, 1e-6, 1, 1])


BOX_IN_LAMMPS = """
units si
boundary f f f
newton off
comm_modify vel yes cutoff 0.03
region box block -0.1 0.1 -0.1 0.1 -0.01 0.06
region inlet block -0.03 0.03 -0.03 0.03 0.02 0.04
create_box 1 box
neighbor 0.002 bin
pair_style gran/hooke/history 1e3 NULL 1500 NULL 0.5 1
pair_coeff * *
timestep 2e-5
"""
POUR_IN_LAMMPS = """
neigh_modify exclude molecule/intra all
fix floor all wall/gran hooke/history 1e3 NULL 1500 NULL 0.5 1 zplane 0 NULL
compute body all rigid/local bodies mass xu yu zu inertiax inertiay inertiaz quatw quati quatj quatk
dump bodies all local 1000 bodies.dump c_body[*]
dump atoms all custom 1000 atoms.dump id x y z radius vx vy vz
dump_modify bodies format float %.15g
dump_modify atoms format float %.15g
"""
RUN_LAMMPS = "import lammps; lammps.lammps(cmdargs=['-log', 'none', '-nocite']).file('pour.in')"


def pour_in_lammps(python, lines, folder, runs):
    before, after = lines.split("molecule grain")
    (folder / "pour.in").write_text(f"{before}{BOX_IN_LAMMPS}molecule grain{after}{POUR_IN_LAMMPS}{runs}")
    paths = {"LD_LIBRARY_PATH": sysconfig.get_path("data") + "/lib"}
    done = python("-c", RUN_LAMMPS, cwd=folder, env=MPI_WITHOUT_NETWORK | paths)
    assert done.returncode == 0, done.stdout + done.stderr


@needs_lammps
@pytest.mark.parametrize("on_spheres", [False, True], ids=["gravity on bodies", "gravity on spheres"])
def test_a_molecule_falls_straight_and_settles_in_lammps(python, grain, clump, tmp_path, on_spheres):
    clump.save(tmp_path / "grain.mol", density=2650)
    lines = re.sub(" disable| gravity weight", "", manual("atom_style")) if on_spheres else manual("atom_style")
    falling = "write_dump all custom falling.dump vx vy"
    pour_in_lammps(python, lines, tmp_path, f"run 1000\n{falling}\nrun 49000\n")
    assert np.abs(last_frame(tmp_path / "falling.dump")).max() < 1e-5
    assert_settled(tmp_path, grain, clump)
