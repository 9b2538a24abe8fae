"""A cloud without its outliers, or also without its noise."""

import logging
from dataclasses import replace

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.errors import warn
from ballcover.base.workers import Workers
from ballcover.formats.records import Cleaning, Geometry
from ballcover.shapes.clouds.discs import distinct_rows
from ballcover.shapes.clouds.outliers import find_outliers
from ballcover.shapes.frame import Frame

log = logging.getLogger("ballcover")


def cleaned(cloud: Geometry, denoise: bool, workers: Workers) -> Geometry:
    frame, name = Frame.around(cloud.vertices, cloud.name), cloud.name
    kept = ~find_outliers(frame.to_unit(cloud.vertices), workers)
    result, noise = cloud.select(kept), None
    if denoise:
        moved, on_surface, noise = _denoised(result, workers)
        kept[kept] = on_surface
        result = replace(result, vertices=moved).select(on_surface)
    log.info("%s: dropped %d of %d points as outliers", name, len(kept) - kept.sum(), len(kept))
    return replace(result, cleaning=Cleaning(cloud.vertices, kept, noise))


def _denoised(cloud: Geometry, workers: Workers) -> tuple[Floats, Bools, float]:
    from ballcover.shapes.scans.denoising import denoise

    frame, points, viewpoints = Frame.around(cloud.vertices, cloud.name), cloud.vertices, cloud.viewpoints
    firsts, copy_of = distinct_rows(points)
    viewpoints = viewpoints.select(firsts).moved(frame.to_unit) if viewpoints and viewpoints.usable else None
    found = denoise(frame.to_unit(points[firsts]), viewpoints, workers)
    if found is None:
        warn(f"{cloud.name}: the points are too few or too scattered to tell noise from shape, so none was moved")
    if found is None or not found.noise:
        return points, np.ones(len(points), bool), 0.0
    return frame.from_unit(found.points)[copy_of], ~found.outlying[copy_of], found.noise * frame.diagonal
