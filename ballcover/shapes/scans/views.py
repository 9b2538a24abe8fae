"""What one viewpoint shows: how far each direction is free, and the lines along its outlines."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.workers import Workers
from ballcover.shapes.scans.charts import Chart, draw_chart

_OVERLAP = 1.25  # half the width of a face's chart; past 1 it holds the neighbours of the points at its sides
_FACES = [(axis, side) for axis in range(3) for side in (1, -1)]


class View(NamedTuple):
    viewpoint: Floats  # (3,)
    axes: Floats  # (3, 3) rows; the first points at the cloud, so that most views need one face
    charts: list[Chart | None]  # of each face

    def shows_free(self, points: Floats) -> Bools:
        """Which of the (q, 3) points lie before the surface, or in a direction that is empty."""
        local = (points - self.viewpoint) @ self.axes.T
        axes = np.abs(local).argmax(axis=1)
        faces, free = 2 * axes + (local[np.arange(len(local)), axes] < 0), np.ones(len(points), bool)
        for face in np.unique(faces):
            if chart := self.charts[face]:
                rows = np.flatnonzero((faces == face) & local.any(axis=1))
                free[rows] = _lengths(local[rows]) < chart.at(_places(local[rows], face))
        return free


class Outlines(NamedTuple):
    points: Floats  # (k, 3) the last before an edge
    ranges: Floats  # (k,) that their lines go on to; infinite beside an empty direction


def chart_view(viewpoint: Floats, own: Floats, others: Floats, workers: Workers) -> tuple[View, Outlines]:
    """`own` were seen from the viewpoint. A direction that holds one of the `others` is unseen, and not empty."""
    points = np.vstack([own, others]) if len(others) else own
    axes = _axes_along((own if len(own) else others).mean(axis=0) - viewpoint)
    local = points @ axes.T
    local -= axes @ viewpoint
    charts: list[Chart | None] = []
    outlines = [Outlines(np.empty((0, 3)), np.empty(0))]
    for face, (axis, side) in enumerate(_FACES):
        limit = _OVERLAP * side * local[:, axis]
        rows = np.flatnonzero((np.abs(local[:, axis - 1]) < limit) & (np.abs(local[:, axis - 2]) < limit))
        if not len(rows):
            charts.append(None)
            continue
        on_face = local if len(rows) == len(local) else local[rows]
        places = _places(on_face, face)
        chart, onward = draw_chart(places, _lengths(on_face), int(np.searchsorted(rows, len(own))), workers)
        edges = np.flatnonzero(onward)
        edges = edges[np.abs(places[edges]).max(axis=1) <= 1]
        charts.append(chart)
        outlines.append(Outlines(points[rows[edges]], onward[edges]))
    return View(viewpoint, axes, charts), Outlines._make(map(np.concatenate, zip(*outlines, strict=True)))


def _axes_along(direction: Floats) -> Floats:
    axes = np.linalg.svd(direction[None])[2]
    return axes if axes[0] @ direction >= 0 else -axes


def _places(local: Floats, face: int) -> Floats:
    axis = _FACES[face][0]
    return np.column_stack([local[:, axis - 1] / local[:, axis], local[:, axis - 2] / local[:, axis]])


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
