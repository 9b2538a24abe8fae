"""Solving, checking, loading and saving for the window of a robot."""

import copy
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.base.options import Goal, Limits, Method
from ballcover.base.stopping import Budget, Callback
from ballcover.base.workers import Workers
from ballcover.formats.records import BallSet
from ballcover.robot.covering.cover import Demands, cover_links
from ballcover.robot.description import Robot
from ballcover.robot.formats.catalog import FORMAT_NAMES
from ballcover.robot.given import GivenModel
from ballcover.robot.link_check import check_link
from ballcover.robot.loading import LoadedRobot
from ballcover.robot.polyhedra import transform
from ballcover.robot.result import LinkCover, RobotCover
from ballcover.robot.sphere_model import Balls, SphereModel
from ballcover.robot.viewing.links import marked, marks_of
from ballcover.robot.viewing.poser import RobotPoser
from ballcover.search.given.balls import Given
from ballcover.shapes.shape import Shape
from ballcover.view.parts import Part
from ballcover.view.window.solving import Abilities

_LEAST_TOLERANCE = 1e-9  # metres, for a robot that its own spheres fit exactly
_DECIMALS = 12  # of a metre: a typed number comes back from the body's frame as it was typed


class RobotBackend:
    """Parts are in their bodies' frames. A ball that is not edited goes back to its link's bit for bit."""

    def __init__(
        self, loaded: LoadedRobot, model: SphereModel, parts: list[Part], options: Mapping[str, Any] | None = None
    ) -> None:
        """`options` are the keywords of `cover_robot` that say how to search."""
        self._options = dict(options or {})
        self.abilities = Abilities(FORMAT_NAMES, solves=True, diagonal=_diagonal(loaded.robot))
        self._loaded, self._model, self._links = loaded, model, {link.name: link for link in loaded.robot.links}
        self._with_pairs = loaded.ignoring(model)
        self._first = model  # whose joints the sliders stand for
        self._marks = dict(zip(self._links, marks_of([link.diagonal for link in self._links.values()]), strict=True))
        self._shapes: dict[object, Shape] = {}
        self._originals: dict[tuple[str, bytes], Floats] = {}
        self._remember(parts, model.measured)

    def inspected(self, part: Part) -> Part:
        fields, rows = part.balls.fields, self._rows(part)
        with warnings.catch_warnings(action="ignore", category=BallcoverWarning):  # they were given at the start
            tolerance = None if fields.get("assumed") else fields["tolerance"]
            report = check_link(self._links[part.name], rows if len(rows) else None, tolerance, fields["solid"])
            return marked(part, report, fields["tolerance"], self._marks[part.name], self.shape(part))

    def shape(self, part: Part) -> Shape:
        assert part.geometry is not None
        if (key := (part.geometry, part.balls.fields["solid"])) not in self._shapes:
            self._shapes[key] = Shape.of(part.geometry, None, key[1])
        return self._shapes[key]

    def solve(self, parts: list[Part], target: Mapping[str, Any], callback: Callback, **overrides: Any) -> list[Part]:
        """One tolerance holds for all links, and eps is a share of the whole robot's diagonal."""
        tolerance = target.get("tolerance") or target.get("eps", 0) * (self.abilities.diagonal or 0) or None
        given = {part.name: Given(self._rows(part), part.pins).only(part.pins) for part in parts if part.pins.any()}
        demands = Demands(self._loaded.planned, Goal(tolerance=tolerance), target.get("count"), self._limits, {}, None)
        cover = self._covered(given, demands, callback)
        return self._with_cover(
            parts, cover, dict.fromkeys(self._links, tolerance or cover.overshoot or _LEAST_TOLERANCE)
        )

    def repair(self, parts: list[Part], callback: Callback) -> tuple[list[Part], str]:
        """With the fewest new balls, also for a planner."""
        given = {part.name: Given(self._rows(part), part.pins) for part in parts if len(part.pins)}
        tolerances = {part.name: part.balls.fields["tolerance"] for part in parts}
        cover = self._covered(given, Demands(False, Goal(), None, self._limits, tolerances, None), callback)
        return self._with_cover(parts, cover, None), str(cover.given or "covered anew")

    def load(self, parts: list[Part], path: str) -> list[Part]:
        self._model = self._loaded.read_model(path)
        self._with_pairs = self._loaded.ignoring(self._model)
        return [replace(part, pinned=None) for part in self._with_balls(parts, self._model.measured)]

    def save(self, parts: list[Part], path: str, format: str | None) -> None:
        """With the overshoot and the gap that each link has now. Balls of links that are not on show are kept."""
        found = {part.name: (part if part.findings else self.inspected(part)).findings for part in parts}
        links = {}
        for name, rows in self._balls(parts).items():
            bounds = (each.overshoot, each.gap) if (each := found.get(name)) else (math.nan, math.nan)
            links[name] = LinkCover(rows[:, :3], rows[:, 3], *bounds)
        if not links:
            raise InputError("there are no balls to save")
        RobotCover(links, 0.0, False, self._with_pairs).save(path, format)

    def poser(self, parts: list[Part]) -> RobotPoser:
        return RobotPoser(self._loaded.mechanism_for(self._first, wider=False), self._as_model(parts))

    @property
    def _limits(self) -> Limits:
        return Limits(self._options.get("max_radius"))

    def _covered(self, given: Mapping[str, Given], demands: Demands, callback: Callback) -> RobotCover:
        loaded, options = copy.copy(self._with_pairs), self._options
        loaded.start = GivenModel(given) if given else None
        method = Method(
            "auto" if given else options.get("solver", "auto"), options.get("growth", 3), options.get("seed")
        )
        budget = Budget(options.get("time"), options.get("iterations"), callback)
        with warnings.catch_warnings(action="ignore", category=BallcoverWarning):  # the window shows the faults
            cover = cover_links(loaded, demands, method, budget, Workers(options.get("threads")))
        if cover.interrupted:
            raise KeyboardInterrupt
        return cover

    def _with_cover(self, parts: list[Part], cover: RobotCover, tolerances: Mapping[str, float] | None) -> list[Part]:
        return self._with_balls(parts, {name: link.balls for name, link in cover.links.items()}, tolerances)

    def _as_model(self, parts: list[Part]) -> SphereModel:
        """A negative buffer is in the radii already."""
        buffers = {link: buffer for link, buffer in self._model.buffers.items() if buffer > 0}
        return replace(self._model, balls=self._balls(parts), buffers=buffers, self_balls=None)

    def _balls(self, parts: list[Part]) -> dict[str, Floats]:
        balls = {**self._model.measured, **{part.name: self._rows(part) for part in parts}}
        return {name: balls[name] for name in self._loaded.robot.link_names if len(balls.get(name, ()))}

    def _rows(self, part: Part) -> Floats:
        """(k, 4) in the link's frame."""
        assert part.frame is not None
        moved = np.column_stack([transform(part.frame, part.balls.centers).round(_DECIMALS) + 0.0, part.balls.radii])
        rows = [self._originals.get((part.name, row.tobytes()), new) for row, new in zip(part.rows, moved, strict=True)]
        return np.reshape(rows, (-1, 4))

    def _with_balls(self, parts: list[Part], balls: Balls, tolerances: Mapping[str, float] | None = None) -> list[Part]:
        found = []
        for part in parts:
            assert part.frame is not None
            rows, fields = balls.get(part.name, np.empty((0, 4))), part.balls.fields
            if tolerances and part.name in tolerances:
                fields = {"solid": fields["solid"], "tolerance": tolerances[part.name]}
            known = {old.tobytes(): own[:3] for old, own in zip(self._rows(part), part.rows, strict=True)}
            moved = transform(np.linalg.inv(part.frame), rows[:, :3])
            centers = np.reshape([known.get(row.tobytes(), new) for row, new in zip(rows, moved, strict=True)], (-1, 3))
            new = part.with_balls(BallSet(centers, rows[:, 3].copy(), fields))
            found.append(part if fields == part.balls.fields and np.array_equal(new.rows, part.rows) else new)
        self._remember(found, balls)
        return found

    def _remember(self, parts: list[Part], balls: Balls) -> None:
        for part in parts:
            for own, original in zip(part.rows, balls.get(part.name, ()), strict=True):
                self._originals[part.name, own.tobytes()] = original


def _diagonal(robot: Robot) -> float:
    """Of the box around the links, with every joint at zero."""
    zero = robot.zero_poses()
    points = [transform(zero[link.name] @ link.pose, link.body.geometry.vertices) for link in robot.links]
    return float(np.linalg.norm(np.ptp(np.vstack(points), axis=0)))
