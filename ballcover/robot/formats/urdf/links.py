"""From the shapes that a URDF lists to the bodies of its links."""

import logging
from collections.abc import Collection, Sequence

from ballcover.base.errors import InputError, warn
from ballcover.robot.bodies import Link
from ballcover.robot.formats.link_shapes import LONGEST_LIKELY_LINK, LinkShape, assemble, build
from ballcover.robot.formats.urdf.meshes import find_meshes, read_meshes
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.polyhedra import Polyhedron

log = logging.getLogger("ballcover")


def load_links(urdf: UrdfFile, visual: bool, skipped: Collection[str]) -> list[Link]:
    """The links that have geometry and are not skipped, in the file's order."""
    shapes = _choose_shapes(urdf, visual, skipped)
    files = find_meshes(urdf, (shape.filename for listed in shapes.values() for shape in listed if shape.filename))
    meshes = read_meshes(urdf, files.values())
    shapes = _without_meshes(urdf, shapes, {name for name, path in files.items() if path not in meshes})
    links = assemble(shapes, {name: meshes[path] for name, path in files.items() if path in meshes})
    _warn_of_size(urdf, links)
    return links


def _choose_shapes(urdf: UrdfFile, visual: bool, skipped: Collection[str]) -> dict[str, list[LinkShape]]:
    kept = [name for name in urdf.links if name not in skipped]
    shapes = {name: urdf.shapes(name, "visual" if visual else "collision") for name in kept}
    bare = [name for name in kept if not shapes[name]]
    if visual:
        shapes |= {name: urdf.shapes(name, "collision") for name in bare}
        if unseen := [name for name in bare if shapes[name]]:
            log.info(f"no visual geometry, so the collision geometry is used: {', '.join(unseen)}")
    seen_only = [] if visual else [name for name in bare if urdf.links[name].find("visual")]
    if not any(shapes.values()):
        advice = "; try --visual" if seen_only else " that is not skipped" if skipped else ""
        raise InputError(f"{urdf.path}: no link has {'any' if visual else 'collision'} geometry{advice}")
    if seen_only:
        log.info(f"no collision geometry, so left out unless --visual is given: {', '.join(seen_only)}")
    return {name: listed for name, listed in shapes.items() if listed}


def _without_meshes(urdf: UrdfFile, shapes: dict[str, list[LinkShape]], empty: set[str]) -> dict[str, list[LinkShape]]:
    """Exporters write an empty mesh for a link that is only a frame."""
    kept = {name: [shape for shape in listed if shape.filename not in empty] for name, listed in shapes.items()}
    dropped = [
        f"{shape.filename} of link {name}" for name in shapes for shape in shapes[name] if shape.filename in empty
    ]
    if not any(kept.values()):
        raise InputError(f"{urdf.path}: every mesh is empty: {', '.join(dropped)}")
    if dropped:
        warn(f"{urdf.path}: empty meshes are left out: {', '.join(dropped)}")
    return {name: listed for name, listed in kept.items() if listed}


def _warn_of_size(urdf: UrdfFile, links: list[Link]) -> None:
    if large := [link for link in links if link.extents.max() > LONGEST_LIKELY_LINK]:
        largest = max(large, key=lambda link: link.extents.max())
        others = f", and {len(large) - 1} more pass {LONGEST_LIKELY_LINK:g} m" * (len(large) > 1)
        warn(
            f"{urdf.path}: link {largest.name} is {largest.extents.max():,.0f} m long{others}; a URDF is in metres, "
            'so a mesh in millimetres needs scale="0.001 0.001 0.001"'
        )


def read_parts(urdf: UrdfFile, shapes: Sequence[LinkShape]) -> list[Polyhedron]:
    """The triangles of some shapes, in their link's frame."""
    files = find_meshes(urdf, (shape.filename for shape in shapes if shape.filename))
    meshes = read_meshes(urdf, files.values())
    found = [(shape, meshes.get(files[shape.filename]) if shape.filename else None) for shape in shapes]
    return [part for shape, mesh in found if mesh or not shape.filename for part in build(shape, mesh)]
