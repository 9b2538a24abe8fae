"""Colours, as sRGB from 0 to 1. Balls are cool, so that warm colours can mean faults."""

import colorsys
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.view.parts import Part, count_of, legend
from ballcover.view.posing import FALSE_ALARM, IGNORED, MISSED, TRUE, Contact

Color = tuple[float, float, float]

GAMMA = 2.2  # sRGB to this power is proportional to light
SHAPE = (0.86, 0.83, 0.78)
UNCOVERED = (0.90, 0.10, 0.16)
OVERSHOOTING = (1.0, 0.60, 0.10)
LID = (0.0, 0.62, 0.62)
PINNED = (0.36, 0.40, 0.47)
AXES = (0.80, 0.20, 0.20), (0.15, 0.55, 0.15), (0.20, 0.35, 0.85)
BACKGROUND, INK = (0.95, 0.96, 0.98), (0.16, 0.18, 0.22)
DROPPED = (0.62, 0.20, 0.80)
VIEWPOINT = (0.12, 0.12, 0.14)
OBSTACLE = (0.55, 0.58, 0.64)
CONTACTS = {
    MISSED: ("magenta", (0.95, 0.10, 0.80)),
    FALSE_ALARM: ("yellow", (1.0, 0.92, 0.05)),
    IGNORED: ("brown", (0.55, 0.36, 0.22)),
    TRUE: ("purple", (0.45, 0.16, 0.72)),
}
PALE, PALING = (0.80, 0.84, 0.88), 0.7  # other balls fade this far toward grey, so that those in contact stand out
SMALL_TO_LARGE = np.array([(0.82, 0.94, 0.52), (0.38, 0.86, 0.70), (0.26, 0.70, 0.92), (0.42, 0.52, 0.95)])
GOLDEN_STEP = (5**0.5 - 1) / 2  # of the hue range; no two balls near in order look alike
COOL_HUES = (0.25, 0.75)  # green to violet


def by_radius(radii: Floats, span: tuple[float, float] | None = None) -> Floats:
    """Colours (k, 3) along a ramp from the smallest radius to the largest, or across the given span."""
    low, high = span or (radii.min(initial=np.inf), radii.max(initial=0))
    shares = (radii - low) / (high - low) if high > low else np.full(len(radii), 0.7)
    stops = np.linspace(0, 1, len(SMALL_TO_LARGE))
    return np.stack([np.interp(shares, stops, channel) for channel in SMALL_TO_LARGE.T], axis=1)


def one_each(count: int, hues: tuple[float, float] = (0, 1)) -> Floats:
    steps = np.interp(np.arange(count) * GOLDEN_STEP % 1, (0, 1), hues)
    return np.array([colorsys.hsv_to_rgb(hue, 0.55, 0.92) for hue in steps]).reshape(-1, 3)


def colored_balls(
    parts: Sequence[Part], coloring: str = "radius", contacts: Sequence[Contact] = ()
) -> tuple[Floats, Floats, Floats]:
    """Centers (k, 3), radii (k,) and colours (k, 3) of all parts' balls, by "radius" or by "ball"."""
    radii = np.concatenate([part.balls.radii for part in parts])
    if coloring == "radius":
        colors = by_radius(radii)
    else:
        colors = one_each(len(radii), COOL_HUES if any(legend(parts)) else (0, 1))
    if contacts:
        colors += PALING * (np.array(PALE) - colors)
    colors[np.concatenate([part.pins for part in parts])] = PINNED
    marked = [part.findings.overshooting if part.findings else np.zeros(len(part.balls.radii), bool) for part in parts]
    colors[np.concatenate(marked)] = OVERSHOOTING
    first = 0
    for part in parts:
        for contact in reversed(contacts):
            if part.name in contact.balls:
                chosen = contact.balls[part.name]  # which may have been found before a ball was deleted
                colors[first + chosen[chosen < len(part.balls.radii)]] = CONTACTS[contact.kind][1]
        first += len(part.balls.radii)
    return np.concatenate([part.balls.centers for part in parts]), radii, colors


def shape_color(name: str, contacts: Sequence[Contact]) -> Color:
    """That of the part's gravest contact."""
    return next((CONTACTS[contact.kind][1] for contact in contacts if name in contact.balls), SHAPE)


def obstacle_color(index: int, contacts: Sequence[Contact]) -> Color:
    return next((CONTACTS[contact.kind][1] for contact in contacts if contact.obstacle == index), OBSTACLE)


def contact_legend(contacts: Sequence[Contact]) -> dict[str, Color]:
    counts = Counter(contact.kind for contact in contacts)
    return {
        f"{word}: {count_of(counts[kind], kind)}": color for kind, (word, color) in CONTACTS.items() if counts[kind]
    }
