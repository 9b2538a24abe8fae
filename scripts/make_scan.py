"""Make the depth image in data/, and its camera. Run as `python scripts/make_scan.py [FOLDER]`.

The scanner is exact, since its scenes are spheres and boxes. The tests and the benchmarks use it too.
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image


class Scene(NamedTuple):
    spheres: tuple = ()  # of (x, y, z, radius)
    boxes: tuple = ()  # of (lowest corner, highest corner)

    def ranges(self, eye: np.ndarray, ways: np.ndarray) -> np.ndarray:
        """How far each of the (n, 3) unit directions is free; infinite if it meets nothing."""
        nearest = np.full(len(ways), np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            for *center, radius in self.spheres:
                ahead = np.einsum("ij,ij->i", ways, np.broadcast_to(np.subtract(center, eye), ways.shape))
                enter = ahead - np.sqrt(ahead**2 + radius**2 - (np.subtract(center, eye) ** 2).sum(axis=-1))
                nearest = np.fmin(nearest, np.where(enter > 0, enter, np.inf))
            for corners in self.boxes:
                first, second = (np.subtract(corner, eye) / ways for corner in corners)
                enter, leave = np.fmin(first, second).max(axis=1), np.fmax(first, second).min(axis=1)
                nearest = np.fmin(nearest, np.where((enter > 0) & (enter <= leave), enter, np.inf))
        return nearest

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From the solid; negative inside it."""
        found = [np.linalg.norm(points - center, axis=1) - radius for *center, radius in self.spheres]
        for low, high in self.boxes:
            beyond = np.maximum(low - points, points - high)
            found.append(np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0))
        return np.min(found, axis=0)


class Camera(NamedTuple):
    eye: tuple
    target: tuple
    width: int = 320
    height: int = 240
    degrees: float = 58.0  # across

    @property
    def intrinsics(self) -> tuple[float, float, float, float]:
        focal = round(self.width / 2 / float(np.tan(np.radians(self.degrees / 2))), 3)
        return focal, focal, (self.width - 1) / 2, (self.height - 1) / 2

    @property
    def axes(self) -> np.ndarray:
        """Rows: right, down and ahead, in a world with z up."""
        ahead = np.subtract(self.target, self.eye) / np.linalg.norm(np.subtract(self.target, self.eye))
        right = np.cross(ahead, [0, 0, 1]) / np.linalg.norm(np.cross(ahead, [0, 0, 1]))
        return np.array([right, np.cross(ahead, right), ahead])

    def ways(self, rows: slice = np.s_[:]) -> np.ndarray:
        """The unit direction of each pixel, row by row."""
        fx, fy, cx, cy = self.intrinsics
        x, y = np.meshgrid((np.arange(self.width) - cx) / fx, (np.arange(self.height)[rows] - cy) / fy)
        ways = np.column_stack([x.ravel(), y.ravel(), np.ones(x.size)]) @ self.axes
        return ways / np.linalg.norm(ways, axis=1, keepdims=True)

    def depths(self, scene: Scene, noise: float = 0.0) -> np.ndarray:
        """(height, width), with 0 where nothing was hit. The noise runs along the lines of sight."""
        image, rng = np.empty((self.height, self.width)), np.random.default_rng(0)
        for first in range(0, self.height, 64):  # in strips, so that a large image sets no memory record
            ways = self.ways(rows := np.s_[first : first + 64])
            ranges = scene.ranges(np.array(self.eye), ways) + rng.normal(0, noise, len(ways))
            image[rows] = np.nan_to_num(ranges * (ways @ self.axes[2]), posinf=0).reshape(-1, self.width)
        return image

    def points(self, scene: Scene, noise: float = 0.0) -> np.ndarray:
        """(n, 3), in the world."""
        ways, depths = self.ways(), self.depths(scene, noise).ravel()
        return (self.eye + ways * (depths / (ways @ self.axes[2]))[:, None])[depths > 0]


# In metres: a snowman, a carton and a ball, on a table, before a wall.
THINGS = Scene(
    ((-0.08, 0.05, 0.075, 0.08), (-0.08, 0.05, 0.19, 0.055), (0.04, -0.12, 0.04, 0.04)),
    (((0.08, 0, 0), (0.2, 0.09, 0.16)),),
)
TABLE = THINGS._replace(boxes=(*THINGS.boxes, ((-0.35, -0.25, -0.03), (0.35, 0.25, 0))))
CORNER = TABLE._replace(boxes=(*TABLE.boxes, ((-5, 0.25, -5), (5, 0.3, 5)), ((-5, -5, -0.35), (5, 5, -0.3))))
CAMERA = Camera((0.25, -0.7, 0.45), (0, 0, 0.04))
NOISE = 0.001


def millimetres(depths: np.ndarray) -> np.ndarray:
    return np.rint(1000 * depths).astype(np.uint16)


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent / "data"
    depths, rng = CAMERA.depths(TABLE, NOISE), np.random.default_rng(1)
    depths *= np.where(rng.random(depths.shape) < 0.002, rng.uniform(0.8, 1.2, depths.shape), 1)  # stray returns
    depths *= rng.random(depths.shape) > 0.005  # and lost ones
    Image.fromarray(millimetres(depths)).save(folder / "depth.png")
    fx, fy, cx, cy = CAMERA.intrinsics
    camera = {"width": CAMERA.width, "height": CAMERA.height, "intrinsic_matrix": [fx, 0, 0, 0, fy, 0, cx, cy, 1]}
    (folder / "camera.json").write_text(json.dumps(camera) + "\n")


if __name__ == "__main__":
    main()
