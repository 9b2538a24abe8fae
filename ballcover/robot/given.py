"""`repair` and `keep` for a robot: the sphere models that a cover starts from."""

import logging
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.robot.sphere_model import SphereModel
from ballcover.search.given.balls import Given


@dataclass(frozen=True, eq=False)
class GivenModel:
    links: Mapping[str, Given]  # in each link's frame
    name: str = "the given balls"
    frozen: Collection[str] = ()  # links that keep their balls as they are, gaps and all
    pairs: SphereModel = field(default_factory=SphereModel)  # those that the models ignore, and their locks


def read_given_model(
    read: Callable[[Any], SphereModel], repair: Any, keep: Any, skipped: Collection[str]
) -> GivenModel | None:
    """A link's balls to keep come first. The radii are those that a planner would use against obstacles, or less."""
    sources = [(source, pinned) for source, pinned in ((keep, True), (repair, False)) if source is not None]
    if not sources:
        return None
    names = [
        str(source) if isinstance(source, str) or hasattr(source, "__fspath__") else "the given balls"
        for source, _ in sources
    ]
    rows: dict[str, list[Floats]] = {}
    pins: dict[str, list[bool]] = {}
    pairs = SphereModel()
    for (source, pinned), name in zip(sources, names, strict=True):
        model = read(source)
        _tell_of_settings(model, name)
        pairs = replace(with_pairs_of(pairs, model), locks={**model.locks, **pairs.locks})
        for link, balls in model.measured.items():
            rows.setdefault(link, []).append(balls)
            pins.setdefault(link, []).extend([pinned] * len(balls))
    links = {link: Given(np.vstack(rows[link]), np.array(pins[link])) for link in rows}
    return GivenModel(links, " and ".join(dict.fromkeys(names)), [link for link in skipped if link in links], pairs)


def with_pairs_of(given: SphereModel | None, model: SphereModel) -> SphereModel:
    """A pair stays one that we once proved apart only if neither has it as the user's choice."""
    given = given or SphereModel()
    if not model.ignored:
        return given
    chosen = {pair for each in (given, model) for pair in each.ignored or () if pair not in each.claimed}
    return replace(
        given, ignored={**model.ignored, **(given.ignored or {})}, claimed=(given.claimed | model.claimed) - chosen
    )


def _tell_of_settings(model: SphereModel, name: str) -> None:
    buffers = [*model.self_buffers.values(), *(buffer for buffer in model.buffers.values() if buffer > 0)]
    settings = {"buffers": any(buffers), "second set of spheres": model.self_balls}
    if left := [words for words, present in settings.items() if present]:
        notice = f"{name}: new files do not get its {' or '.join(left)}; a file that is merged keeps its own"
        logging.getLogger("ballcover").info(notice)
