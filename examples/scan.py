"""Turn one depth image into balls that a planner can keep clear of, and save them in the working folder."""

from pathlib import Path

import ballcover

data = Path(__file__).parent.parent / "data"

# Millimetres in the image become metres, in the camera's frame. What the camera could not see counts as solid.
scene = ballcover.cover(data / "depth.png", intrinsics=data / "camera.json", denoise=True, tolerance=0.02, time=0)
print(scene.summary())
scene.save("scene.json")

# The balls hold the denoised points. This margin makes up for how far the measured ones may lie outside.
hand, hand_radius = [0, 0, 0.5], 0.05  # half a metre in front of the camera
clearance = scene.distance(hand) - hand_radius - scene.raw_gap
print(f"the hand is at least {clearance:.3f} m from the scanned points")
