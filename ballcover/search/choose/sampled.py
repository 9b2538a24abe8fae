"""Witnesses and candidates: the finite set cover problem that stands in for the surface."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.medial.candidates import candidates_at
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.search.choose.blocks import Blocks, as_balls, build_blocks, held_by, touched_by
from ballcover.search.choose.swap import BallSwaps
from ballcover.shapes.sampling import one_per_cell, spatial_order

MARGIN = 0.02  # length scales by which a candidate must hold a witness, so that patching a hole always gains ground
ROUGH_MARGIN = 0.05  # length scales, for a search over the whole surface: relaxing closes the holes that are then left
_FLOAT32_MARGIN = 3e-7  # diagonals: what float32 scans can be off by
_UNHELD_SPACING = 0.15  # length scales: one witness in each such cell gets candidates of its own, which hold the others


@dataclass(frozen=True, eq=False)
class SampledProblem:
    """Both arrays are in spatial order, and each witness lies in a candidate shrunk by the margin."""

    witnesses: Floats  # (n, 3)
    candidates: Floats  # (m, 4)
    witness_blocks: Blocks
    candidate_blocks: Blocks  # shrunk by the margin
    margin: float  # diagonals

    @classmethod
    def of(cls, limit: RadiusLimit, witnesses: Floats, candidates: Floats, margin: float = MARGIN) -> Self:
        margin = margin * limit.length_scale + _FLOAT32_MARGIN
        witnesses = witnesses[spatial_order(witnesses)]
        witness_blocks = build_blocks(as_balls(witnesses))
        candidates = candidates[candidates[:, 3] > 2 * margin]
        unheld = witnesses[~touched_by(witness_blocks, shrunk(candidates, margin))]
        if len(unheld):
            own = candidates_at(limit, unheld[one_per_cell(unheld, _UNHELD_SPACING * limit.length_scale)])
            candidates = np.vstack([candidates, own[own[:, 3] > 2 * margin]])
        candidates = candidates[spatial_order(candidates[:, :3])]
        return cls(witnesses, candidates, witness_blocks, build_blocks(shrunk(candidates, margin)), margin)

    def with_cover(self, cover: Floats) -> Self:
        """The balls of a proved cover become the last candidates. They need no margin, as they leave no hole."""
        cover = cover[spatial_order(cover[:, :3])]
        blocks = build_blocks(np.vstack([shrunk(self.candidates, self.margin), shrunk(cover, -_FLOAT32_MARGIN)]))
        return replace(self, candidates=np.vstack([self.candidates, cover]), candidate_blocks=blocks)

    def beyond(self, limit: RadiusLimit, balls: Floats, holes: Floats, margin: float) -> Self:
        """What these balls leave to be covered, with their holes as witnesses too."""
        witnesses = outside_of(np.vstack([self.witnesses, holes]), shrunk(balls, min(margin, 0) * limit.length_scale))
        witnesses = witnesses if len(witnesses) else self.witnesses[:1]
        return self.of(limit, witnesses, self.candidates[self.candidates_over(witnesses)], margin)

    def swaps(self, seed: int) -> BallSwaps:
        return BallSwaps(self.witness_blocks, self.candidate_blocks, seed)

    def greedy(self, seed: int = 0) -> BallSwaps:
        """Swaps that start from a greedy cover."""
        swaps = self.swaps(seed)
        swaps.complete()
        return swaps

    def witnesses_in(self, balls: Floats) -> Floats:
        return self.witnesses[touched_by(self.witness_blocks, balls)]

    def candidates_over(self, points: Floats) -> Ints:
        return np.flatnonzero(touched_by(self.candidate_blocks, as_balls(points)))


def shrunk(balls: Floats, length: float) -> Floats:
    return balls - np.array([0, 0, 0, length])


def with_room(balls: Floats) -> Floats:
    """Without those that a floor or a proof has left no radius."""
    return balls[balls[:, 3] > 0]


def outside_of(points: Floats, balls: Floats) -> Floats:
    return points[~held_by(points, balls)] if len(points) else points
