"""Cover a mesh with balls, check them, ask them for a distance, and save them in the working folder."""

from pathlib import Path

import ballcover

shape = Path(__file__).parent.parent / "data" / "organic.ply"

# No ball may stick out by more than 4% of the diagonal of the shape's bounding box.
result = ballcover.cover(shape, eps=0.04)
print(result.summary())

# The check knows nothing of the search, and measures any program's balls in the same way.
print(ballcover.check(shape, result, eps=0.04).summary())

# Seen from outside, the shape is never nearer than the balls, and at most the tolerance farther.
obstacle = [0, 1, 1]
distance = result.distance(obstacle)
print(f"the obstacle is {distance:.3f} to {distance + result.tolerance:.3f} from the shape")

result.save("balls.json")
result.save("balls.glb")  # for Blender or MeshLab
