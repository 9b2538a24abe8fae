"""Solving, checking, loading and saving for the window of a single shape."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.base.stopping import Callback
from ballcover.formats.ball_files import read_balls
from ballcover.formats.records import BallSet
from ballcover.formats.writers.catalog import FORMAT_NAMES, check_output
from ballcover.operations import without_claims
from ballcover.placement import in_one_frame
from ballcover.saving import Saver
from ballcover.shapes.shape import Shape
from ballcover.view.inspection import SETTINGS, inspected
from ballcover.view.parts import Part
from ballcover.view.window.solving import Abilities, CoverSource

_TARGET = ("eps", "tolerance")


class ShapeBackend:
    def __init__(self, part: Part, coverer: CoverSource | None, options: Mapping[str, Any]) -> None:
        """`options` go to each of the coverer's searches."""
        self.abilities = Abilities(FORMAT_NAMES, solves=coverer is not None, improves=coverer is not None)
        self._coverer, self._shape = coverer, coverer._shape if coverer else None
        self._options = {**options, "max_radius": options.get("max_radius") or part.balls.fields.get("max_radius")}

    def inspected(self, part: Part) -> Part:
        return inspected(part, shape=self._shape)

    def shape(self, part: Part) -> Shape:
        assert part.geometry is not None
        return self._shape or Shape.of(part.geometry, None, part.balls.fields.get("solid", "inside"))

    def solve(self, parts: list[Part], target: Mapping[str, Any], callback: Callback, **overrides: Any) -> list[Part]:
        return self._solved(parts[0], **target, **overrides, callback=callback)[0]

    def repair(self, parts: list[Part], callback: Callback) -> tuple[list[Part], str]:
        part = parts[0]
        assert part.findings is not None
        loose = part.rows[~part.pins]
        given = {"repair": loose} if len(loose) else {}
        found, cover = self._solved(part, tolerance=part.findings.tolerance, callback=callback, **given)
        return found, str(cover.given or "covered anew")

    def load(self, parts: list[Part], path: str) -> list[Part]:
        """The shape stays as it is taken. Only the file's tolerance comes with its balls."""
        part, balls = parts[0], read_balls(path)
        if part.geometry is not None and "moved_from" in balls.fields:
            balls = in_one_frame(part.geometry, balls, 1)[1]
        target = {key: balls.fields[key] for key in _TARGET if SETTINGS[key](balls.fields.get(key))}
        fields = without_claims(part.balls.fields, "max_radius", *(_TARGET if target else ())) | target
        return [replace(part, balls=BallSet(balls.centers, balls.radii, fields), findings=None, pinned=None)]

    def save(self, parts: list[Part], path: str, format: str | None) -> None:
        part = parts[0]
        if not len(part.balls.radii):
            raise InputError("there are no balls to save")
        check_output(path, format, inputs=[part.name])
        fields = _truthful_fields(part if part.findings else self.inspected(part))
        Saver(replace(part.balls, fields=fields, geometry=part.geometry), shape=self._shape).write(path, format)

    def poser(self, parts: list[Part]) -> None:
        return None

    def _solved(self, part: Part, **keywords: Any) -> tuple[list[Part], Any]:
        assert self._coverer is not None
        if part.pins.any():
            keywords["keep"] = part.rows[part.pins]
        options = self._options | keywords
        with warnings.catch_warnings():
            if options.keys() & {"keep", "repair"}:
                warnings.simplefilter("ignore", BallcoverWarning)  # the window shows what became of them
                options["solver"] = "greedy" if options.get("solver") == "greedy" else "auto"
            cover = self._coverer.solve(**options)
        if cover.interrupted:
            raise KeyboardInterrupt
        balls = cover._ball_set()
        if cover.given and cover.given.overshooting:  # pinned balls do not widen what the others are held to
            tolerance = cover.given.tolerance
            balls = replace(
                balls, fields=balls.fields | {"tolerance": tolerance, "eps": tolerance / self._coverer.diagonal}
            )
        return [part.with_balls(balls)], cover


def _truthful_fields(part: Part) -> dict[str, Any]:
    """A file claims no cover where there is a gap, and no tolerance that a ball exceeds."""
    fields, found = dict(part.balls.fields), part.findings
    if found is None:
        return fields
    if found.gap > 0 and "gap" not in fields:
        fields = {key: value for key, value in fields.items() if key != "covers"} | {"gap": found.gap}
    if np.any(found.overshooting) and "overshoot" not in fields:
        fields = {key: value for key, value in fields.items() if key not in _TARGET} | {"overshoot": found.overshoot}
    return fields
