"""Balls and triangles to pixels, with soft shadows, on the CPU: no display or driver is involved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints, unit_vectors
from ballcover.view.camera import axes_toward
from ballcover.view.colors import GAMMA
from ballcover.view.picture.raster import add_light, draw_balls, draw_triangles

SUPERSAMPLING = 2  # samples along each side of a pixel
SHADOW_PIXELS = 256  # along each side of a light's depth map
SHADOW_LIFT = 1.5  # shadow pixels along the normal, so that a surface does not shade itself
SKY_LIGHTS = 100  # the samples of a pixel share the lights out between them
KEY_LIGHTS = 20  # spread around KEY_DIRECTION, for a soft edge
KEY_DIRECTION = np.array([-0.48, 0.64, 0.6])  # from above the viewer's left shoulder
KEY_SPREAD = 0.3  # radians
SKY_STRENGTH, KEY_STRENGTH, BOUNCE_STRENGTH, GLOSS_STRENGTH = 0.5, 0.62, 0.04, 0.2
GLOSS_SHARPNESS = 45
SEAM_SHADE = 0.7
SEAM_RADIUS = 9  # samples; smaller balls, and the dots of a cloud, would drown in an outline
VEIL_SHADE = 0.55  # of its colour, where a veil is seen edge on
NOTHING = -1


def _no_rows() -> Floats:
    return np.empty((0, 3))


@dataclass(frozen=True, eq=False)
class Drawables:
    """Things to draw, in the viewer's axes: x right, y up, z at the viewer."""

    centers: Floats = field(default_factory=_no_rows)  # (k, 3)
    radii: Floats = field(default_factory=lambda: np.empty(0))  # (k,)
    colors: Floats = field(default_factory=_no_rows)  # (k, 3)
    vertices: Floats = field(default_factory=_no_rows)  # (n, 3), all in use
    faces: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))  # (m, 3)
    normals: Floats = field(default_factory=_no_rows)  # (n, 3)
    face_colors: Floats = field(default_factory=_no_rows)  # (m, 3)

    def __add__(self, other: "Drawables") -> "Drawables":
        other = replace(other, faces=other.faces + len(self.vertices))
        return Drawables(**{name: np.concatenate([mine, getattr(other, name)]) for name, mine in vars(self).items()})

    def bounds(self) -> tuple[Floats, Floats]:
        points = np.concatenate([self.vertices, *(self.centers + sign * self.radii[:, None] for sign in (-1, 1))])
        return (points.min(axis=0), points.max(axis=0)) if len(points) else (np.zeros(3), np.zeros(3))


@dataclass(frozen=True, eq=False)
class Lens:
    """A parallel projection."""

    width: int
    height: int
    center: Floats  # (3,) the point in the middle of the image
    scale: float  # pixels to a unit of length
    axes: Floats = field(default_factory=lambda: np.eye(3))

    @classmethod
    def fitting(cls, model: Drawables, width: int, height: int, fill: float) -> "Lens":
        """The lens in which the model takes this share of the width or of the height."""
        low, high = model.bounds()
        scale = fill / (max((high[0] - low[0]) / width, (high[1] - low[1]) / height) or 1)
        return cls(width, height, (low + high) / 2, float(scale))

    @property
    def matrix(self) -> Floats:
        """Takes (x, y, z, 1) to pixel space: (4, 3)."""
        linear = self.axes.T * [self.scale, -self.scale, self.scale]
        return np.array([*linear, [(self.width - 1) / 2, (self.height - 1) / 2, 0] - self.center @ linear])

    def to_pixels(self, points: Floats) -> Floats:
        return points @ self.matrix[:3] + self.matrix[3]

    def from_pixels(self, pixels: Floats) -> Floats:
        return (pixels - self.matrix[3]) @ np.linalg.inv(self.matrix[:3])


def render(
    model: Drawables,
    lens: Lens,
    veils: Sequence[tuple[Drawables, float]] = (),
    paint: Callable[[Floats, Floats], Floats] = lambda points, colors: colors,
) -> Floats:
    """An sRGB image (height, width, 3), from 0 to 1, on white. Veils are see-through meshes, each with its opacity.

    `paint` may change the colours of the points that are seen.
    """
    fine = Lens(SUPERSAMPLING * lens.width, SUPERSAMPLING * lens.height, lens.center, SUPERSAMPLING * lens.scale)
    depth, owner = _depth_map(model, fine)
    seen = owner != NOTHING
    image = np.ones((*seen.shape, 3))
    if seen.any():
        rows, columns = np.nonzero(seen)
        samples = rows % SUPERSAMPLING * SUPERSAMPLING + columns % SUPERSAMPLING
        points = fine.from_pixels(np.column_stack([columns, rows, depth[seen]]))
        normals = _normals(model, points, owner[seen])
        colors = paint(points, np.concatenate([model.face_colors, model.colors])[owner[seen]])
        image[seen] = _shade(model, points, normals, samples, colors)
        image[_seams(model, fine, owner)] *= SEAM_SHADE
    for veil, opacity in veils:
        _draw_veil(veil, opacity, fine, depth, image)
    return image.reshape(lens.height, SUPERSAMPLING, lens.width, SUPERSAMPLING, 3).mean(axis=(1, 3))


