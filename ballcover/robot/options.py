"""Checks on the keywords of `cover_robot` and `check_robot`, made before any file is read."""

import math
from numbers import Integral, Real

from ballcover.errors import InputError


def check_positive(**numbers: object) -> None:
    for name, value in numbers.items():
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise InputError(f"{name} must be a number above 0, not {value!r}")


def check_whole(**numbers: object) -> None:
    for name, value in numbers.items():
        if value is not None and not (isinstance(value, Integral) and int(value) >= 1):
            raise InputError(f"{name} must be a whole number, 1 or more, not {value!r}")


def check_at_most_one(**targets: object) -> None:
    if len(given := [name for name, value in targets.items() if value is not None]) > 1:
        raise InputError(f"give only one of {' and '.join(given)}")
