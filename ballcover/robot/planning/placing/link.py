"""One body's search: trials that add some balls or drop some, each followed by a descent."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.arrays import Floats
from ballcover.base.stopping import Stop
from ballcover.proof.scan import scan
from ballcover.robot.planning.obstacles import AXES, HALVES
from ballcover.robot.planning.placing.coarsening import coarse_tree
from ballcover.robot.planning.placing.cost import ELSEWHERE, SLOPE, SOFTNESS, Keepouts
from ballcover.robot.planning.placing.descent import Layout, Pace, appraise, closed, descend
from ballcover.robot.planning.placing.keepouts import Situation, gather, joined
from ballcover.robot.planning.placing.proposals import afresh, with_fewer, with_more
from ballcover.robot.polyhedra import transform
from ballcover.search.problem import Problem
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree, triangles_of
from ballcover.shapes.sampling import triangle_normals

POLISH = Pace(steps=20, first=0.012, last=0.002)
TRIAL = Pace()
FRESH = Pace(steps=40, last=0.005)
MENDING = Pace(first=0.005, last=0.002)  # long, and hardly shrinking
_BREATH = 0.2  # of the balls: the most that a trial adds or drops
_PATIENCE = 0.3  # of the cost, by which doubling the count may raise it: on a flat face, only many balls gain
_FIRST_STEPS = 0.5, 2.0  # softnesses
_MOST_GROWTHS = 4  # descents in a round that doubles the count
_FEW, _LEAP = 8, 6  # balls that are also laid afresh; and how many more than twice as many they may then be

_POSES, _POSES_A_BALL = 1000, 40  # in a round. Each round draws others
_MANY = 24  # balls
_COARSE_RESERVE = 0.04  # length scales of each limit, so that many balls can grow to cover the true surface
_TRIANGLES_A_BALL = 100  # take about as long to scan as its keep-outs take to measure
_WITNESSES = 1000
_STRAYS, _STRAYS_A_BALL, _MOST_STRAYS = 250, 20, 8000
_STRAY_RADIUS, _STRAY_SOFTNESS = 0.5, 0.1  # tolerances


@dataclass(eq=False)
class BodySearch:
    """For the links that have one body, and so get the same balls. Works at the shape's unit scale.

    Layouts are tried on a coarse copy of the surface, so `balls` is a proved cover only once `is_proved`.
    """

    problem: Problem
    to_links: Mapping[int, Floats]  # (4, 4) for each link's index: turns, may mirror, and scales by `scale`
    scale: float
    growth: float  # metres that are added to each radius
    precision: float  # metres by which the coarse surface may be off
    balls: Floats
    rng: np.random.Generator
    pins: Floats = field(default_factory=lambda: np.empty((0, 4)))
    pressure: float = 0.0  # roughly, the cost that finer balls could save
    work: float = 0.0  # of the last trial
    stalls: int = 0  # tries in a row in which no cover with a ball fewer was found
    spare: int = 0  # balls that a patch may add

    def __post_init__(self) -> None:
        self._witnesses = self.problem.target.sample(_WITNESSES, self.rng)[0]
        self._strays, self._proved, self._tree = self._draw_strays(), self.balls, self.problem.target.tree
        if self.problem.limit.floor[3] == -np.inf:  # a coarse copy could dip below a floor
            self._tree = coarse_tree(
                self._tree, min(self.precision / self.scale, 2 * _COARSE_RESERVE * self.problem.limit.length_scale)
            )

    @property
    def copies(self) -> int:
        return len(self.to_links)

    @property
    def area(self) -> float:
        return self.copies * self.problem.target.area * self.scale**2

    @property
    def tolerance(self) -> float:
        return self.problem.limit.tolerance * self.scale

    @property
    def placed(self) -> dict[int, Floats]:
        """The balls in each link's frame, in metres."""
        radii = self.balls[:, 3] * self.scale + self.growth
        return {
            link: np.column_stack([transform(onto, self.balls[:, :3]), radii]) for link, onto in self.to_links.items()
        }

    def keepouts(self, now: Situation, stray_weight: float) -> Keepouts:
        """Those of all its links, with stray obstacles all around that stand for those not given."""
        most = max(_POSES, _POSES_A_BALL * len(self.balls)) // self.copies + 1
        parts = [self._localize(gather(now, link, most, self.rng), onto) for link, onto in self.to_links.items()]
        strays = self._strays[: max(_STRAYS, _STRAYS_A_BALL * len(self.balls))]
        each = (
            stray_weight / max(len(strays), 1),
            _STRAY_SOFTNESS * self.problem.limit.tolerance,
            -np.inf,
            self.scale * now.slope,
        )
        starts, numbers = np.arange(len(strays) + 1), np.tile(each, (len(strays), 1))
        return joined([*parts, Keepouts(strays, starts, parts[0].solids[:0], 0 * starts, numbers)])

    def _localize(self, keepouts: Keepouts, to_link: Floats) -> Keepouts:
        """From a link's frame to the unit one."""
        turn, origin = to_link[:3, :3] / self.scale, to_link[:3, 3]
        balls, solids = keepouts.balls, keepouts.solids
        for rows in balls, solids:
            rows[:, :3] = (rows[:, :3] - origin) @ turn / self.scale
        balls[:, 3] = (balls[:, 3] + self.growth) / self.scale
        solids[:, HALVES:AXES] = (solids[:, HALVES:AXES] + self.growth) / self.scale
        solids[:, AXES:] = (solids[:, AXES:].reshape(-1, 3) @ turn).reshape(-1, 9)
        keepouts.poses[:, [SOFTNESS, ELSEWHERE]] /= self.scale
        keepouts.poses[:, SLOPE] *= self.scale
        return keepouts

    @property
    def is_proved(self) -> bool:
        return self._tree is self.problem.target.tree

    @property
    def needs_coarse(self) -> bool:
        """Whether the coarse surface saves enough time to make up for being wrong by as much as fine balls gain."""
        return len(triangles_of(self.problem.target.tree)) > _TRIANGLES_A_BALL * len(self.balls)

    def keep(self) -> None:
        """Note a cover of the true surface that is near to these balls, to go back to if later ones give none."""
        if not self.is_proved and (balls := self._covering(self.problem.target.tree, 0)) is not None:
            self._proved = balls

    def prove(self, keepouts: Keepouts) -> None:
        """Leave the coarse surface for good. Holes are closed by growing, moving or adding balls."""
        if not self.is_proved:
            self._tree = self.problem.target.tree
            balls = self._covering(self._tree, 0)
            if balls is None and (moved := self._descend(keepouts, self.balls, MENDING)):
                balls = moved.balls
            balls = self._covering(self._tree, self.spare) if balls is None else balls
            self.adopt(
                self._polished(keepouts, appraise(keepouts, self._proved if balls is None else balls, self.pins))
            )

    def _covering(self, tree: Tree, patches: int) -> Floats | None:
        return closed(self.problem.limit, tree, self.balls, patches)

    def _polished(self, keepouts: Keepouts, layout: Layout) -> Layout:
        found = self._descend(keepouts, layout.balls, POLISH)
        return found if found and found.cost < layout.cost else layout

    def adopt(self, layout: Layout) -> None:
        self.balls, self.pins = layout.balls, layout.pins
        self.pressure = min(layout.cost, float(layout.pressures @ self._intrusions(layout)))

    def _intrusions(self, layout: Layout) -> Floats:
        """How far each ball sticks out toward its keep-outs. Where those are all around, its overshoot counts."""
        balls, tree = layout.balls, self.problem.limit.solid.tree
        lengths = np.linalg.norm(layout.pushes, axis=1) + 1e-300
        ahead = nearest(tree, balls[:, :3] + layout.pushes * (balls[:, 3] / lengths)[:, None]).distances
        overshoots = np.maximum(balls[:, 3] - nearest(tree, balls[:, :3]).distances, 0)
        agreement = np.minimum(lengths / (layout.pressures + 1e-300), 1) ** 0.5
        return agreement * np.minimum(ahead, overshoots) + (1 - agreement) * overshoots

    def grow(self, keepouts: Keepouts, more: int) -> None:
        """Add up to this many balls, a few at a time."""
        layout = appraise(keepouts, self.balls, self.pins)
        goal = len(self.balls) + more
        if not (more and len(layout.pins)):
            layout = self._polished(keepouts, layout)
        for _ in range(1 + min(more, _MOST_GROWTHS * more // len(self.balls)) if more else 0):
            found = self._resized(keepouts, layout, min(goal - len(layout.balls), len(layout.balls) // 2 + 1))
            if found and found.cost < layout.cost * (1 + _PATIENCE * max(len(found.balls) / len(layout.balls) - 1, 0)):
                layout = found
            if len(layout.balls) >= goal:
                break
        if more and len(self.balls) <= _FEW and (found := self._afresh(keepouts, goal)) and found.cost < layout.cost:
            layout = found
        self.adopt(layout)

    def explore(self, keepouts: Keepouts, trials: int, stop: Stop) -> dict[int, Layout]:
        """The best layouts found, by their counts, which lie around the present one."""
        start = appraise(keepouts, self.balls, self.pins)
        count = len(self.balls)
        best = {count: start}

        def offer(found: Layout | None) -> Layout | None:
            if found and (len(found.balls) not in best or found.cost < best[len(found.balls)].cost):
                best[len(found.balls)] = found
            return found

        # A walk that heads for more balls and for fewer in turn, and comes back to the present count each time.
        here = offer(self._pruned(keepouts, self._polished(keepouts, start))) or start
        if count <= _FEW and trials:
            offer(self._afresh(keepouts, int(self.rng.integers(count, 2 * count + _LEAP))))
            here, trials = best[count], trials - 2
        breath = self.rng.choice([-1, 1]) * (1 + self.rng.integers(int(_BREATH * count) + 1))
        for _ in range(trials):
            if stop.reached(0):
                break
            goal = count
            if len(here.balls) == count:
                is_hopeless = count == 1 or self.rng.random() * (1 + self.stalls) > 1
                breath = abs(breath) if is_hopeless else -breath
                goal += breath
            found = offer(self._resized(keepouts, here, goal - len(here.balls)))
            if goal < len(here.balls):
                self.stalls = 0 if found else self.stalls + 1
            here = best[len(found.balls) if found else count]
        return best

    def _pruned(self, keepouts: Keepouts, layout: Layout) -> Layout:
        """Without the balls that the others make needless."""
        balls, tree = layout.balls, self._tree
        held = cdist(np.vstack([self._witnesses, layout.pins[:, :3]]), balls[:, :3]) <= balls[:, 3]
        for ball in np.flatnonzero(held[held.sum(axis=1) == 1].sum(axis=0) == 0)[::-1]:
            rest = np.delete(balls, ball, axis=0)
            if len(rest) and scan(tree, rest, focus=balls[[ball]]).worst <= 0:
                balls = rest
        return layout if balls is layout.balls else appraise(keepouts, balls, layout.pins)

    def _pace(self, keepouts: Keepouts) -> Pace:
        """Steps that are long against the softness of the cost find other layouts, and short ones find the bottom."""
        softness = keepouts.poses[:, SOFTNESS].min(initial=1) / np.median(self.balls[:, 3])
        first = float(np.clip(self.rng.uniform(*_FIRST_STEPS) * softness, POLISH.first, TRIAL.first))
        return TRIAL._replace(first=first, last=first * TRIAL.last / TRIAL.first)

    def _descend(self, keepouts: Keepouts, balls: Floats, pace: Pace) -> Layout | None:
        if len(self.balls) > _MANY and not self.is_proved:
            pace = pace._replace(reserve=_COARSE_RESERVE)
        found, work = descend(self.problem, self._tree, keepouts, balls, pace)
        self.work = work / pace.steps
        return found

    def _resized(self, keepouts: Keepouts, layout: Layout, more: int) -> Layout | None:
        if more > 0:
            balls = with_more(layout, more, self._witnesses, self._intrusions(layout), self.rng)
        else:
            balls = with_fewer(layout, -more, self._witnesses, self.rng)
        return self._settled(keepouts, balls, self._pace(keepouts))

    def _afresh(self, keepouts: Keepouts, count: int) -> Layout | None:
        return self._settled(keepouts, afresh(self.balls, count, self._witnesses, self.rng), FRESH)

    def _settled(self, keepouts: Keepouts, balls: Floats, pace: Pace) -> Layout | None:
        found = self._descend(keepouts, balls, pace)
        return found and self._pruned(keepouts, found)

    def _draw_strays(self) -> Floats:
        limit = self.problem.limit
        solid, radius = limit.solid, _STRAY_RADIUS * limit.tolerance
        feet, items = solid.sampler.sample(_MOST_STRAYS, self.rng)
        heights = (radius + self.rng.uniform(0, limit.tolerance, len(feet))) * self.rng.choice([-1, 1], len(feet))
        centers = self.rng.permutation(feet + heights[:, None] * triangle_normals(triangles_of(solid.tree)[items]))
        centers = centers[~solid.inside(centers)]
        centers = centers[nearest(solid.tree, centers).distances > radius]
        return np.column_stack([centers, np.full(len(centers), radius)])
