"""How far a cloud's points scatter about the surface that they sample."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.workers import Workers
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.scans.patches import NO_SIGHT, Patches, fit_patches

FEWEST_NEIGHBORS = 24  # four to each term of a quadric
_MOST_NEIGHBORS = 6144  # spans noise of five times the spacing
_PATCHES_ACROSS = 8  # a cloud must have room for this many patches, or they would span its features
_WIDEST = 0.1  # diagonals: a patch of a larger radius would span the features too
_QUIET_SHARE = 0.15
_QUIET = 0.05, 0.15  # of the usual scatter, in so many patches: no noise, and all noise. A slant leaves it a third
_PROBES = 400  # patches, which give a median to a few percent
_ENOUGH_FLAT = 0.7  # share of the patches; edges and thin parts account for the rest
_NOISE_GROWTH = 1.25, 1.7  # of the scatter, in patches of twice the points: all noise, and all shape


class Noise(NamedTuple):
    neighbors: int  # the fewest points whose patch spans the noise and the scan lines
    deviation: float  # along the normal, at a typical place
    share: float  # of those patches' scatter that is noise, and not shape


def estimate_noise(tree: Tree, workers: Workers, toward: Floats = NO_SIGHT) -> Noise | None:
    """Of a tree of points. Noise scatters alike in a patch of any size, while the shape shows more in a larger one.

    None if the points are too few, or show no surface.
    """
    size = len(tree.corners)
    seeds = np.unique(np.linspace(0, size - 1, _PROBES).astype(np.int64))
    best: tuple[int, Patches] | None = None
    count = FEWEST_NEIGHBORS
    while count <= min(size // _PATCHES_ACROSS, _MOST_NEIGHBORS):
        patches = fit_patches(tree, seeds, count, workers, toward)
        if best and np.median(patches.radii) > _WIDEST:
            break
        best = (count, patches) if not best or patches.flat.mean() > best[1].flat.mean() else best
        if patches.flat.mean() >= _ENOUGH_FLAT:
            break
        count *= 2
    if not best or best[1].flat.mean() < _ENOUGH_FLAT / 2:
        return None
    count, patches = best
    fitted = patches.radii > 0
    scatters, wider = patches.scatters[fitted], fit_patches(tree, seeds, 2 * count, workers, toward).scatters[fitted]
    share = np.interp(np.median(wider / np.maximum(scatters, 1e-300)), _NOISE_GROWTH, (1, 0))
    # Noise is everywhere. If many patches have none, what the others show is a thin wall or fine detail.
    quiet, usual = np.quantile(scatters / patches.radii[fitted], [_QUIET_SHARE, 0.5])
    share = min(share, np.interp(quiet / max(usual, 1e-300), _QUIET, (0, 1)))
    return Noise(count, float(share * np.median(scatters)), float(share))
