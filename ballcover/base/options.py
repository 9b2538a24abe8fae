"""What a caller asks for, as objects that refuse bad values before any shape is read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ballcover.base.errors import InputError
from ballcover.base.limits import MAX_BALLS

DEFAULT_EPS = 0.01
SOLIDS = "inside", "wrap", "hull", "shell", "unseen"
_CHOICES = {
    "cover": ("surface", "points"),
    "solid": SOLIDS[:-1],  # of a robot's link
    "shape_solid": SOLIDS,
    "solver": ("auto", "greedy", "shuffled", "reweighted", "swap"),
}
_ABOVE = {"eps": 0, "tolerance": 0, "max_radius": 0, "growth": 1, "depth_scale": 0}
_AT_LEAST = {"count": 1, "iterations": 1, "threads": 1, "seed": 0}


@dataclass(frozen=True)
class Goal:
    """The fewest balls for a tolerance, or the least tolerance for a count. Lengths are in the input's units."""

    eps: float | None = None
    tolerance: float | None = None
    count: int | None = None

    def __post_init__(self) -> None:
        check_options(**vars(self))

    def tolerance_for(self, diagonal: float) -> float | None:
        """None for a count."""
        return None if self.count else float(self.tolerance or (self.eps or DEFAULT_EPS) * diagonal)


@dataclass(frozen=True)
class Limits:
    """What no ball may do, in the input's units. `RadiusLimit` enforces it."""

    max_radius: float | None = None
    floor: Sequence[float] | None = None  # (nx, ny, nz, offset): balls stay where n · x ≥ offset

    def __post_init__(self) -> None:
        check_options(max_radius=self.max_radius)


@dataclass(frozen=True)
class Method:
    solver: str = "auto"
    growth: float = 3
    seed: int | None = None
    bound: bool = False  # also find a lower bound
    plain: bool = False  # no radius beyond the depth plus the tolerance, so that no ball is slow to prove

    def __post_init__(self) -> None:
        check_options(**vars(self))


def check_options(**options: Any) -> None:
    """Refuse a value that its keyword cannot take. None always stands for the default."""
    given = {name: value for name, value in options.items() if value is not None}
    if len(targets := [name for name in ("eps", "tolerance", "count") if name in given]) > 1:
        raise InputError(f"give only one of {', '.join(targets[:-1])} and {targets[-1]}")
    for name, value in given.items():
        number = isinstance(value, Real) and not isinstance(value, bool)
        if name == "solid" and value == "unseen":
            raise InputError(
                "solid unseen is for the points of a scan, not for a robot; use wrap to fill what a mesh hides"
            )
        if name in _CHOICES and value not in _CHOICES[name]:
            raise InputError(f"{name.removeprefix('shape_')} must be one of {', '.join(_CHOICES[name])}, not {value!r}")
        if name in _ABOVE and not (number and _ABOVE[name] < value < math.inf):
            raise InputError(f"{name} must be a finite number above {_ABOVE[name]}, not {value!r}")
        if name in _AT_LEAST and not (number and value >= _AT_LEAST[name] and isinstance(value, Integral)):
            raise InputError(f"{name} must be a whole number, {_AT_LEAST[name]} or more, not {value!r}")
        if name == "count" and value > MAX_BALLS:
            raise InputError(f"a count of {value:,} is past the limit of {MAX_BALLS:,} balls")
        if name == "time" and not (number and 0 <= value < math.inf):
            raise InputError(f"time must be a number of seconds, 0 or more, not {value!r}")
