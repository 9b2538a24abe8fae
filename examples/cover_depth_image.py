"""From one depth image to balls that a planner can keep clear of."""

from pathlib import Path

import numpy as np

import ballcover

data = Path(__file__).parent.parent / "data"

# Millimetres in the image become metres, in the camera's frame. What the camera did not see counts as solid.
result = ballcover.cover(data / "depth.png", intrinsics=data / "camera.json", denoise=True, tolerance=0.02, time=0)
print(result.summary())
result.save("scene-balls.json")

hand = np.array([0.0, 0.0, 0.5])  # half a metre before the camera
clearance = (np.linalg.norm(result.centers - hand, axis=1) - result.radii).min()
print(f"the hand is {clearance:.3f} m from the scene")
