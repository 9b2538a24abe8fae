"""The solid of a scan: all that no line of sight shows to be empty, within reach of the points."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints, unit_vectors
from ballcover.base.errors import InputError, warn
from ballcover.base.workers import ALONE, Workers
from ballcover.formats.records import Viewpoints
from ballcover.shapes.frame import bounding_box
from ballcover.shapes.queries.bundles import tree_of_lines
from ballcover.shapes.queries.nearest import Nearest, nearest
from ballcover.shapes.queries.tree import build_tree
from ballcover.shapes.sampling import Sampler
from ballcover.shapes.scans.noise import FEWEST_NEIGHBORS, estimate_noise
from ballcover.shapes.scans.patches import fit_patches
from ballcover.shapes.scans.views import Outlines, View, chart_view
from ballcover.shapes.solids.solid import Bounds, Solid

REACH = 0.25  # diagonals by which a ball may leave the points' bounding box
_ENDLESS = 3.0  # diagonals past its point, by when a line has left all that a ball can reach
_MOST_VIEWS = 64  # that are charted; the lines of all the others count too
_FEWEST_POINTS = 100  # of a view with outlines of its own, unless it has a large share of the cloud
_TRACK_VIEWS = 8  # places from which the whole cloud is charted, if the sensor moved from point to point
_OTHER_POINTS = 1_500_000  # shared out among the views, to tell each where the others found something
_MOST_JUMPS = 0.2  # share of a view's points at a jump in range; a real scene has a tenth at most
_SURFACE_RANKS = [4, 32]  # nearest points. From on a surface the one is a third as far as the other,
_ON_SURFACE = 0.6  # and this share of it from two spacings off
_FARTHEST = 1e6  # diagonals to a viewpoint; beyond, rounding would blur its directions


class UnseenSolid(Solid):
    """Its tree holds every line of sight, so depths are exact. The views only decide which centers are allowed."""

    encloses = True
    _views: list[View]

    def __init__(self, points: Floats, viewpoints: Viewpoints, name: str, workers: Workers) -> None:
        """Take over (n, 3) points at unit scale, and reorder them in place."""
        if np.abs(viewpoints.places).max() > _FARTHEST:
            raise InputError(
                f"{name}: a viewpoint is over {_FARTHEST:,.0f} diagonals away; give it in the cloud's units"
            )
        self.bounds = Bounds._make([*np.abs(bounding_box(points)).max(axis=0).tolist(), REACH])
        self._views, (places, of_points) = [], viewpoints
        starts, ends = [np.zeros(1, np.int32) if of_points is None else of_points], [points]
        for place, own, others in _views_to_chart(points, viewpoints):
            view, (edges, ranges) = _chart(places[place], own, others, name, workers)
            lines = edges - places[place]
            onward = np.minimum(ranges - np.linalg.norm(lines, axis=1), _ENDLESS)
            self._views.append(view)
            starts.append(np.full(len(edges), place, np.int32))
            ends.append(edges + onward[:, None] * unit_vectors(lines))
        self.tree = tree_of_lines(places, np.concatenate(starts), np.vstack(ends))
        self.sampler = Sampler(build_tree(points[:, None]))

    def inside(self, points: Floats) -> Bools:
        return self.unseen(points) & (self.bounds.room(points) > 0)

    def unseen(self, points: Floats) -> Bools:
        rows = np.arange(len(points))
        for view in self._views:
            rows = rows[~view.shows_free(points[rows])]
        return np.bincount(rows, minlength=len(points)) > 0

    def nearest(self, points: Floats, inside: Bools) -> Nearest:
        """From inside, the nearest place on a line of sight. From anywhere else, the nearest point of the cloud."""
        found = Nearest(np.empty(len(points)), np.empty((len(points), 3)), np.empty(len(points), np.int64))
        for tree, rows in (self.tree, inside), (self.sampler.tree, ~inside):
            for whole, part in zip(found, nearest(tree, points[rows]), strict=True):
                whole[rows] = part
        return found

    def inward_normals(self, items: Ints, depth: float) -> Floats:
        """At these items of the sampler, toward the side that the lines of sight leave the more room at this depth."""
        feet, normals = (
            self.sampler.tree.corners[items],
            fit_patches(self.sampler.tree, items, self._neighbors, ALONE).normals,
        )
        ahead, behind = (self.unseen(feet + side * depth * normals).astype(float) for side in (1, -1))
        tied = np.flatnonzero(ahead == behind)
        ahead[tied], behind[tied] = (
            nearest(self.tree, feet[tied] + side * depth * normals[tied]).distances for side in (1, -1)
        )
        return np.where((ahead < behind)[:, None], -normals, normals)

    @cached_property
    def _neighbors(self) -> int:
        noise = estimate_noise(self.sampler.tree, ALONE)
        return noise.neighbors if noise else FEWEST_NEIGHBORS


def _views_to_chart(points: Floats, viewpoints: Viewpoints) -> Iterator[tuple[int, Floats, Floats]]:
    """The number of each, its points, and a sample of the others."""
    of_points = viewpoints.of_points
    if of_points is None:
        yield 0, points, points[:0]
        return
    sizes = np.bincount(of_points)
    views = np.argsort(-sizes, kind="stable")[:_MOST_VIEWS]
    views = views[sizes[views] >= min(_FEWEST_POINTS, len(points) / _TRACK_VIEWS)]
    on_track = not len(views)
    if on_track:
        views = np.unique(of_points[np.linspace(0, len(points) - 1, _TRACK_VIEWS).astype(int)])
    drawn = np.random.default_rng(0).choice(len(points), min(len(points), _OTHER_POINTS // len(views)), replace=False)
    drawn.sort()
    for view in views:
        own = points[:0] if on_track else points[of_points == view]
        yield view, own, points[drawn[on_track | (of_points[drawn] != view)]]


def _chart(viewpoint: Floats, own: Floats, others: Floats, name: str, workers: Workers) -> tuple[View, Outlines]:
    if _lies_on(viewpoint, own):
        raise InputError(f"{name}: a viewpoint lies on the surface; give the place where the sensor stood")
    view, outlines = chart_view(viewpoint, own, others, workers)
    if np.isfinite(outlines.ranges).sum() > _MOST_JUMPS * len(own) and len(own) >= _FEWEST_POINTS:
        warn(f"{name}: many points hide behind others from their viewpoint; is that where the sensor stood?")
    return view, outlines


def _lies_on(viewpoint: Floats, points: Floats) -> bool:
    squares = sum((points[:, axis] - viewpoint[axis]) ** 2 for axis in range(3))
    assert isinstance(squares, np.ndarray)
    if len(points) <= _SURFACE_RANKS[-1]:
        return not squares.all()
    near, far = np.partition(squares, _SURFACE_RANKS)[_SURFACE_RANKS]
    return bool(near <= _ON_SURFACE**2 * far)
