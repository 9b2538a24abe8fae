"""NumPy's .npy: an array of points. An array of objects is refused, since loading it would run a pickle."""

import io
import math
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ballcover.base import limits
from ballcover.base.errors import InputError
from ballcover.formats.readers import assemble
from ballcover.formats.readers.objects import from_array
from ballcover.formats.records import Geometry


def read(data: bytes, name: str) -> Geometry:
    return from_array(read_array(data, name), name)


def read_array(data: bytes, name: str) -> NDArray[Any]:
    """A read-only view of the bytes. `numpy.load` would first set aside all that the header claims."""
    stream = io.BytesIO(data)
    try:
        version = npy_format.read_magic(stream)
        read_header = npy_format.read_array_header_1_0 if version == (1, 0) else npy_format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran_order, dtype = read_header(stream)
    except (ValueError, TypeError, IndexError, SyntaxError, RecursionError, tokenize.TokenError):
        raise InputError(f"{name}: has no readable .npy header; save the array with numpy.save") from None
    if dtype.hasobject:
        raise InputError(f"{name}: holds Python objects, and pickles are never loaded; save a plain array of numbers")
    if not shape or min(shape) <= 0 or not dtype.itemsize or dtype.subdtype:
        raise InputError(f"{name}: holds no rows of numbers: the array's shape is {shape}")
    limits.check_limit(name, shape[0], limits.MAX_POINTS, "rows")
    count, found = math.prod(shape), (len(data) - stream.tell()) // dtype.itemsize
    if found < count:
        raise assemble.cut_off(name, count, found, "values")
    return np.frombuffer(data, dtype, count, stream.tell()).reshape(shape, order="F" if fortran_order else "C")
