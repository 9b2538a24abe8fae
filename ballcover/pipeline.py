"""`cover`, and the `Coverer` that keeps its geometry and its search between calls."""

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ballcover.base.errors import InputError, warn
from ballcover.base.options import DEFAULT_EPS, Goal, Limits, Method, check_options
from ballcover.base.stopping import Budget, Callback, Stop
from ballcover.base.workers import Workers
from ballcover.checking import raw_gap
from ballcover.given import read_as_made, read_given, read_sources, warn_of_changes, warn_of_misfit
from ballcover.placement import check_scale, scaled
from ballcover.reading import Reading
from ballcover.result import Cover
from ballcover.search.given.balls import Given
from ballcover.search.hint import WRAP_HINT, wrap_would_halve
from ballcover.search.search import Search, Searches

if TYPE_CHECKING:
    from ballcover.mass.solid import Interior

log = logging.getLogger("ballcover")

_SPARSE = 2.0  # tolerances between a cloud's points, beyond which a ball fits between them


def cover(
    shape: Any,
    *,
    eps: float | None = None,
    tolerance: float | None = None,
    count: int | None = None,
    max_radius: float | None = None,
    repair: Any = None,
    keep: Any = None,
    match_volume: bool = False,
    scale: float | None = None,
    principal_axes: bool = False,
    cover: str | None = None,
    solid: str | None = None,
    drop_outliers: bool = False,
    denoise: bool = False,
    viewpoint: Any = None,
    intrinsics: Any = None,
    depth_scale: float | None = None,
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

    shape: a path, an (n, 3) array, (n, 6) with normals, (vertices, faces), a trimesh or Open3D object,
        or a depth image with its `intrinsics`.
    eps, tolerance, count: one of them. The tolerance as a fraction of the diagonal (0.01 by default), or in the
        input's units; or the most balls to use, with the least tolerance found.
    max_radius: no ball is larger.
    repair, keep: balls to start from, in any form that `check` takes. Those to repair stay as they are if they are
        within the tolerance, and those to keep in any case. New balls close the gaps. Their cover file's tolerance,
        scale and solid are the defaults.
    match_volume: make the cover into a clump for a particle simulator: as many balls, whose union has the solid's
        volume and nearly its center and inertia. They leave gaps. With `time`, this may take as long again.
    scale: multiply the shape by this first. `tolerance`, `max_radius` and the result are in the scaled units.
    principal_axes: move the balls so that the solid's center of mass is the origin, and its principal axes are x, y
        and z, from the least inertia to the greatest.
    cover: "surface", the default for a mesh, or "points", which promises nothing between a mesh's vertices.
    solid: what overshoot is measured from: the shape's "inside" (the default), that and all that its surface hides
        ("wrap"), its convex "hull", the surface alone ("shell"), or all that a scan left "unseen".
    drop_outliers: leave a cloud's stray points uncovered.
    denoise: drop them too, and cover the other points once they are moved onto the surface that they sample.
    viewpoint: where the sensor stood, (3,), or (n, 3) for each point, in the input's own units. Implies "unseen".
    intrinsics: the shape is a depth image from this camera: Open3D's JSON file or object, (fx, fy, cx, cy), or a
        3 × 3 matrix. The solid is then "unseen" by default.
    depth_scale: pixel values to a unit of length; by default 1000 for whole numbers, and 1 for floats.
    solver: "auto", or one set cover method: "greedy", "shuffled", "reweighted" (with `growth`) or "swap".
    time, iterations: limits. Without `time`, equal input, options and seed give equal balls on any `threads`.
    bound: also find a lower bound on the size of a cover from the candidate balls.
    callback: called with a `Progress` between slices of work. A true result stops the run, as Ctrl-C does.
    """
    goal, limits = Goal(eps, tolerance, count), Limits(max_radius)
    method, budget = Method(solver, growth, seed, bound), Budget(time, iterations, callback)
    repair, keep, recorded = read_sources(repair, keep)
    scale = recorded.get("scale") if scale is None else scale
    reading = Reading(cover, solid, drop_outliers, denoise, viewpoint, intrinsics, depth_scale)
    if recorded:
        reading, shape = read_as_made(reading, shape, recorded)
    coverer = Coverer(shape, scale=scale, **vars(reading), seed=seed, threads=threads)
    result = coverer._cover(goal, limits, method, budget, match_volume, principal_axes, read_given(repair, keep))
    coverer._searches.forget()  # the result keeps the coverer for its viewer, but nobody can run this search further
    return result


class Coverer:
    """A shape made ready for covering. The keywords are those of `cover`."""

    def __init__(
        self,
        shape: Any,
        *,
        scale: float | None = None,
        cover: str | None = None,
        solid: str | None = None,
        drop_outliers: bool = False,
        denoise: bool = False,
        viewpoint: Any = None,
        intrinsics: Any = None,
        depth_scale: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        reading = Reading(cover, solid, drop_outliers, denoise, viewpoint, intrinsics, depth_scale)
        check_options(seed=seed)
        check_scale(scale)
        workers, self._seed, self._solid, self._scale = Workers(threads), seed, reading.kind, float(scale or 1)
        geometry = scaled(reading.read(shape), self._scale)
        preparing = Stop()
        self._shape = reading.shape(geometry, workers)
        self._preparation = preparing.seconds  # counts against the first run's time
        self._searches = Searches(self._shape, seed, workers)
        self._may_hint = True
        if geometry.faces is not None and cover == "points":
            log.info("covering the vertices alone: nothing is promised between them")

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
        repair: Any = None,
        keep: Any = None,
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
        if match_volume and floor is not None:
            raise InputError("give floor or match_volume, not both: a clump has no floor to keep above")
        goal, limits = Goal(eps, tolerance, count), Limits(max_radius, floor)
        method, budget = Method(solver, growth, self._seed, bound), Budget(time, iterations, callback)
        return self._cover(goal, limits, method, budget, match_volume, principal_axes, read_given(repair, keep))

    def _cover(
        self,
        goal: Goal,
        limits: Limits,
        method: Method,
        budget: Budget,
        match_volume: bool,
        principal_axes: bool,
        given: Given | None = None,
    ) -> Cover:
        """The steps: search, report, and then make the cover into a clump and move it, if that was asked for."""
        if given and match_volume:
            raise InputError("--match-volume moves every ball, so leave out either it or --repair and --keep")
        if given and given.tolerance and goal == Goal():
            goal = Goal(tolerance=given.tolerance)
        misfits = given and warn_of_misfit(self._shape, given)
        interior = self._interior if match_volume else None  # a shape with no volume is refused before the search
        self._warn_of_units(goal, limits)
        with budget.start(self._preparation) as stop, self._searches.workers.running():
            self._preparation = 0.0
            search = self._searches.resume(goal, limits, method, given)
            search.advance(stop)
        if self._may_hint and not (stop.interrupted or given):
            self._hint(search, limits)
        result = self._result(search, goal, limits, stop.interrupted)
        if given and result.given and not misfits:
            warn_of_changes(self._shape, given, result.given, result.tolerance or 0, bool(goal.count))
        if not (interior or principal_axes):
            return result
        from ballcover.matching import in_principal_frame, matched

        if interior:
            iterations, seed = search.strategy.iterations, self._seed or 0
            with Stop(0 if stop.interrupted else budget.time) as stop:
                result = matched(result, self._shape, interior, limits.max_radius, iterations, seed, stop)
        return in_principal_frame(result) if principal_axes else result

    @cached_property
    def _interior(self) -> "Interior":
        from ballcover.mass.solid import NoVolumeError, known_interior

        try:
            return known_interior(self._shape, self._solid)
        except NoVolumeError as error:
            raise InputError(f"{error}; --match-volume needs a volume to match") from None

    def _warn_of_units(self, goal: Goal, limits: Limits) -> None:
        for name, length in ("max radius", limits.max_radius), ("tolerance", goal.tolerance_for(self.diagonal)):
            if self._scale != 1 and length and length > self.diagonal / 2:
                warn(
                    f"{self._shape.geometry.name}: a {name} of {length:.3g} is large for a shape whose diagonal is "
                    f"{self.diagonal:.3g} once it is scaled; give lengths in the scaled units"
                )

    def _hint(self, search: Search, limits: Limits) -> None:
        """Once for a shape."""
        if self._shape.geometry.faces is None:
            from ballcover.shapes.scans.hints import hints

            self._may_hint = False
            for hint in hints(self._shape, self._solid, search.best.tolerance, self._searches.workers):
                warn(f"{self._shape.geometry.name}: {hint}")
        elif self._solid == "inside" and not limits.max_radius and log.isEnabledFor(logging.INFO):
            self._may_hint = False
            if wrap_would_halve(search):
                log.info(f"{self._shape.geometry.name}: {WRAP_HINT}")

    def _result(self, search: Search, goal: Goal, limits: Limits, interrupted: bool) -> Cover:
        shape, (fit, changes) = self._shape, search.outcome()
        if changes and changes.overshooting:
            goal = Goal(tolerance=fit.overshoot)
        tolerance = goal.tolerance_for(self.diagonal) or fit.overshoot
        if shape.spacing > _SPARSE * search.best.tolerance:
            warn(
                f"{shape.geometry.name}: the points are sparse against the tolerance, about "
                f"{shape.spacing * self.diagonal:.3g} apart, so balls can slip between them; choose a larger one"
            )
        cleaning = shape.geometry.cleaning
        fields = {
            "solid": self._solid,
            "count": goal.count and int(goal.count),
            "max_radius": limits.max_radius and float(limits.max_radius),
            "scale": self._scale != 1 and self._scale,
            "given": changes and changes._asdict(),
            "dropped_outliers": cleaning and cleaning.dropped_count,
            "denoise": cleaning and cleaning.noise is not None,
        } | shape.geometry.sensor
        return Cover(
            centers=fit.balls[:, :3].copy(),
            radii=fit.balls[:, 3].copy(),
            eps=tolerance / self.diagonal if goal.tolerance or goal.count else float(goal.eps or DEFAULT_EPS),
            tolerance=tolerance,
            covers=shape.covers,
            gap=fit.gap,
            noise=cleaning.noise if cleaning else None,
            raw_gap=raw_gap(shape, shape.frame.unit_balls(fit.balls[:, :3], fit.balls[:, 3])),
            lower_bound=search.lower_bound if search.method.bound else None,
            greedy_size=search.strategy.greedy_size,
            history=tuple(search.history),
            seconds=search.seconds,
            interrupted=interrupted,
            _fields={key: value for key, value in fields.items() if value},
            _geometry=shape.geometry,
            _coverer=self,
            _shape=shape,
        )
