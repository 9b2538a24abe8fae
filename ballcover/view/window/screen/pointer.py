"""What the mouse does to balls. All lengths are those of the scene, whose diagonal is 1."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, unit_vectors
from ballcover.formats.records import Geometry
from ballcover.view.window.screen.editor import Editor, Selection
from ballcover.view.window.screen.layers import Layers

CLICK_PIXELS = 4  # a mouse that strays no farther between press and release has clicked
LEAST_SHRINK = 0.02  # of its radius, that one drag leaves a ball
POINT_REACH = 0.008  # from a ray, within which it hits a cloud's point


class Ray(NamedTuple):
    eye: Floats
    direction: Floats  # of length 1
    pixel: tuple[int, int]

    def meets(self, point: Floats, normal: Floats) -> Floats:
        return self.eye + self.direction * ((point - self.eye) @ normal) / (self.direction @ normal)

    def is_near(self, other: "Ray | None") -> bool:
        return other is not None and bool(np.abs(np.subtract(self.pixel, other.pixel)).max() <= CLICK_PIXELS)


class Pointer:
    """Each method says whether it has taken the event. The camera gets the others."""

    def __init__(self, editor: Editor, layers: Layers) -> None:
        self._editor, self._layers = editor, layers
        self._pressed: Ray | None = None
        self._clicked: Ray | None = None
        self._held: Floats | None = None  # the selected ball, as it was when the button went down on it
        self._shift = self._strayed = False

    def press(self, ray: Ray, shift: bool) -> bool:
        self._pressed, self._shift, self._strayed = ray, shift, False
        self._held = self._editor.ball if self._editor.selected in self._balls_along(ray) else None
        return self._held is not None

    def drag(self, ray: Ray) -> bool:
        self._strayed |= not ray.is_near(self._pressed)
        if self._held is not None and self._pressed and self._editor.selected and self._strayed:
            self._editor.dragged = self._dragged(self._editor.selected[0], self._held, self._pressed, ray)
        return self._held is not None

    def release(self, ray: Ray) -> bool:
        taken = self.drag(ray)
        if self._editor.dragged is not None:
            self._editor.put(self._editor.dragged)
        elif self._pressed and not self._strayed:
            (self._add if self._shift else self._select)(ray)
        self._pressed = self._held = None
        return taken

    def _dragged(self, index: int, ball: Floats, start: Ray, now: Ray) -> Floats:
        """In the plane through its center that faces the eye; with Shift, its rim follows the mouse."""
        center = self._layers.to_scene(index, ball[:3])
        normal = unit_vectors(center - start.eye)
        before, after = (self._layers.from_scene(index, ray.meets(center, normal)) for ray in (start, now))
        if not self._shift:
            return np.append(ball[:3] + after - before, ball[3])
        growth = np.linalg.norm(after - ball[:3]) - np.linalg.norm(before - ball[:3])
        return np.append(ball[:3], max(ball[3] + growth, LEAST_SHRINK * ball[3]))

    def _select(self, ray: Ray) -> None:
        """A further click on the same spot takes the next ball behind."""
        balls, selected = self._balls_along(ray), self._editor.selected
        place = balls.index(selected) + 1 if ray.is_near(self._clicked) and selected in balls else 0
        self._editor.select(balls[place % len(balls)] if balls else None)
        self._clicked = ray

    def _add(self, ray: Ray) -> None:
        near, far = self._uncut(ray)
        hits = []
        for index, geometry in self._layers.geometries().items():
            distances = _distances_along(ray, self._layers.to_scene(index, geometry.vertices), geometry)
            hits += [(distance, index) for distance in distances if near <= distance <= far]
        if hits:
            distance, index = min(hits)
            self._editor.add(index, self._layers.from_scene(index, ray.eye + distance * ray.direction))

    def _balls_along(self, ray: Ray) -> list[Selection]:
        """Nearest first. On a cut, small balls are drawn over large ones."""
        near, far = self._uncut(ray)
        hits = []
        for index, balls in self._layers.visible_balls().items():
            offsets = balls[:, :3] - ray.eye
            middles = offsets @ ray.direction
            squares = balls[:, 3] ** 2 - (offsets**2).sum(axis=1) + middles**2
            halves = np.sqrt(np.abs(squares))
            enters, leaves = np.maximum(middles - halves, near), np.minimum(middles + halves, far)
            hits += [(enters[n], balls[n, 3], index, int(n)) for n in np.flatnonzero((squares > 0) & (enters < leaves))]
        return [(index, number) for *_, index, number in sorted(hits)]

    def _uncut(self, ray: Ray) -> tuple[float, float]:
        """The stretch of the ray that the cut leaves."""
        if (plane := self._layers.plane()) is None:
            return 0.0, np.inf
        rise = float(ray.direction @ plane.normal) or 1e-300
        crossing = -float(plane.heights(ray.eye)) / rise
        return (max(crossing, 0.0), np.inf) if rise < 0 else (0.0, crossing)


def _distances_along(ray: Ray, vertices: Floats, geometry: Geometry) -> Floats:
    """At which the ray meets a triangle, or passes a cloud's point."""
    offsets = vertices - ray.eye
    along = offsets @ ray.direction
    across = offsets - np.outer(along, ray.direction)
    if geometry.faces is None:
        return along[np.linalg.norm(across, axis=1) < POINT_REACH]
    corners = across[geometry.faces]
    weights = np.cross(np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)) @ ray.direction
    hit = ((weights >= 0).all(axis=1) | (weights <= 0).all(axis=1)) & weights.any(axis=1)
    return (weights[hit] * along[geometry.faces[hit]]).sum(axis=1) / weights[hit].sum(axis=1)