def _draw_veil(veil: Drawables, opacity: float, lens: Lens, depth: Floats, image: Floats) -> None:
    """It casts no shadow, and is in front of a surface with which it coincides."""
    own_depth, owner = _depth_map(veil, lens)
    rows, columns = np.nonzero((owner != NOTHING) & (own_depth >= depth - 0.5))
    points, faces = lens.from_pixels(np.column_stack([columns, rows, own_depth[rows, columns]])), owner[rows, columns]
    light = VEIL_SHADE + (1 - VEIL_SHADE) * np.abs(_normals(veil, points, faces) @ KEY_DIRECTION)
    image[rows, columns] += opacity * (light[:, None] * veil.face_colors[faces] - image[rows, columns])


def _depth_map(model: Drawables, lens: Lens) -> tuple[Floats, Ints]:
    """Each pixel's depth and owner. Faces are numbered first, then balls."""
    depth, owner = np.full((lens.height, lens.width), -np.inf), np.full((lens.height, lens.width), NOTHING)
    draw_triangles(lens.to_pixels(model.vertices), model.faces, depth, owner)
    draw_balls(lens.to_pixels(model.centers), lens.scale * model.radii, len(model.faces), depth, owner)
    return depth, owner


def _seams(model: Drawables, lens: Lens, owner: Ints) -> Bools:
    """The pixels where one ball ends and something else begins."""
    # The last entry answers for NOTHING.
    outlined = np.concatenate([np.zeros(len(model.faces), bool), lens.scale * model.radii > SEAM_RADIUS, [False]])
    owner = np.where(outlined[owner], owner, NOTHING)
    return (np.diff(owner, axis=0, append=NOTHING) != 0) | (np.diff(owner, axis=1, append=NOTHING) != 0)


def _normals(model: Drawables, points: Floats, owners: Ints) -> Floats:
    """Unit normals (p, 3) on the viewer's side."""
    normals = np.empty_like(points)
    on_ball = owners >= len(model.faces)
    normals[on_ball] = points[on_ball] - model.centers[owners[on_ball] - len(model.faces)]
    faces = model.faces[owners[~on_ball]]
    spokes = model.vertices[faces, :2] - points[~on_ball, None, :2]
    ahead, behind = np.roll(spokes, -1, axis=1), np.roll(spokes, 1, axis=1)
    # These barycentric weights are negative on a face that is seen from behind, which turns its normal round.
    weights = ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]
    normals[~on_ball] = np.einsum("pc,pcx->px", weights, model.normals[faces])
    return unit_vectors(normals)


def _shade(model: Drawables, points: Floats, normals: Floats, samples: Ints, colors: Floats) -> Floats:
    sky = _light(model, points, normals, samples, _cone(SKY_LIGHTS, np.array([0, 0.6, 0.8]), np.radians(115)))
    key = _light(model, points, normals, samples, _cone(KEY_LIGHTS, KEY_DIRECTION, KEY_SPREAD))
    halfway = unit_vectors(KEY_DIRECTION + np.array([0, 0, 1]))
    gloss = key * np.maximum(normals @ halfway, 0) ** GLOSS_SHARPNESS
    diffuse = SKY_STRENGTH * sky / (sky.max() or 1) + KEY_STRENGTH * key + BOUNCE_STRENGTH
    return np.minimum(colors**GAMMA * diffuse[:, None] + GLOSS_STRENGTH * gloss[:, None], 1) ** (1 / GAMMA)


def _light(model: Drawables, points: Floats, normals: Floats, samples: Ints, directions: Floats) -> Floats:
    """The mean light (p,) that falls on each point from these directions, with shadows.

    `samples` (p,) says which of its pixel's samples a point is.
    """
    low, high = model.bounds()
    scale = SHADOW_PIXELS / float(np.linalg.norm(high - low) or 1)
    light = np.empty(len(points))
    for sample in range(SUPERSAMPLING**2):
        chosen, share = samples == sample, directions[sample :: SUPERSAMPLING**2]
        facing = normals[chosen]
        lifted, total = points[chosen] + SHADOW_LIFT / scale * facing, np.zeros(len(facing))
        for direction in share:
            lens = Lens(SHADOW_PIXELS, SHADOW_PIXELS, (low + high) / 2, scale, axes_toward(direction))
            add_light(lifted, facing @ direction, lens.matrix, _depth_map(model, lens)[0], total)
        light[chosen] = total / len(share)
    return light


def _cone(count: int, axis: Floats, angle: float) -> Floats:
    """Unit vectors (count, 3) spread evenly within an angle of the axis, on a golden spiral."""
    heights = 1 - (1 - np.cos(angle)) * (np.arange(count) + 0.5) / count
    turns, widths = np.pi * (3 - 5**0.5) * np.arange(count), np.sqrt(1 - heights**2)
    return np.column_stack([widths * np.cos(turns), widths * np.sin(turns), heights]) @ axes_toward(axis)
