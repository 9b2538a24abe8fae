"""What the written files hold, as `check` would find it. A merged file is more than our balls and pairs."""

import logging
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ballcover.base.errors import BallcoverWarning, InputError, warn
from ballcover.robot.formats.export import Export
from ballcover.robot.link_check import check_link
from ballcover.robot.loading import LoadedRobot
from ballcover.robot.outputs import Written
from ballcover.robot.planning.pairs import Status
from ballcover.robot.planning.rating import Planner, colliding, rate
from ballcover.robot.planning.report import PlanReport, described
from ballcover.robot.sphere_model import SphereModel
from ballcover.robot.tables import link_table, some


def review(loaded: LoadedRobot, export: Export, plan: PlanReport | None, files: Sequence[Written]) -> str:
    """The summary of the files: one if they agree, and else one for each kind. `plan` rates our own model."""
    models = {file: model for file in files if (model := _read_back(loaded, file))}
    srdf = next((file for file in models if file.format == "srdf"), None)
    ours = loaded.mechanism
    rated = [(Planner(ours, SphereModel(export.balls, ours.table.ignored)), plan)] if plan else []
    freed = {joint.name for joint in export.robot.joints if not joint.mimic}
    tables, ratings = dict[str, list[str]](), dict[str, list[str]]()
    for file, model in models.items():
        label = file.name
        if srdf and srdf is not file and model.ignored is None:  # a planner takes the pairs from there
            model, label = replace(model, ignored=models[srdf].ignored), f"{file.name} with {srdf.name}"
        tables.setdefault(_table(loaded, export, model), []).append(file.name)
        merged = file.merged and models[file].ignored is not None
        if not (plan or merged):
            continue
        planner = Planner(loaded.mechanism_for(replace(model, freed=model.freed | freed)), model)
        if merged:
            _warn_of_kept_pairs(planner, file.name)
            _warn_if_blocked(planner, file.name)
        if plan:
            if not (report := next((known for other, known in rated if _is_same(planner, other)), None)):
                rated.append((planner, report := rate(planner, label)))
                if model.ignored is None and len(planner.tested) > len(rated[0][0].tested):
                    warn(
                        f"{label}: holds no pairs, so it is rated without those proved apart; add -o NAME.srdf for them"
                    )
            ratings.setdefault(report.summary(), []).append(label)
    unusable = {report.summary() for _, report in rated if not report.usable}
    ratings = dict(sorted(ratings.items(), key=lambda item: item[0] in unusable))  # a verdict is to be read last
    return "\n\n".join(
        f"{', '.join(names)}:\n{words}" if len(kinds) > 1 else words
        for kinds in (tables, ratings)
        for words, names in kinds.items()
    )


def _is_same(one: Planner, other: Planner) -> bool:
    return one.space.names == other.space.names and one.is_like(other)


def _read_back(loaded: LoadedRobot, file: Written) -> SphereModel | None:
    try:
        with _quietly():  # the writers have said what there is to say
            return loaded.read_model(file.name, file.data)
    except InputError as error:
        warn(f"{error}; so there are no figures for it")
        return None


@contextmanager
def _quietly() -> Iterator[None]:
    log = logging.getLogger("ballcover")
    was_disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(action="ignore", category=BallcoverWarning):
            yield
    finally:
        log.disabled = was_disabled


def _table(loaded: LoadedRobot, export: Export, model: SphereModel) -> str:
    balls, rows = model.measured, []
    for link in export.mechanism_with(balls).robot.links:
        if link.name in balls and np.array_equal(balls[link.name], export.balls.get(link.name, ())):
            rows.append((link.name, len(balls[link.name]), *export.bounds[link.name]))
        else:
            report = check_link(link, balls.get(link.name), None, loaded.solids[link.name])
            rows.append((link.name, report.count, report.overshoot, report.gap))
    named = {row[0] for row in rows}
    return link_table(
        [*rows, *((name, len(own), math.nan, math.nan) for name, own in balls.items() if name not in named)]
    )


def _warn_of_kept_pairs(planner: Planner, name: str) -> None:
    checked = set(planner.mechanism.table.having(Status.CHECKED))
    kept = [pair for pair in planner.model.ignored or () if pair in checked]
    if faults := colliding(planner, kept):
        warn(f"{name}: keeps ignoring pairs that can collide: {', '.join(described(faults))}")
    if unproved := [" with ".join(pair) for pair in kept if pair not in {fault.links for fault in faults}]:
        warn(
            f"{name}: keeps ignoring pairs that touched in no pose tried, but are not proved apart: {some(unproved, 8)}"
        )


def _warn_if_blocked(planner: Planner, name: str) -> None:
    """The user's default pose was chosen for other spheres, and no plan can start from one that is not free."""
    if planner.model.start is not None:
        overlaps = planner.overlaps(planner.space.values(planner.model.start)[None])
        if blocked := [" and ".join(planner.tested[pair]) for pair in overlaps.pairs]:
            warn(
                f"{name}: its default pose is not free with these spheres and its buffers: {some(blocked)} meet; "
                "lower the buffers, choose another pose, or use finer balls"
            )
