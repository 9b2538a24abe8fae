"""The fewest balls that close the gaps between balls that stay. Work goes with the gaps, not with the shape."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.medial.candidates import candidates_at
from ballcover.search import tuning
from ballcover.search.choose.blocks import as_balls, build_blocks, held_by, touched_by
from ballcover.search.choose.sampled import ROUGH_MARGIN, SampledProblem, outside_of
from ballcover.search.family import ProblemFamily
from ballcover.search.fewest import Fewest, with_holes_of
from ballcover.search.thin.attempt import THOROUGH, Attempt
from ballcover.shapes.queries.tree import points_of
from ballcover.shapes.sampling import spatial_order

_NONE = np.empty((0, 4))


class Mending(Fewest):
    """`best` holds the new balls alone. `hints` are tried too: balls that did not stay, cut down to fit."""

    def __init__(self, family: ProblemFamily, tolerance: float, still: Floats, hints: Floats, plain: bool) -> None:
        super().__init__(family, tolerance, lambda _: _NONE, plain)
        self.problem, self._hints = replace(self.problem, still=still), hints

    def steps(self) -> Iterator[None]:
        holes = self.problem.holes(_NONE)
        if not len(holes):
            self.offer(_NONE, self.problem.limit.tolerance)
            return
        witnesses, needed = self._uncovered(holes)
        sampled, balls = yield from self._close(witnesses, needed)
        self.greedy_size, self.iterations = len(balls), 1
        yield
        if len(balls) > 1 and self._refine():
            sampled, fewer = yield from self._close(witnesses, len(balls))
            balls = min(fewer, balls, key=len)
            yield
        if len(balls) > 1:
            swaps = self._allowed(tuning.SWAPS_A_BALL.count(len(balls)) * len(balls))
            sampled = with_holes_of(self.problem, sampled, (yield from self._swap(sampled, balls, swaps)))
            rough = yield from self._swap(sampled, balls, swaps)
            fewer = yield from self._repair(sampled, rough, tuning.LATER_REPAIRS)
            self.iterations += swaps
            yield
            yield from self._thin(sampled, (yield from self._merge(sampled, min(fewer, balls, key=len))))

    def thin(self, cover: Floats) -> Iterator[None]:
        """Take balls out of these, which close the gaps already."""
        self._refine()
        witnesses, _ = self._uncovered(np.empty((0, 3)))
        self.offer(cover, self.problem.limit.tolerance)
        yield from self._thin((yield from self._sample(witnesses, len(cover))), cover)

    def _merge(self, sampled: SampledProblem, balls: Floats) -> Generator[None, None, Floats]:
        """Try to do without each ball that shares its gap with others, the smallest first.

        Thinning would take its neighbourhoods from many gaps, and seldom come by the one that has a ball to spare.
        """
        whole = replace(self.problem, still=_NONE)
        for ball in balls[np.argsort(balls[:, 3], kind="stable")][: tuning.MERGE_ATTEMPTS]:
            apart = np.linalg.norm(balls[:, :3] - ball[:3], axis=1) / (balls[:, 3] + ball[3])
            count = min(int((apart < 1).sum()), tuning.MERGED_BALLS)
            if count > 1 and apart.min() == 0:
                balls = balls[np.argsort(apart, kind="stable")]
                attempt = Attempt(
                    whole, sampled, self.problem.with_still(balls), count, self.family.draw_seed(), THOROUGH
                )
                merged = np.vstack([found := attempt.run(False).balls, balls[count:]])
                if 0 < len(found) < count and not len(self.problem.holes(merged, balls[:count])):
                    self.offer(balls := merged, self.problem.limit.tolerance)
                self.iterations += tuning.ATTEMPT_SWAPS
                yield
        return balls

    def _uncovered(self, holes: Floats) -> tuple[Floats, float]:
        """Witnesses of the gaps, and roughly how many balls those need."""
        count = tuning.FINE.witnesses.count(self.problem.estimate)
        bare = outside_of(self.problem.target.sample(count, self.family.rng)[0], self.problem.still)
        return np.vstack([bare, holes]), self.problem.estimate * max(len(bare), len(holes)) / count

    def _close(self, witnesses: Floats, needed: float) -> Generator[None, None, tuple[SampledProblem, Floats]]:
        sampled = yield from self._sample(witnesses, needed)
        search = sampled.greedy(self.family.draw_seed())
        search.run(tuning.FIRST_SWAPS)
        return sampled, (yield from self._repair(sampled, sampled.candidates[search.best], tuning.LATER_REPAIRS))

    def _sample(self, witnesses: Floats, needed: float) -> Generator[None, None, SampledProblem]:
        """A mesh gives candidates behind the gaps themselves. A cloud's poles come only for the whole of it."""
        limit, witnesses = self.problem.limit, witnesses[spatial_order(witnesses)]
        is_mesh = limit.solid.tree.of_triangles
        density = tuning.COARSE.candidates if is_mesh else tuning.FINE.candidates
        everywhere = yield from self.family.candidates(limit, density.count(self.problem.estimate))
        over_gaps = everywhere[touched_by(build_blocks(everywhere), as_balls(witnesses))]
        feet = witnesses
        if not is_mesh:  # a ball on a cloud's point cannot slide, so the covered points beside a gap are tried too
            points, reaches = points_of(limit.solid.sampler.tree), np.insert(witnesses, 3, limit.length_scale, axis=1)
            feet = points[held_by(points, reaches)]
        feet = feet[:: len(feet) // ((1 if is_mesh else tuning.GAP_POINTS) * tuning.GAP_CANDIDATES.count(needed)) + 1]
        candidates = np.vstack([over_gaps, candidates_at(limit, feet), limit.fit(self._hints[:, :3])])
        return SampledProblem.of(limit, witnesses, candidates, ROUGH_MARGIN)
