"""`cover`, and the `Coverer` that keeps its geometry and its search between calls."""

import logging
import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.base.options import DEFAULT_EPS, check_options
from ballcover.base.stopping import Callback, Stop
from ballcover.base.workers import Workers
from ballcover.formats.shape_files import read_shape
from ballcover.medial.radius_limit import NO_FLOOR, Plane
from ballcover.placement import check_scale, scaled
from ballcover.proof.gap import find_gap
from ballcover.result import Cover
from ballcover.search.dispatch import Request, keeps_to_poles
from ballcover.search.family import ProblemFamily
from ballcover.search.hint import WRAP_HINT, wrap_would_halve
from ballcover.search.problem import Problem
from ballcover.search.run import Run
from ballcover.shapes.frame import Frame
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.shape import Shape

if TYPE_CHECKING:
    from ballcover.mass.solid import Bulk

_FINEST_SLACKS = 100  # a length must be this many times the rounding that is set aside from it
_KEPT_RUNS = 4
_SPARSE = 2.0  # tolerances between a cloud's points, beyond which a ball fits between them


class Draft(NamedTuple):
    """A proved cover at unit scale, for a search with another aim to start from."""

    balls: Floats
    problem: Problem
    frame: Frame
    surface: Tree  # whole, while the problem's ends above a floor


def cover(
    shape: Any,
    *,
    eps: float | None = None,
    tolerance: float | None = None,
    count: int | None = None,
    max_radius: float | None = None,
    match_volume: bool = False,
    scale: float | None = None,
    principal_axes: bool = False,
    cover: str | None = None,
    solid: str = "inside",
    drop_outliers: bool = False,
    solver: str = "auto",
    growth: float = 3,
    time: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    bound: bool = False,
    callback: Callback | None = None,
) -> Cover:
    """Cover a mesh or a cloud with few balls, leaving no gap and overshooting by no more than the tolerance.

    shape: a path, an (n, 3) array, (n, 6) with normals, (vertices, faces), or a trimesh or Open3D object.
    eps, tolerance, count: one of them. The tolerance as a fraction of the diagonal (0.01 by default), or in the
        input's units; or the most balls to use, with the least tolerance found.
    max_radius: no ball is larger.
    match_volume: make the cover into a clump for a particle simulator: as many balls, whose union has the solid's
        volume and nearly its center and inertia. They leave gaps. With `time`, this may take as long again.
    scale: multiply the shape by this first. `tolerance`, `max_radius` and the result are in the scaled units.
    principal_axes: move the balls so that the solid's center of mass is the origin, and its principal axes are x, y
        and z, from the least inertia to the greatest.
    cover: "surface", the default for a mesh, or "points", which promises nothing between a mesh's vertices.
    solid: what overshoot is measured from: the shape's "inside", that and all that its surface hides ("wrap"), its
        convex "hull", or the surface alone ("shell").
    drop_outliers: leave a cloud's stray points uncovered.
    solver: "auto", or one set cover method: "greedy", "shuffled", "reweighted" (with `growth`) or "swap".
    time, iterations: limits. Without `time`, equal input, options and seed give equal balls on any `threads`.
    bound: also find a lower bound on the size of a cover from the candidate balls.
    callback: called with a `Progress` between slices of work. A true result stops the run, as Ctrl-C does.
    """
    goal: dict[str, Any] = {"eps": eps, "tolerance": tolerance, "count": count, "max_radius": max_radius}
    method: dict[str, Any] = {"solver": solver, "growth": growth, "time": time, "iterations": iterations}
    check_options(**goal, **method)
    body: dict[str, Any] = {"match_volume": match_volume, "principal_axes": principal_axes}
    reading: dict[str, Any] = {"scale": scale, "cover": cover, "solid": solid, "drop_outliers": drop_outliers}
    coverer = Coverer(shape, **reading, seed=seed, threads=threads)
    result = coverer.solve(**goal, **method, **body, bound=bound, callback=callback)
    coverer._runs.clear()  # the result keeps the coverer for its viewer, but nobody can run this search further
    return result


