"""The two compressions of glTF, through their own decoders."""

from typing import Any

from numpy.typing import NDArray

from ballcover.base.errors import InputError
from ballcover.formats.text import quote


def decode_draco(content: memoryview, place: str) -> tuple[dict[int, NDArray[Any]], NDArray[Any] | None]:
    """The attributes by their ids, and the triangles unless it is a cloud."""
    import DracoPy

    try:
        decoded = DracoPy.decode(bytes(content))
    except (DracoPy.FileTypeException, ValueError, RuntimeError, TypeError, MemoryError) as error:
        raise InputError(f"{place}: its Draco data is cut off or damaged: {quote(error)}") from None
    return {entry["unique_id"]: entry["data"] for entry in decoded.attributes}, getattr(decoded, "faces", None)


def decode_meshopt(content: memoryview, count: int, stride: int, settings: dict[str, Any], place: str) -> memoryview:
    import meshopt

    try:
        rows = meshopt.decode_gltf_buffer(bytes(content), count, stride, settings["mode"], settings.get("filter"))
    except (ValueError, RuntimeError) as error:
        raise InputError(f"{place}: its meshopt data is cut off or damaged: {quote(error)}") from None
    return rows.reshape(-1).view("u1").data
