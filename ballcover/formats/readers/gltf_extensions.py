"""What a glTF may demand of its reader: each version and required extension is honoured, or refused by name."""

import re
from typing import Any

from ballcover.base.errors import InputError
from ballcover.formats.text import quote

DRACO = "KHR_draco_mesh_compression"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
INSTANCING = "EXT_mesh_gpu_instancing"
VISIBILITY = "KHR_node_visibility"
CENTER = "CESIUM_RTC"

_HONOURED = {DRACO, *MESHOPT, INSTANCING, VISIBILITY, CENTER, "KHR_mesh_quantization", "KHR_gaussian_splatting"}
# These tell how a shape looks, sounds, behaves or is labelled, and leave it where it is.
_HARMLESS = re.compile(
    r"[A-Z0-9]+_(materials?|textures?|image|lights?|techniques?|blend|packing|audio|animation|interactivity|xmp|physics"
    r"|lod|implicit_shapes|node_(select|hover)ability|(mesh|instance)_features|(structural|feature)_metadata"
    r"|mesh_manifold|primitive_outline)(_.*)?|VRMC?(_.*)?"
)


def check_supported(document: dict[str, Any], name: str) -> None:
    asset = document["asset"]
    version, least = str(asset.get("version", "2.0")), str(asset.get("minVersion", "2.0"))
    if version.partition(".")[0] != "2":
        raise InputError(f"{name}: is glTF {quote(version)[1:-1]}; export it as glTF 2.0")
    if not re.fullmatch(r"2(\.0)*", least):
        raise InputError(f"{name}: needs a reader of glTF {quote(least)[1:-1]}; export it as glTF 2.0")
    for required in document.get("extensionsRequired", []):
        if required not in _HONOURED and not _HARMLESS.fullmatch(required):
            raise InputError(f"{name}: requires the extension {quote(required)}, which is not read; export without it")


def extension(owner: dict[str, Any], key: str) -> dict[str, Any]:
    return owner.get("extensions", {}).get(key, {})
