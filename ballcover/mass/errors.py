"""How far the mass properties of a union of balls are from a solid's. Imports nothing heavy: a `Cover` holds them."""

from dataclasses import asdict, dataclass
from typing import Any, Self


@dataclass(frozen=True)
class MassErrors:
    """How far the union of some balls is from the solid, at equal density. An error of 0.01 is 1% too much.

    Attributes:
        volume: The relative error in volume.
        center: The distance between the two centers of mass, as a fraction of the diagonal.
        inertia: The relative errors in the three principal inertias, from the least to the greatest.
        misfit: 1 less the volume that both share over the volume that either holds. It is 0 for equal shapes.
    """

    volume: float
    center: float
    inertia: tuple[float, ...]
    misfit: float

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
