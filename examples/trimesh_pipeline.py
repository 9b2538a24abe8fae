"""Balls as one step of a trimesh pipeline: build a part, cover it, and use the balls as a quick distance query."""

import numpy as np
import trimesh

import ballcover

handle = trimesh.creation.capsule(height=0.25, radius=0.015)
head = trimesh.creation.box(extents=(0.12, 0.04, 0.04)).apply_translation((0, 0, 0.125))
hammer = handle + head

result = ballcover.cover(hammer, tolerance=0.01)  # in the mesh's own units

# The balls hold the whole surface, so from outside them the hammer is never nearer than they are.
obstacle = np.array([0.1, 0.05, 0.1])
clearance = result.distance(obstacle)
print(f"{len(result)} balls; the obstacle is {clearance:.4f} to {clearance + result.tolerance:.4f} away")

# to_open3d() does the same for an Open3D pipeline.
trimesh.Scene({"hammer": hammer, "balls": result.to_trimesh()}).export("hammer.glb")
