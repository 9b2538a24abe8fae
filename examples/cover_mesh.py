"""Cover a mesh, check the result independently of the search, and save it."""

from pathlib import Path

import ballcover

shape = Path(__file__).parent.parent / "data" / "organic.ply"

result = ballcover.cover(shape, eps=0.04)
print(result.summary())
print("largest ball:", result.centers[result.radii.argmax()], result.radii.max())

print(ballcover.check(shape, result, eps=0.04).summary())

result.save("organic-balls.json")
result.save("organic-balls.glb")  # for Blender or MeshLab
