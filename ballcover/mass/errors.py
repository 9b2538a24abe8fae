"""How far the mass properties of a union of balls are from a solid's. Imports nothing heavy: a `Cover` holds them."""

from dataclasses import asdict, dataclass
from typing import Any, Self


@dataclass(frozen=True)
class MassErrors:
    """Of the balls' union against the solid, at equal density. 0.01 is 1% too much."""

    volume: float
    center: float  # the distance between the centers of mass, as a fraction of the diagonal
    inertia: tuple[float, ...]  # of the three principal inertias, from the least to the greatest
    misfit: float  # 1 − the volume of the intersection over that of the union

    def __str__(self) -> str:
        return (
            f"volume {_percent(self.volume)}, principal inertias {' '.join(map(_percent, self.inertia))}, "
            f"center {self.center:.2%} of the diagonal away, misfit {self.misfit:.1%}"
        )

    def _fields(self) -> dict[str, Any]:
        return asdict(self) | {"inertia": list(self.inertia)}

    @classmethod
    def _of_fields(cls, fields: Any) -> Self | None:
        try:
            volume, center, misfit = (float(fields[name]) for name in ("volume", "center", "misfit"))
            return cls(volume, center, tuple(map(float, fields["inertia"])), misfit)
        except (TypeError, KeyError, ValueError, OverflowError):
            return None


def _percent(error: float) -> str:
    return f"{error:+z.1%}"
