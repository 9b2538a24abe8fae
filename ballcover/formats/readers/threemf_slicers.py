"""Volumes that slicers store beside a model's parts: support blockers and enforcers, modifiers, negative volumes."""

from xml.etree.ElementTree import Element

from ballcover.base.errors import InputError

PRUSA_SETTINGS = "metadata/slic3r_pe_model.config"  # also SuperSlicer's
BAMBU_SETTINGS = "metadata/model_settings.config"  # also OrcaSlicer's
# Cura marks an object with one of these.
CURA_SETTINGS = {f"cura:{kind}_mesh" for kind in ("anti_overhang", "support", "infill", "cutting")}

MODIFIER, NEGATIVE = "modifier", "negative"
_KINDS = {
    **dict.fromkeys(["ParameterModifier", "SupportBlocker", "SupportEnforcer", "SeamPosition"], MODIFIER),
    **dict.fromkeys(["modifier_part", "support_blocker", "support_enforcer"], MODIFIER),
    **dict.fromkeys(["NegativeVolume", "negative_part"], NEGATIVE),
}


def prusa_volumes(settings: Element, place: str) -> dict[str, list[tuple[slice, str]]]:
    """For each object's id, the runs of its triangles that are no part of the model, with their kinds."""
    found: dict[str, list[tuple[slice, str]]] = {}
    for owner in settings.iterfind("object"):
        for volume in owner.iterfind("volume"):
            values = {entry.get("key"): entry.get("value", "") for entry in volume.iterfind("metadata")}
            older = "ParameterModifier" if values.get("modifier") == "1" else ""
            if kind := _KINDS.get(values.get("volume_type", older)):
                first, last = volume.get("firstid", ""), volume.get("lastid", "")
                if not all(end.isdecimal() and len(end) < 20 for end in (first, last)):
                    raise InputError(f"{place}: a volume's firstid and lastid must be whole numbers")
                found.setdefault(owner.get("id", ""), []).append((slice(int(first), int(last) + 1), kind))
    return found


def bambu_parts(settings: Element) -> dict[str, list[tuple[str, str | None]]]:
    """For each object's id, the ids of its components in order, with the kinds of those that are no part of it."""
    return {
        owner.get("id", ""): [(part.get("id", ""), _KINDS.get(part.get("subtype", ""))) for part in owner.iter("part")]
        for owner in settings.iterfind("object")
    }
