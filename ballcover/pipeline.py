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
    """Cover a mesh or a point cloud with few balls.

    The balls leave no gap on the surface, and none sticks out of the solid by more than the tolerance. They need not
    fill the inside.

    Args:
        shape: A mesh or a point cloud. It is a path, an (n, 3) array of points, an (n, 6) array of points and normals,
            a pair (vertices, faces), or a trimesh or Open3D object. With `intrinsics`, it is a depth image, as a path
            or a (height, width) array. It is never changed.
        eps: The tolerance, as a fraction of the diagonal of the shape's bounding box. Give at most one of `eps`,
            `tolerance` and `count`. The default is an `eps` of 0.01.
        tolerance: How far a ball may stick out of the solid, as a length.
        count: Use at most this many balls, and make the tolerance as small as the search can.
        max_radius: The largest radius that a ball may have.
        repair: Balls to start from: a path, a `Cover`, a (k, 4) array or (centers, radii). Those within the tolerance
            stay as they are, the others are replaced, and new balls close the gaps. If they come from a cover file or a
            `Cover`, its tolerance, scale and solid are the defaults.
        keep: Balls to start from, in the same forms as `repair`. All of them stay, even those that stick out too far.
        match_volume: Make a clump for a particle simulator instead of a cover. Its balls together have the solid's
            volume, and nearly its center of mass and inertia, but they leave gaps. This step can take as long again as
            `time`.
        scale: Multiply the shape by this first. `tolerance`, `max_radius` and the result are in the scaled units.
        principal_axes: Move the finished balls so that the solid's center of mass is the origin, and its principal axes
            are x, y and z, from the least inertia to the greatest.
        cover: What must lie in the balls. "surface", the default for a mesh, is every point of every triangle. "points"
            is a cloud's points or a mesh's vertices, and nothing between them.
        solid: What the balls may not stick out of. "inside", the default, is what the surface encloses. "wrap" also
            fills the hollows of a mesh, "hull" is the convex hull, and "shell" is the surface alone. "unseen" is all
            that a scan did not see to be empty.
        drop_outliers: Leave a cloud's stray points uncovered.
        denoise: Drop a cloud's stray points, move the others onto the surface that they sample, and cover the moved
            points.
        viewpoint: Where the sensor stood, as (3,), or as (n, 3) with a row for each point. It is in the input's own
            units, and implies `solid="unseen"`.
        intrinsics: The camera of a depth image: Open3D's JSON file or camera object, (fx, fy, cx, cy), or a 3 × 3
            matrix. The default solid is then "unseen".
        depth_scale: How many steps of a depth image's values make one unit of length. The default is 1000 for whole
            numbers, and 1 for floats.
        solver: "auto" is the full search. "greedy", "shuffled", "reweighted" and "swap" each run one set cover method,
            for comparison.
        growth: The factor by which the solver "reweighted" raises the weight of a point that it missed.
        time: Search for this many seconds. The first cover is always finished, so 0 gives the quickest result. With
            neither `time` nor `iterations`, the search does a fixed amount of work.
        iterations: Stop after about this many steps of the solver.
        seed: The seed of the random choices. Without `time`, the same input, options and seed give the same balls.
        threads: How many threads to use. The default is one for each core. It affects only the speed.
        bound: Also find a number of balls that no cover made of the search's candidate balls can go below.
        callback: Called now and then with a `Progress`, which has the `seconds`, `iterations`, `size` and `cost` of the
            best cover so far. If it returns true, the search stops.

    Returns:
        The best cover found. Ctrl-C during the search raises nothing: it ends the search, and sets the cover's
        `interrupted`.

    Raises:
        InputError: If the shape cannot be read or used, an option has a bad value, or the options cannot be met.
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
    """A shape that is prepared once, to be covered several times.

    Use it to try several tolerances, or to continue a search. Any thread may call it, but only one at a time.

    Args:
        shape: A mesh or a point cloud, as a path, an array of points, (vertices, faces), or a trimesh or Open3D object.
            With `intrinsics`, it is a depth image.
        scale: Multiply the shape by this first. All lengths are then in the scaled units.
        cover: "surface" for every triangle, or "points" for a mesh's vertices alone.
        solid: What the balls may not stick out of: "inside" (the default), "wrap", "hull", "shell" or "unseen".
        drop_outliers: Leave a cloud's stray points uncovered.
        denoise: Drop the stray points, and move the others onto their surface first.
        viewpoint: Where the sensor stood, as (3,) or (n, 3). It implies `solid="unseen"`.
        intrinsics: The camera of a depth image: Open3D's JSON file or object, (fx, fy, cx, cy), or a 3 × 3 matrix.
        depth_scale: Depth values to one unit of length. The default is 1000 for whole numbers, and 1 for floats.
        seed: The seed of the random choices.
        threads: How many threads to use. The default is one for each core.

    Raises:
        InputError: If the shape cannot be read or used, or an option has a bad value.
    """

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
        """The length of the diagonal of the shape's bounding box, after scaling."""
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
        """Find a cover of the shape.

        The last four searches are kept. If you ask for one of them again, it continues from where it stopped, and
        `time` and `iterations` count anew.

        Args:
            eps: The tolerance as a fraction of the bounding box's diagonal. Without `tolerance` or `count`, it is 0.01.
            tolerance: How far a ball may stick out, as a length.
            count: The most balls to use, in place of a tolerance.
            max_radius: The largest radius that a ball may have.
            repair: Balls to start from, as a path, a `Cover` or a (k, 4) array. Those within the tolerance stay.
            keep: Balls to start from, all of which stay.
            match_volume: Make a clump, which has the solid's volume and leaves gaps.
            principal_axes: Move the balls to the solid's center of mass and principal axes.
            floor: A plane (nx, ny, nz, offset). Every ball stays on the side where n · x ≥ offset. If the shape clears
                the plane by a twentieth of the tolerance, all of it is still covered. Otherwise, or if `count` is too
                low for that, the surface below the plane or within half a tolerance of it is left out, and the result's
                `gap` says by how much.
            solver: "auto", or one set cover method: "greedy", "shuffled", "reweighted" or "swap".
            growth: The factor on the weight of a missed point, for the solver "reweighted".
            time: Search for this many seconds. With 0, the first cover is the result.
            iterations: Stop after about this many steps of the solver.
            bound: Also find a lower bound on the size of a cover made of the candidate balls.
            callback: Called now and then with a `Progress`. If it returns true, the search stops.

        Returns:
            The best cover found. Ctrl-C during the search raises nothing: it ends the search, and sets the cover's
            `interrupted`.

        Raises:
            InputError: If an option has a bad value, or the options cannot be met.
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
