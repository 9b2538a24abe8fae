"""Where a body's next trial starts: with some balls added, some dropped, or all laid afresh."""

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.arrays import Floats
from ballcover.robot.planning.placing.descent import Layout

_NEW_RADII = 0.4, 1.0  # of the radius of the balls that a new one relieves
_SHARED_PIN = 0.01  # radii by which a ball may miss a pin and still count as holding it
_KEENNESS = 1.5  # power of a pin's worth that gives its odds for a new ball
_RELIEF = 0.8  # of the odds of the other pins of the same balls, so that new balls spread out
_DROP_NOISE = 0.8  # of the logarithm of a ball's price
_HEIR_PRICE = 30  # times as dear: the neighbours of a dropped ball are needed to take over
_CLUSTERING_STEPS = 8
_DEPTHS = 0.4, 0.7  # of the way from a patch of surface to the center of the ball that holds it now


def with_more(layout: Layout, more: int, witnesses: Floats, intrusions: Floats, rng: np.random.Generator) -> Floats:
    """Each new ball lies just behind a point that holds up costly ones, and so starts by blocking hardly anything."""
    balls, added = layout.balls, np.empty((more, 4))
    pins = np.vstack([layout.pins, np.column_stack([witnesses, np.full(len(witnesses), 1e-12)])])
    distances = cdist(pins[:, :3], balls[:, :3]) + 1e-300
    excess = distances - balls[:, 3]
    shares = np.exp((excess.min(axis=1, keepdims=True) - excess) / (_SHARED_PIN * balls[excess.argmin(axis=1), 3:]))
    shares /= shares.sum(axis=1, keepdims=True)
    odds = (pins[:, 3] * (shares @ intrusions + 1e-12)) ** _KEENNESS
    for ball in added:
        chosen = rng.choice(len(pins), p=odds / odds.sum())
        pin, holders = pins[chosen, :3], shares[chosen]
        odds = odds / odds.max() * (1 - _RELIEF * np.minimum(3 * shares @ holders, 1))
        inward = (holders / distances[chosen]) @ (balls[:, :3] - pin)
        radius = rng.uniform(*_NEW_RADII) * holders @ balls[:, 3]
        ball[:3], ball[3] = pin + radius * inward / (np.linalg.norm(inward) + 1e-300), 1.002 * radius
    return np.vstack([balls, added])


def with_fewer(layout: Layout, fewer: int, witnesses: Floats, rng: np.random.Generator) -> Floats:
    """Likely without balls whose surface their neighbours can take over at little cost."""
    balls, points = layout.balls, np.vstack([witnesses, layout.pins[:, :3]])
    excess = cdist(points, balls[:, :3]) - balls[:, 3]
    owners, heirs = np.argpartition(excess, 1, axis=1)[:, :2].T
    holes = np.zeros((len(balls), len(balls)))
    np.maximum.at(holes, (owners, heirs), excess[np.arange(len(points)), heirs])
    prices = (holes + 1e-3 * np.diag(balls[:, 3])) @ (layout.pressures + 0.05 * layout.pressures.mean() + 1e-12)
    prices *= rng.lognormal(0, _DROP_NOISE, len(balls))
    for _ in range(fewer):
        dropped = prices.argmin()
        prices[(holes[dropped] > 0) | (holes[:, dropped] > 0)] *= _HEIR_PRICE
        prices[dropped] = np.inf
    return balls[prices < np.inf]


def afresh(balls: Floats, count: int, witnesses: Floats, rng: np.random.Generator) -> Floats:
    """One ball for each of so many patches of the surface.

    Adding to a few balls often gains nothing: the one ball around a short cylinder is only beaten by a whole ring.
    """
    middles = witnesses[rng.choice(len(witnesses), count, replace=False)]
    for _ in range(_CLUSTERING_STEPS):
        patches = np.unique(cdist(witnesses, middles).argmin(axis=1), return_inverse=True)[1]
        middles = np.column_stack([np.bincount(patches, axis) / np.bincount(patches) for axis in witnesses.T])
    holders = balls[(cdist(middles, balls[:, :3]) - balls[:, 3]).argmin(axis=1), :3]
    centers, radii = middles + rng.uniform(*_DEPTHS) * (holders - middles), np.zeros(len(middles))
    np.maximum.at(radii, patches, np.linalg.norm(witnesses - centers[patches], axis=1))
    return np.column_stack([centers, radii])
