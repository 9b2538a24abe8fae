"""The <collision> elements of a link's balls, each with the name and the children of the one that it stands for."""

from collections.abc import Mapping, Sequence
from itertools import count

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.formats.link_shapes import covered_most
from ballcover.robot.formats.urdf.links import read_parts
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.xml_document import XmlElement, quoted
from ballcover.robot.polyhedra import Polyhedron


class CollisionWriter:
    """Names stay unique over the whole robot, as MuJoCo needs."""

    def __init__(self, urdf: UrdfFile) -> None:
        self._urdf = urdf
        self._taken = {element.attributes.get("name") for element in urdf.document.root.descendants()}
        self._named: set[XmlElement] = set()

    def spheres(self, link: str, rows: Floats) -> list[str]:
        """One element for each row (x, y, z, radius)."""
        collisions = self._urdf.links[link].find_all("collision")
        sources = self._sources(link, collisions, rows)
        if lost := [_label(old) for old in collisions if _has_extras(old) and old not in sources]:
            warn(f"link {link}: no ball is left to carry the name and children of collision {', '.join(lost)}")
        if len(rows) > 1 and collisions:
            self._warn_of_sensors(link, len(rows))
        return [self._sphere(source, *row) for source, row in zip(sources, rows.tolist(), strict=True)]

    def _sphere(self, source: XmlElement | None, x: float, y: float, z: float, radius: float) -> str:
        attributes, children = {}, ""
        if source is not None:
            attributes = source.attributes | ({"name": self._name(source)} if source.attributes.get("name") else {})
            children = "".join(map(self._urdf.document.source, _other_children(source)))
        return sphere_collision(x, y, z, radius, attributes, children)

    def _name(self, source: XmlElement) -> str:
        """The first ball of a collision takes its name, and the others a number after it."""
        name = source.attributes["name"]
        if source in self._named:
            name = next(numbered for number in count(1) if (numbered := f"{name}_{number}") not in self._taken)
        self._named.add(source)
        self._taken.add(name)
        return name

    def _sources(self, link: str, collisions: list[XmlElement], rows: Floats) -> Sequence[XmlElement | None]:
        """For each ball, the collision that it covers most of. Each collision gets a ball while there are enough."""
        if not any(map(_has_extras, collisions)):
            return [None] * len(rows)
        if len(collisions) == 1:
            return collisions * len(rows)
        return [collisions[index] for index in covered_most(rows, [self._parts(link, one) for one in collisions])]

    def _parts(self, link: str, collision: XmlElement) -> list[Polyhedron]:
        try:
            return read_parts(self._urdf, self._urdf.shapes_in(link, collision))
        except InputError:  # when the visual geometry is covered, this one need not be readable
            return []

    def _warn_of_sensors(self, link: str, balls: int) -> None:
        for block in self._urdf.document.root.find_all("gazebo"):
            for sensor in block.find_all("sensor") if block.attributes.get("reference") == link else ():
                if sensor.attributes.get("type") == "contact":
                    warn(
                        f"Gazebo's contact sensor {_label(sensor)} feels only the collisions that it names, and link "
                        f"{link} now has {balls}; name them all in the sensor, or use --skip {link}"
                    )


def sphere_collision(
    x: float, y: float, z: float, radius: float, attributes: Mapping[str, str] | None = None, children: str = ""
) -> str:
    return (
        f"<collision{''.join(f' {key}={quoted(value)}' for key, value in (attributes or {}).items())}>"
        f'<origin xyz="{x!r} {y!r} {z!r}" rpy="0 0 0"/>'
        f'<geometry><sphere radius="{radius!r}"/></geometry>{children}</collision>'
    )


def _other_children(collision: XmlElement) -> list[XmlElement]:
    return [child for child in collision.children if child.tag not in ("origin", "geometry")]


def _has_extras(collision: XmlElement) -> bool:
    return bool(collision.attributes or _other_children(collision))


def _label(element: XmlElement) -> str:
    return element.attributes.get("name") or f"on line {element.line}"
