"""From the shapes that a URDF lists to the bodies of its links."""

import logging
from collections.abc import Collection, Hashable
from pathlib import Path

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.records import Geometry
from ballcover.robot import polyhedra
from ballcover.robot.bodies import Body, Link
from ballcover.robot.formats.urdf.meshes import find_meshes, read_meshes
from ballcover.robot.formats.urdf.reading import LinkShape, UrdfFile
from ballcover.robot.polyhedra import Polyhedron

log = logging.getLogger("ballcover")

LONGEST_LIKELY_LINK = 10.0  # metres; a part of 11 mm is longer when its millimetres are taken for metres


def load_links(urdf: UrdfFile, visual: bool, skipped: Collection[str]) -> list[Link]:
    """The links that have geometry and are not skipped, in the file's order."""
    shapes = _choose_shapes(urdf, visual, skipped)
    files = find_meshes(urdf, (shape.filename for listed in shapes.values() for shape in listed if shape.filename))
    meshes = read_meshes(urdf, files.values())
    shapes = _without_meshes(urdf, shapes, {name for name, path in files.items() if path not in meshes})
    bodies: dict[Hashable, Body] = {}
    links = []
    for name, listed in shapes.items():
        pose, listed = _factor_out_pose(listed)
        key = tuple((shape.kind, shape.size, files.get(shape.filename), shape.pose.tobytes()) for shape in listed)
        if key not in bodies:
            built = [part for shape in listed for part in build(shape, meshes.get(files.get(shape.filename, Path())))]
            bodies[key] = Body(built, f"link {name}")
        links.append(Link(name, bodies[key], pose))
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


def _factor_out_pose(shapes: list[LinkShape]) -> tuple[Floats, list[LinkShape]]:
    """A lone shape goes to its own frame, unmirrored, where it equals every other use of it."""
    if len(shapes) > 1:
        return np.eye(4), shapes
    (shape,) = shapes
    mirror = np.diag([*np.copysign(1, shape.size), 1]) if shape.kind == "mesh" else np.eye(4)
    return shape.pose @ mirror, [LinkShape(shape.kind, tuple(map(abs, shape.size)), np.eye(4), shape.filename)]


def build(shape: LinkShape, mesh: Geometry | None) -> list[Polyhedron]:
    """The triangles of a primitive, or of a mesh that has been read, placed by the shape's pose."""
    if mesh is None or mesh.faces is None:
        return [part.moved(shape.pose) for part in polyhedra.primitive(shape.kind, shape.size)]
    return [polyhedra.mesh(mesh.vertices, mesh.faces, shape.size).moved(shape.pose)]
