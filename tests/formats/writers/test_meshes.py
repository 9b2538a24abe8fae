import contextlib

import numpy as np
import pytest
import trimesh

from ballcover.base.errors import BallcoverWarning
from ballcover.formats.records import BallSet
from ballcover.saving import Saver


@pytest.mark.parametrize("suffix", [".glb", ".ply", ".obj", ".stl"])
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-8, 0), (1e8, 0), (1, 5e6)])
def test_vertices_lie_on_the_balls(balls, tmp_path, monkeypatch, suffix, scale, shift):
    monkeypatch.setattr(trimesh.tol, "merge", 1e-8 * min(scale, 1))  # trimesh 4.6 merges despite process=False
    centers, radii = balls.centers[:2] * scale + shift, balls.radii[:2] * scale
    as_text = suffix == ".stl" and shift
    with pytest.warns(BallcoverWarning, match="written as text") if as_text else contextlib.nullcontext():
        Saver(BallSet(centers, radii)).write(tmp_path / f"balls{suffix}")
    mesh = trimesh.load_scene(tmp_path / f"balls{suffix}", process=False).to_mesh()
    for corners, center, radius in zip(np.split(mesh.triangles, 2), centers, radii, strict=True):
        unit = (corners - center) / radius
        assert np.linalg.norm(unit, axis=2) == pytest.approx(1, abs=1e-5)
        assert np.linalg.det(unit).sum() / 6 == pytest.approx(4 / 3 * np.pi, rel=0.01)  # whole, and facing outward