class Coverer:
    """A shape made ready for covering. The keywords are those of `cover`."""

    def __init__(
        self,
        shape: Any,
        *,
        scale: float | None = None,
        cover: str | None = None,
        solid: str = "inside",
        drop_outliers: bool = False,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        check_options(cover=cover, solid=solid, seed=seed)
        check_scale(scale)
        self._workers, self._seed, self._solid, self._scale = Workers(threads), seed, solid, float(scale or 1)
        geometry = scaled(read_shape(shape), self._scale)
        preparing = Stop()
        self._shape = Shape.of(geometry, cover, solid, drop_outliers, self._workers)
        self._preparation = preparing.seconds  # counts against the first run's time
        self._families: dict[tuple[float, Plane], ProblemFamily] = {}
        self._runs: dict[tuple[ProblemFamily, Request], Run] = {}
        self._may_hint = solid == "inside"
        if geometry.faces is not None and cover == "points":
            logging.getLogger("ballcover").info("covering the vertices alone: nothing is promised between them")

    @property
    def diagonal(self) -> float:
        """Of the shape's bounding box, in the input's units, times `scale`."""
        return self._shape.frame.diagonal

    def solve(
        self,
        *,
        eps: float | None = None,
        tolerance: float | None = None,
        count: int | None = None,
        max_radius: float | None = None,
        match_volume: bool = False,
        principal_axes: bool = False,
        floor: Sequence[float] | None = None,
        solver: str = "auto",
        growth: float = 3,
        time: float | None = None,
        iterations: int | None = None,
        bound: bool = False,
        callback: Callback | None = None,
    ) -> Cover:
        """Find a cover. Asked for the same one again, the search goes on from where it stopped.

        floor: (nx, ny, nz, offset). Every ball stays where n · x ≥ offset, and the result has the `gap` that this
            leaves. The other keywords are those of `cover`.
        """
        check_options(eps=eps, tolerance=tolerance, count=count, max_radius=max_radius)
        check_options(solver=solver, growth=growth, time=time, iterations=iterations)
        if match_volume and floor is not None:
            raise InputError("give floor or match_volume, not both: a clump has no floor to keep above")
        bulk = self._bulk if match_volume else None
        if count is None and tolerance is None:
            eps = eps or DEFAULT_EPS
            tolerance = eps * self.diagonal
        with Stop(time, iterations, callback, spent=self._preparation) as stop, self._workers.running():
            self._preparation = 0.0
            family = self._family(max_radius, floor)
            unit_tolerance = None if tolerance is None else self._unit_length(tolerance, "tolerance")
            run = self._run(
                family, Request(unit_tolerance, count, solver, growth, keeps_to_poles(family, solver, bound))
            )
            run.advance(stop, bound)
        if not stop.interrupted and max_radius is None:
            self._hint_at_wrap(run)
        asked = {"solid": self._solid, "count": count and int(count), "max_radius": max_radius and float(max_radius)}
        asked["scale"] = self._scale != 1 and self._scale
        result = self._result(run, eps, tolerance, asked, bound, stop.interrupted)
        if not (bulk or principal_axes):
            return result
        from ballcover.matching import in_principal_frame, matched

        if bulk:
            with Stop(0 if stop.interrupted else time) as stop:
                result = matched(result, self._shape, bulk, max_radius, run.search.iterations, self._seed or 0, stop)
        return in_principal_frame(result) if principal_axes else result

    @cached_property
    def _bulk(self) -> "Bulk":
        from ballcover.mass.solid import NoVolumeError, known_bulk

        try:
            return known_bulk(self._shape, self._solid)
        except NoVolumeError as error:
            raise InputError(f"{error}; --match-volume needs a volume to match") from None

    def _draft(
        self,
        stop: Stop,
        solver: str,
        growth: float,
        plain: bool,
        tolerance: float,
        max_radius: float | None,
        floor: Sequence[float] | None,
    ) -> Draft:
        family, unit_tolerance = self._family(max_radius, floor), self._unit_length(tolerance, "tolerance")
        run = Run(family, Request(unit_tolerance, None, solver, growth, False, plain), self._seed)
        run.advance(stop, False)
        return Draft(run.best.balls, family.plain_problem(unit_tolerance), self._shape.frame, self._shape.target.tree)

    def _hint_at_wrap(self, run: Run) -> None:
        log = logging.getLogger("ballcover")
        if self._may_hint and log.isEnabledFor(logging.INFO):
            self._may_hint = False
            if wrap_would_halve(run.search):
                log.info(f"{self._shape.geometry.name}: {WRAP_HINT}")

    def _unit_length(self, length: float, name: str) -> float:
        """In diagonals, less what `_result` adds to the radii and what rounding may add to the centers."""
        frame = self._shape.frame
        if length / frame.diagonal < _FINEST_SLACKS * frame.slack:
            raise InputError(
                f"{self._shape.geometry.name}: a {name} of {length:.3g} is too fine to prove at these coordinates; "
                f"the least is {_FINEST_SLACKS * frame.slack * frame.diagonal:.3g}"
            )
        if self._scale != 1 and length > frame.diagonal / 2:
            warn(
                f"{self._shape.geometry.name}: a {name} of {length:.3g} is large for a shape whose diagonal is "
                f"{frame.diagonal:.3g} once it is scaled; give lengths in the scaled units"
            )
        return min(length / frame.diagonal, 2.0) - 2 * frame.slack

    def _family(self, max_radius: float | None, floor: Sequence[float] | None) -> ProblemFamily:
        limits = (
            math.inf if max_radius is None else self._unit_length(max_radius, "max radius"),
            self._unit_floor(floor),
        )
        if limits not in self._families:
            self._families = {limits: ProblemFamily(self._shape, *limits, self._seed or 0, self._workers)}
        return self._families[limits]

    def _unit_floor(self, floor: Sequence[float] | None) -> Plane:
        if floor is None:
            return NO_FLOOR
        plane, frame = np.asarray(floor, float), self._shape.frame
        if plane.shape != (4,) or not np.isfinite(plane).all() or not plane[:3].any():
            raise InputError(f"floor must be a normal and an offset, four finite numbers, not {floor!r}")
        plane = plane / np.linalg.norm(plane[:3])
        x, y, z = plane[:3].tolist()
        return x, y, z, float(plane[3] - plane[:3] @ frame.middle) / frame.diagonal + 2 * frame.slack

    def _run(self, family: ProblemFamily, request: Request) -> Run:
        run = self._runs.pop((family, request), None)
        if run is None or run.broken:
            run = Run(family, request, self._seed)
        self._runs = dict([*self._runs.items(), ((family, request), run)][-_KEPT_RUNS:])
        return run

    def _result(
        self,
        run: Run,
        eps: float | None,
        tolerance: float | None,
        asked: dict[str, Any],
        bound: bool,
        interrupted: bool,
    ) -> Cover:
        shape, frame, (balls, reached) = self._shape, self._shape.frame, run.best
        balls = balls[np.argsort(-balls[:, 3], kind="stable")]
        tolerance = float(tolerance or (reached + 2 * frame.slack) * frame.diagonal)
        if shape.spacing > _SPARSE * reached:
            warn(
                f"{shape.geometry.name}: the points are sparse against the tolerance, about "
                f"{shape.spacing * frame.diagonal:.3g} apart, so balls can slip between them; choose a larger one"
            )
        return Cover(
            centers=frame.from_unit(balls[:, :3]),
            radii=(balls[:, 3] + frame.slack) * frame.diagonal,
            eps=float(eps or tolerance / frame.diagonal),
            tolerance=tolerance,
            covers=shape.covers,
            gap=find_gap(shape.target.tree, balls, frame.slack).size * frame.diagonal
            if run.search.family.has_floor
            else 0.0,
            lower_bound=run.lower_bound if bound else None,
            greedy_size=run.search.greedy_size,
            history=tuple(run.history),
            seconds=run.seconds,
            interrupted=interrupted,
            _fields={key: value for key, value in (asked | {"dropped_outliers": shape.dropped}).items() if value},
            _geometry=shape.geometry,
            _coverer=self,
            _shape=shape,
        )
