"""The shades of red that tell how deep a gap is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.view.colors import Color
from ballcover.view.parts import Part

SHADES: list[Color] = [(1.0, 0.8, 0.76), (0.99, 0.55, 0.5), (0.92, 0.2, 0.2), (0.64, 0.03, 0.1), (0.3, 0.0, 0.06)]


class GapScale(NamedTuple):
    """It follows the tolerance and not the deepest gap, so that a shade keeps its meaning through edits."""

    edges: tuple[float, ...]  # between the shades
    in_metres: bool

    def colors(self, depths: Floats) -> Floats:
        return np.array(SHADES)[np.searchsorted(self.edges, depths)]

    @property
    def heading(self) -> str:
        return "gap in mm" if self.in_metres else "gap in the input's units"

    def legend(self) -> dict[str, Color]:
        lengths = [f"{edge * (1000 if self.in_metres else 1):g}" for edge in self.edges]
        return dict(zip([*(f"to {length}" for length in lengths), f"over {lengths[-1]}"], SHADES, strict=True))


def gap_scale(parts: Sequence[Part]) -> GapScale | None:
    """Steps of 1, 3, 10, with the middle shade ending near the tolerance. None if there is no gap."""
    found = [part.findings for part in parts if part.findings is not None]
    if not any(len(findings.uncovered) for findings in found):
        return None
    middle = round(2 * np.log10(max(findings.tolerance for findings in found) or 1))
    edges = tuple(float(f"{3 if step % 2 else 1}e{step // 2}") for step in range(middle - 2, middle + 2))
    return GapScale(edges, found[0].in_metres)
