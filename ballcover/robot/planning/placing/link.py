"""One link's search: trials that add a ball or drop one, each followed by a descent."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.arrays import Floats, Ints
from ballcover.base.stopping import Stop
from ballcover.proof.scan import scan
from ballcover.robot.planning.obstacles import AXES, HALVES
from ballcover.robot.planning.placing.cost import ELSEWHERE, SOFTNESS, Keepouts
from ballcover.robot.planning.placing.descent import Layout, Pace, appraise, descend
from ballcover.search.problem import Problem
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import triangles_of
from ballcover.shapes.sampling import triangle_normals

POLISH = Pace(steps=12, first=0.035, last=0.012)
TRIAL = Pace()
_DROP_NOISE = 0.8  # of the logarithm of a ball's price
_PATIENCE = 0.3  # of the cost, by which doubling the count may raise it: on a flat face, only many balls gain
_FIRST_STEPS = 1.0, 4.0  # softnesses
_HALVING = 0.5  # of the new balls
_MOST_GROWTHS = 4  # descents in a round that doubles the count
_NEW_RADII = 0.35, 0.85  # of the radius of the ball that a new one relieves
_WITNESSES = 1000
_STRAYS, _STRAYS_A_BALL, _MOST_STRAYS = 250, 20, 8000
_STRAY_RADIUS, _STRAY_SOFTNESS = 0.5, 0.1  # tolerances


@dataclass(eq=False)
class LinkSearch:
    """Works at the shape's unit scale. `balls` is always a proved cover."""

    problem: Problem
    to_link: Floats  # (4, 4): turns, may mirror, and scales by `scale`
    scale: float
    growth: float  # metres that are added to each radius
    balls: Floats
    rng: np.random.Generator
    pins: Floats = field(default_factory=lambda: np.empty((0, 4)))
    pressure: float = 0.0  # roughly, the cost that finer balls could save
    work: float = 0.0  # of the last trial
    stalls: int = 0  # tries in a row in which no cover with a ball fewer was found

    def __post_init__(self) -> None:
        self._witnesses = self.problem.target.sample(_WITNESSES, self.rng)[0]
        self._strays = self._draw_strays()

    @property
    def area(self) -> float:
        return self.problem.target.area * self.scale**2

    @property
    def placed(self) -> Floats:
        """The balls in the link's frame, in metres."""
        centers = self.balls[:, :3] @ self.to_link[:3, :3].T + self.to_link[:3, 3]
        return np.column_stack([centers, self.balls[:, 3] * self.scale + self.growth])

    def localize(self, keepouts: Keepouts, stray_weight: float) -> Keepouts:
        """From the link's frame to the unit one, with stray obstacles all around that stand for those not given."""
        turn, origin = self.to_link[:3, :3] / self.scale, self.to_link[:3, 3]
        balls, solids, poses = keepouts.balls, keepouts.solids, keepouts.poses
        balls[:, :3], balls[:, 3] = (
            (balls[:, :3] - origin) @ turn / self.scale,
            (balls[:, 3] + self.growth) / self.scale,
        )
        solids[:, :3] = (solids[:, :3] - origin) @ turn / self.scale
        solids[:, HALVES:AXES] = (solids[:, HALVES:AXES] + self.growth) / self.scale
        solids[:, AXES:] = (solids[:, AXES:].reshape(-1, 3) @ turn).reshape(-1, 9)
        poses[:, [SOFTNESS, ELSEWHERE]] /= self.scale
        strays = self._strays[: max(_STRAYS, _STRAYS_A_BALL * len(self.balls))]
        each = stray_weight / max(len(strays), 1), _STRAY_SOFTNESS * self.problem.limit.tolerance, -np.inf
        return Keepouts(
            np.vstack([balls, strays]),
            np.append(keepouts.ball_starts, len(balls) + 1 + np.arange(len(strays))),
            solids,
            np.append(keepouts.solid_starts, np.full(len(strays), len(solids))),
            np.vstack([poses, np.tile(each, (len(strays), 1))]),
            keepouts.slope * self.scale,
        )

    def adopt(self, layout: Layout) -> None:
        self.balls, self.pins = layout.balls, layout.pins
        self.pressure = min(layout.cost, float(layout.pressures @ self.overshoots(layout.balls)))

    def overshoots(self, balls: Floats) -> Floats:
        return np.maximum(balls[:, 3] - nearest(self.problem.limit.solid.tree, balls[:, :3]).distances, 0)

    def grow(self, keepouts: Keepouts, more: int) -> None:
        """Add up to this many balls, a few at a time."""
        layout = appraise(keepouts, self.balls, self.pins)
        goal = len(self.balls) + more
        for _ in range(1 + min(more, _MOST_GROWTHS * more // len(self.balls))):
            added = self._new_balls(layout, min(goal - len(layout.balls), len(layout.balls) // 2 + 1))
            pace = self._pace(keepouts) if len(added) or not len(layout.pins) else POLISH
            found = self._everywhere(keepouts, np.vstack([layout.balls, added]), pace)
            if found and found.cost < layout.cost * (1 + _PATIENCE * len(added) / len(layout.balls)):
                layout = self._pruned(keepouts, found)
            if len(layout.balls) >= goal:
                break
        self.adopt(layout)

    def explore(self, keepouts: Keepouts, trials: int, stop: Stop) -> dict[int, Layout]:
        """The best layouts found, by their counts, which lie around the present one."""
        count = len(self.balls)
        best = {count: appraise(keepouts, self.balls, self.pins)}

        def offer(found: Layout | None) -> Layout | None:
            found = found and self._pruned(keepouts, found)
            if found and (len(found.balls) not in best or found.cost < best[len(found.balls)].cost):
                best[len(found.balls)] = found
            return found

        # A walk that heads for one ball more and one fewer in turn.
        here, goal = (
            offer(self._everywhere(keepouts, self.balls, POLISH)) or best[count],
            count + self.rng.choice([-1, 1]),
        )
        for _ in range(trials):
            if stop.reached(0):
                break
            size = len(here.balls)
            if size < goal or size == 1 or (size <= count and self.rng.random() * (1 + self.stalls) > 1):
                found = offer(self._one_more(keepouts, here))
            else:
                found = offer(self._one_fewer(keepouts, here))
                self.stalls = 0 if found else self.stalls + 1
            here = best[len(found.balls)] if found else here
            goal = count - 1 if len(here.balls) > count else count + 1 if len(here.balls) < count or not found else goal
        return best

    def _pruned(self, keepouts: Keepouts, layout: Layout) -> Layout:
        """Without the balls that the others make needless."""
        balls, tree = layout.balls, self.problem.target.tree
        held = cdist(np.vstack([self._witnesses, layout.pins[:, :3]]), balls[:, :3]) <= balls[:, 3]
        for ball in np.flatnonzero(held[held.sum(axis=1) == 1].sum(axis=0) == 0)[::-1]:
            rest = np.delete(balls, ball, axis=0)
            if len(rest) and scan(tree, rest).worst <= 0:
                balls = rest
        return layout if balls is layout.balls else appraise(keepouts, balls, layout.pins)

    def _pace(self, keepouts: Keepouts) -> Pace:
        """Steps that are long against the softness of the cost find other layouts, and short ones find the bottom."""
        step = (
            self.rng.uniform(*_FIRST_STEPS) * keepouts.poses[:, SOFTNESS].min(initial=1) / np.median(self.balls[:, 3])
        )
        first = float(np.clip(step, POLISH.first, TRIAL.first))
        return TRIAL._replace(first=first, last=first / 4)

    def _everywhere(self, keepouts: Keepouts, balls: Floats, pace: Pace) -> Layout | None:
        found, work = descend(self.problem, keepouts, balls, pace, len(balls), None)
        self.work = work / pace.steps * min(1, TRIAL.moving / len(balls))
        return found

    def _around(self, keepouts: Keepouts, balls: Floats, pins: Floats, changed: Floats) -> Layout | None:
        """Only the balls nearest to one that came or went are moved."""
        closeness = np.linalg.norm(balls[:, :3] - changed[:3], axis=1) / (balls[:, 3] + changed[3])
        balls, moving = balls[np.argsort(closeness, kind="stable")], min(TRIAL.moving, len(balls))
        focus = np.vstack([balls[:moving], changed]) if moving < len(balls) else None
        found = descend(self.problem, keepouts, balls, self._pace(keepouts), moving, focus)[0]
        return found and found._replace(pins=np.vstack([found.pins, pins[_owners(pins, balls) >= moving]]))

    def _one_more(self, keepouts: Keepouts, layout: Layout) -> Layout | None:
        added = self._new_balls(layout, 1)
        return self._around(keepouts, np.vstack([layout.balls, added]), layout.pins, added[0])

    def _one_fewer(self, keepouts: Keepouts, layout: Layout) -> Layout | None:
        """Likely without a ball whose surface its neighbours can take over at little cost."""
        balls = layout.balls
        points = np.vstack([self._witnesses, layout.pins[:, :3]])
        excess = cdist(points, balls[:, :3]) - balls[:, 3]
        owners, heirs = np.argpartition(excess, 1, axis=1)[:, :2].T
        holes = np.zeros((len(balls), len(balls)))
        np.maximum.at(holes, (owners, heirs), excess[np.arange(len(points)), heirs])
        prices = (holes + 1e-3 * np.diag(balls[:, 3])) @ (layout.pressures + 0.05 * layout.pressures.mean() + 1e-12)
        dropped = (prices * self.rng.lognormal(0, _DROP_NOISE, len(balls))).argmin()
        return self._around(keepouts, np.delete(balls, dropped, axis=0), layout.pins, balls[dropped])

    def _new_balls(self, layout: Layout, more: int) -> Floats:
        """Each relieves a costly ball: of one point that holds it up, or of half of its stretch of surface."""
        balls, added = layout.balls, np.empty((more, 4))
        pins = np.vstack([layout.pins, np.column_stack([self._witnesses, np.full(len(self._witnesses), 1e-12)])])
        owners = _owners(pins, balls)
        odds = (layout.pressures * self.overshoots(balls) + 1e-12) * (np.bincount(owners, minlength=len(balls)) > 0)
        for ball in added:
            chosen = self.rng.choice(len(balls), p=odds / odds.sum())
            parent, own = balls[chosen], pins[owners == chosen]
            odds[chosen] *= 0.4
            if self.rng.random() < _HALVING:
                spread = own[:, :3] - own[:, :3].mean(axis=0)
                longest = np.linalg.eigh(spread.T @ spread)[1][:, -1] * self.rng.choice([-1, 1])
                ball[:3], ball[3] = parent[:3] + 0.3 * parent[3] * longest, 0.92 * parent[3]
                continue
            pin, share = self.rng.choice(own[:, :3], p=own[:, 3] / own[:, 3].sum()), self.rng.uniform(*_NEW_RADII)
            ball[:3], ball[3] = pin + share * (parent[:3] - pin), (share + 0.05) * parent[3]
        return added

    def _draw_strays(self) -> Floats:
        limit = self.problem.limit
        solid, radius = limit.solid, _STRAY_RADIUS * limit.tolerance
        feet, items = solid.sampler.sample(_MOST_STRAYS, self.rng)
        heights = (radius + self.rng.uniform(0, limit.tolerance, len(feet))) * self.rng.choice([-1, 1], len(feet))
        centers = self.rng.permutation(feet + heights[:, None] * triangle_normals(triangles_of(solid.tree)[items]))
        centers = centers[~solid.inside(centers)]
        centers = centers[nearest(solid.tree, centers).distances > radius]
        return np.column_stack([centers, np.full(len(centers), radius)])


def _owners(pins: Floats, balls: Floats) -> Ints:
    return (cdist(pins[:, :3], balls[:, :3]) - balls[:, 3]).argmin(axis=1)
