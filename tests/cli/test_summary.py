"""In every format, the printed summary agrees with `check` on the file that was written."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.formats.writers.catalog import FORMATS, MESH_FORMATS


def numbers(text):
    return [float(word) for word in text.split()]


def balls_in(path, format):
    """The path, if `check` reads it. Otherwise `check` must say so, and the balls are taken from the file here."""
    if format not in (*MESH_FORMATS, "urdf", "mjcf", "lammps", "liggghts-template"):
        return path
    with pytest.raises(ballcover.InputError, match="balls are not read from"):
        ballcover.load(path)
    if format in MESH_FORMATS:
        spheres = trimesh.load_mesh(path)
        spheres.merge_vertices(merge_norm=True, digits_vertex=12)
        parts = [part.vertices for part in spheres.split(only_watertight=False, repair=False)]
        return [[*part.mean(axis=0), np.linalg.norm(part - part.mean(axis=0), axis=1).max()] for part in parts]
    if format == "urdf":
        found = ElementTree.parse(path).iter("collision")
        return [numbers(f"{each.find('origin').get('xyz')} {each.find('*/sphere').get('radius')}") for each in found]
    if format == "mjcf":
        return [numbers(f"{geom.get('pos')} {geom.get('size')}") for geom in ElementTree.parse(path).iter("geom")]
    text = path.read_text()
    if format == "lammps":
        coords, diameters = (re.search(f"{title}\n\n(.*?)\n\n", text, re.S)[1] for title in ("Coords", "Diameters"))
        return np.c_[np.loadtxt(coords.splitlines())[:, 1:], np.loadtxt(diameters.splitlines())[:, 1] / 2]
    rows = np.reshape(numbers(re.search(" spheres &(.*?)type", text, re.S)[1].replace("&", "")), (-1, 4))
    return rows + np.array([*numbers(re.search("moved from (.*) to", text)[1]), 0])


@pytest.mark.parametrize("placing", [[], ["--scale", 1e-3, "--principal-axes"]], ids=["as given", "placed"])
@pytest.mark.parametrize("kind", [[], ["--match-volume"]], ids=["cover", "clump"])
def test_every_format_agrees_with_the_summary(cli, tmp_path, kind, placing):
    shape, solid = tmp_path / "grain.ply", tmp_path / "solid.ply"
    trimesh.convex.convex_hull(np.random.default_rng(1).normal([12, 4, 1], [2, 1, 1], (20, 3))).export(shape)
    paths = {name: tmp_path / f"a{format.suffixes[0]}" for name, format in FORMATS.items()}
    outputs = [word for path in paths.values() for word in ("-o", path)]
    run = cli(shape, "--count", 6, "--iterations", 1, *kind, *placing, *outputs, "--save-solid", solid)
    assert run.code == 0, run.err
    summary = run.err.splitlines()[-1]
    count, overshoot = re.search(r"(\d+) balls.* overshoot (?:at most )?([^ ;]+)", summary).groups()
    for format, path in paths.items():
        report = ballcover.check(solid if placing else shape, balls_in(path, format), mass=bool(kind))
        assert len(report.overshoots) == int(count), format
        assert report.overshoot * report.diagonal == pytest.approx(float(overshoot), rel=0.01), format
        if kind:
            assert report.gap * report.diagonal == pytest.approx(float(re.search("gap (.*?),", summary)[1]), rel=1e-3)
            printed, measured = (
                numbers(" ".join(re.findall(r"(\S+)%", str(x)))) for x in (summary, report.mass_errors)
            )
            assert measured == pytest.approx(printed, abs=0.31), format  # percent: both are sampled
        else:
            assert report.gap <= 1e-6 * (format in MESH_FORMATS), format  # float32
            assert report.overshoot * report.diagonal <= float(overshoot) * 1.0005, format  # four digits
