"""Three-vectors as tuples, which kernels keep in registers."""

import math

from ballcover.base.arrays import Floats
from ballcover.base.kernels import inner

Vector = tuple[float, float, float]


@inner
def row(array: Floats, index: int) -> Vector:
    return array[index, 0], array[index, 1], array[index, 2]


@inner
def put_row(array: Floats, index: int, value: Vector) -> None:
    array[index, 0], array[index, 1], array[index, 2] = value


@inner
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def along(start: Vector, direction: Vector, factor: float) -> Vector:
    return start[0] + factor * direction[0], start[1] + factor * direction[1], start[2] + factor * direction[2]


@inner
def scaled(a: Vector, factor: float) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inner
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def length(a: Vector) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@inner
def squared_distance(a: Vector, b: Vector) -> float:
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return x * x + y * y + z * z
