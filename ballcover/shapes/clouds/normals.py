"""Whether a file's normals can be believed."""

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.base.workers import Workers
from ballcover.shapes.clouds.discs import CloudDiscs
from ballcover.shapes.clouds.lines import DIRECTIONS, Lines, count_votes, trace_lines

MAX_MISSING = 0.1  # share of zero or NaN normals that neighbours can stand in for
MIN_AGREEMENT = 0.8  # median cosine to the fitted normals; unrelated directions give 0.5
ENCLOSED = DIRECTIONS // 8  # open lines up to which a point has the surface all round it
MAX_DISSENT = 0.15  # share of lines that edges, holes and thin walls can give the wrong sign


def trace_oriented(
    discs: CloudDiscs, points: Floats, normals: Floats, probes: Floats, name: str, workers: Workers
) -> Lines | None:
    """Lines whose signs follow the normals, turned outward. None, with a warning, if the normals are of no use."""
    oriented = _orient(discs, points[discs.sources], normals[discs.sources], name)
    if oriented is None:
        return None
    lines = trace_lines(oriented, oriented=True, workers=workers)
    votes = count_votes(lines, probes)
    enclosed = votes.open <= ENCLOSED
    dissent = MAX_DISSENT * DIRECTIONS * enclosed.sum()
    if votes.inward[enclosed].sum() <= dissent:
        return lines
    if votes.outward[enclosed].sum() <= dissent:
        warn(f"{name}: the normals point inward, so they were turned round; for a room, pass --solid shell")
        return lines._replace(signs=-lines.signs)
    warn(f"{name}: some normals point inward and some outward, so they are ignored")
    return None


def _orient(discs: CloudDiscs, points: Floats, normals: Floats, name: str) -> CloudDiscs | None:
    """The discs, facing the side that their points' normals (m, 3) give."""
    with np.errstate(over="ignore"):
        lengths = np.linalg.norm(normals, axis=1)
    known = np.isfinite(lengths) & (lengths > 0)
    given = normals[known] / lengths[known, None]
    if known.any() and np.median(np.abs(np.einsum("ij,ij->i", given, discs.normals[known]))) < MIN_AGREEMENT:
        fault = "look like colours" if (given >= 0).all() else "do not stand at right angles to the surface"
        warn(f"{name}: the normals {fault}, so they are ignored")
        return None
    if known.mean() < 1 - MAX_MISSING:
        warn(f"{name}: {'many' if known.any() else 'the'} normals are zero or not numbers, so they are ignored")
        return None
    if not known.all():
        given = given[cKDTree(points[known]).query(points)[1]]
    signs = np.where(np.einsum("ij,ij->i", given, discs.normals) < 0, -1.0, 1.0)
    # Fitting lays both faces of a thin wall on one plane. Back on their points they are in order again, and
    # thick enough that the noise, which the fit had removed, does not split a sheet.
    return discs._replace(centers=points, normals=signs[:, None] * discs.normals, thickness=2 * discs.thickness)
