"""A matrix as `scipy.sparse.save_npz` writes it, or a dense one from `numpy.savez`. Either may have `costs` beside it.

scipy's own loader trusts the sizes and indices in the file, and can crash on a damaged one.
"""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
import scipy.sparse
from numpy.lib import format as npy_format

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError

_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError)
_HEADER_FAULTS = (ValueError, TypeError, IndexError, SyntaxError, tokenize.TokenError)
_INDEX_ARRAYS = ("shape", "indices", "indptr", "row", "col", "coords", "offsets")


def read(data: bytes, name: str, unicost: bool) -> tuple[Any, Floats | None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = _read_arrays(data, name)
    except InputError:
        raise
    except _ARCHIVE_FAULTS + _HEADER_FAULTS:
        raise InputError(f"{name}: is cut off, damaged or no .npz; write it with scipy.sparse.save_npz") from None
    costs = arrays.pop("costs", None)
    if "format" in arrays:
        try:
            matrix = _sparse_matrix(arrays, name)
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"{name}: lacks the array {error}; write it with scipy.sparse.save_npz") from None
        except (ValueError, TypeError, IndexError, OverflowError, ZeroDivisionError) as error:
            raise InputError(f"{name}: the sparse matrix is damaged: {error}") from None
    elif len(arrays) == 1:
        (matrix,) = arrays.values()
    else:
        raise InputError(
            f"{name}: holds {len(arrays)} arrays and no sparse matrix; write it with scipy.sparse.save_npz"
        )
    return matrix, None if unicost else costs


def _read_arrays(data: bytes, name: str) -> dict[str, Any]:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check_limit(name, unpacked, max(limits.MAX_UNPACKED_BYTES, len(data)), "unpacked bytes")
        for entry in archive.infolist():
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(entry) as file:
                old = npy_format.read_magic(file) == (1, 0)
                shape, _, dtype = (npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0)(file)
                if dtype.hasobject:
                    raise InputError(
                        f"{name}: holds Python objects, and pickles are never loaded; "
                        "write the matrix with scipy.sparse.save_npz"
                    )
                if max(math.prod(shape) * max(dtype.itemsize, 1), *shape, 0) > entry.file_size:
                    raise EOFError
                file.seek(0)
                array = npy_format.read_array(file, allow_pickle=False)
            arrays[entry.filename.removesuffix(".npy")] = array.astype(dtype.newbyteorder("="), copy=False)
    return arrays


def _sparse_matrix(arrays: dict[str, Any], name: str) -> Any:
    for key in _INDEX_ARRAYS:
        if key in arrays and arrays[key].dtype.kind not in "iu":
            raise ValueError(f"{key} must hold whole numbers")
    layout, values, shape = arrays["format"].astype(str).item(), arrays["data"], tuple(arrays["shape"].tolist())
    if len(shape) != 2:
        raise InputError(f"{name}: the matrix must be elements × sets, but has shape {shape}")
    for count, unit in zip(shape, ("elements", "sets"), strict=True):
        limits.check_limit(name, count, limits.MAX_SETS, unit)
    if layout == "coo":
        places = tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])
        return scipy.sparse.coo_array((values, places), shape=shape)
    if layout == "dia":
        return scipy.sparse.dia_array((values, arrays["offsets"].clip(-shape[0], shape[1])), shape=shape)
    if layout not in ("csr", "csc", "bsr"):
        raise ValueError(f"{layout!r} is no known format")
    starts = arrays["indptr"]
    if np.any(starts[1:] < starts[:-1]):
        raise ValueError("indptr must not decrease")
    matrix = getattr(scipy.sparse, f"{layout}_array")((values, arrays["indices"], starts), shape=shape)
    if layout == "bsr" and np.any(np.mod(shape, matrix.blocksize)):
        raise ValueError("the blocks do not fit the shape")
    matrix.check_format(full_check=True)
    return matrix
