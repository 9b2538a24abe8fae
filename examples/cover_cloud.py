"""Cover a point cloud, held as an array, at several tolerances. The geometry is worked out once."""

from pathlib import Path

import numpy as np
import trimesh

import ballcover

points = np.asarray(trimesh.load(Path(__file__).parent.parent / "data" / "cloud.ply").vertices)

coverer = ballcover.Coverer(points)
for eps in (0.08, 0.04):
    result = coverer.solve(eps=eps)
    print(f"{len(points)} points at eps {eps}: {len(result.radii)} balls")

np.save("cloud-balls.npy", result.balls)  # rows of x, y, z, radius
