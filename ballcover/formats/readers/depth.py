"""Depth images: a 16-bit PNG or an array, whose pixels become points in the camera's frame."""

import io
import os
import struct
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats import text
from ballcover.formats.readers import assemble, npy, objects
from ballcover.formats.readers.intrinsics import Intrinsics
from ballcover.formats.records import Geometry, NoIntrinsicsError, Viewpoints

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">16xIIBB")  # width, height, bits, and the kind of colour
_WHOLE_NUMBER_SCALE = 1000.0  # millimetres to metres, as most cameras write and Open3D assumes
_SATURATED = 2**16 - 1  # some cameras write this for no return
_DOUBTFUL, _WRONG = 0.2, 0.4  # of the image's size: how far its principal point is from its middle
_RAW = "save the camera's raw 16-bit depths"


def read(data: bytes, name: str) -> Geometry:
    """Serves a PNG that came without intrinsics."""
    _check_png(data, name)
    raise NoIntrinsicsError(f"{name}: is a depth image, and needs --intrinsics: Open3D's JSON file, or FX,FY,CX,CY")


def read_depth(source: Any, camera: Intrinsics, depth_scale: float | None) -> Geometry:
    """From a path, an array (height, width), or an image of Open3D or Pillow."""
    if isinstance(source, str | os.PathLike):
        return parse_depth(text.read_bytes(source), os.fspath(source), camera, depth_scale)
    if hasattr(source, "to_legacy"):
        source = source.to_legacy()
    if hasattr(source, "vertices") or hasattr(source, "points"):
        raise InputError("intrinsics are for a depth image, not for a mesh or a cloud")
    return _from_image(objects.as_numbers(source, "the depth image"), source, "the depth image", camera, depth_scale)


def parse_depth(data: bytes, name: str, camera: Intrinsics, depth_scale: float | None) -> Geometry:
    if data.startswith(b"\x93NUMPY"):
        image = objects.as_numbers(npy.read_array(data, name), name)
    elif data.startswith(SIGNATURE) or name.lower().endswith(".png"):
        image = _decode_png(data, name)
    else:
        raise InputError(
            f"{name}: --intrinsics is for a depth image, as a 16-bit PNG or a .npy array, and this is none"
        )
    return _from_image(image, image, name, camera, depth_scale)


def _check_png(data: bytes, name: str) -> None:
    """Pillow would quietly cut 16-bit colours down to 8 bits, so the header is asked."""
    if not data.startswith(SIGNATURE) or len(data) < _HEADER.size:
        raise InputError(f"{name}: does not start as a PNG does; it is damaged, or of another format")
    width, height, bits, colors = _HEADER.unpack_from(data)
    if colors:
        raise InputError(f"{name}: is a colour image, or has transparency, so it holds no depths; {_RAW}")
    if bits != 16:
        raise InputError(f"{name}: is an {bits}-bit image, too coarse to hold depths; {_RAW}")
    limits.check_limit(name, width * height, limits.MAX_POINTS, "pixels")


def _decode_png(data: bytes, name: str) -> NDArray[Any]:
    from PIL import Image

    _check_png(data, name)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=["PNG"]) as image:
            return np.asarray(image).astype(np.uint16)
    except (OSError, SyntaxError, ValueError, EOFError):
        raise InputError(f"{name}: the PNG is cut off or damaged") from None


def _from_image(image: NDArray[Any], given: Any, name: str, camera: Intrinsics, depth_scale: float | None) -> Geometry:
    """`given` has the type of the pixels, which a mask would have turned into floats."""
    kind = np.asarray(given).dtype
    image = image[..., 0] if image.shape[2:] == (1,) else image
    if image.ndim == 3 and image.shape[2] in (3, 4) and kind.kind != "f":
        raise InputError(f"{name}: is a colour image, so it holds no depths; {_RAW}")
    if image.ndim != 2 or image.shape[1] in (3, 6) or not image.size:
        raise InputError(f"{name}: intrinsics are for depths of the shape (height, width), not {image.shape}")
    if kind.itemsize == 1:
        raise InputError(f"{name}: is an 8-bit image, too coarse to hold depths; {_RAW}")
    _check_size(image.shape[1], image.shape[0], camera, name)
    rows, columns = np.nonzero((image > 0) & np.isfinite(image) & ((image != _SATURATED) | (kind.kind == "f")))
    if not len(rows):
        raise InputError(f"{name}: no pixel has a depth; zero, negative and NaN depths are holes")
    scale = depth_scale or (1.0 if kind.kind == "f" else _WHOLE_NUMBER_SCALE)
    with np.errstate(over="ignore", invalid="ignore"):
        z = assemble.as_floats(image[rows, columns]) / scale
        points = np.column_stack([(columns - camera.cx) / camera.fx * z, (rows - camera.cy) / camera.fy * z, z])
    assemble.check_coordinates(name, points, lambda point: f"pixel {columns[point]}, {rows[point]}")
    viewpoint: Floats = np.zeros((1, 3))
    if camera.extrinsic:
        to_world = np.linalg.inv(camera.extrinsic)
        points, viewpoint = points @ to_world[:3, :3].T + to_world[:3, 3], to_world[None, :3, 3]
    record = {"intrinsics": camera.fields(), "depth_scale": float(scale)}
    return replace(assemble.cloud(name, points), viewpoints=Viewpoints(viewpoint), sensor=record)


def _check_size(width: int, height: int, camera: Intrinsics, name: str) -> None:
    if camera.width and (camera.width, camera.height) != (width, height):
        raise InputError(
            f"{name}: has {width} × {height} pixels, "
            f"but the intrinsics are for the size {camera.width} × {camera.height}"
        )
    off = 0.0 if camera.width else max(abs((camera.cx + 0.5) / width - 0.5), abs((camera.cy + 0.5) / height - 0.5))
    fault = (
        f"{name}: has {width} × {height} pixels, and the intrinsics' center ({camera.cx:g}, {camera.cy:g}) is far from "
        "its middle, so they seem to be for another size; for a cropped image, give them as JSON with its size"
    )
    if off > _WRONG:
        raise InputError(fault)
    if off > _DOUBTFUL:
        warn(fault)
