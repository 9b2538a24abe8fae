"""The notice before a very large cover, which most often comes of a slip between metres and millimetres."""

import warnings

from ballcover.base.errors import BallcoverWarning

MANY_BALLS = 5_000


class ManyBallsWarning(BallcoverWarning):
    """Comes before the work that it warns of, and is of little use afterwards."""


def warn_if_many(name: str, estimate: float, diagonal: float, tolerance: float, max_radius: float) -> None:
    """`tolerance` and `max_radius` are in diagonals."""
    if estimate >= MANY_BALLS:
        cause, length = ("tolerance", tolerance) if tolerance <= max_radius else ("max radius", max_radius)
        warnings.warn(
            f"{name}: this takes roughly {float(f'{estimate:.2g}'):,.0f} balls, and a time limit waits for the first "
            f"cover. Are the units right? The {cause} is {length * diagonal:.3g}, and the shape's diagonal is "
            f"{diagonal:.4g}",
            ManyBallsWarning,
            stacklevel=2,
        )
