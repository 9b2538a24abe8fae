"""The volume of the solid that covers are proved against, or the reason why it has none."""

from dataclasses import dataclass

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError, warn
from ballcover.mass.moments import Moments, cone_integrals
from ballcover.mass.rays import Spans, through_triangles
from ballcover.shapes.frame import Frame
from ballcover.shapes.queries.tree import triangles_of
from ballcover.shapes.sampling import enumerate_counts, triangle_areas
from ballcover.shapes.shape import Shape
from ballcover.shapes.solids.repeats import counted_once
from ballcover.shapes.solids.solid import MeshSolid, Solid

CROSSINGS = 200_000  # for the moments, they count only where the mesh's parts overlap or face different ways
CLOUD_CROSSINGS = 10_000  # fewer, as every cell of every ray takes an inside test
MOST_CLOUD_CELLS = 400_000  # bounds the time of those tests
LEAST_VOLUME = 1e-12  # in cubed diagonals; less is what rounding leaves of a sheet
SLIVER = 1e-3  # diagonals of mean thickness
# The solid's surface over the input's: 1.2 for an open box, 1.5 for half a sphere, 2 for both sides of a sheet.
ONE_SIDED = 1.65
UNIT = Frame(np.zeros(3), 1.0, 0.0)


class NoVolumeError(InputError):
    pass


@dataclass(frozen=True, eq=False)
class Interior:
    """What a solid holds, at unit scale."""

    integrals: Floats  # (4, 4)
    spans: Spans  # those that are inside
    one_sided: bool = False  # much of the surface that bounds it is not the input's

    def moments(self, frame: Frame = UNIT) -> Moments:
        return Moments.of(self.integrals, frame)


def known_interior(shape: Shape, kind: str) -> Interior:
    """One that the input determines well enough to measure balls by."""
    interior = find_interior(shape.solid, kind, shape.geometry.name)
    if interior.one_sided:
        raise NoVolumeError(
            f"{shape.geometry.name}: the mesh is a sheet or a one-sided scan, so its volume is not known; "
            "close it, or use --solid hull"
        )
    if not isinstance(shape.solid, MeshSolid):
        warn(f"{shape.geometry.name}: the volume of a cloud is an estimate, often a few percent low; a mesh's is exact")
    return interior


def find_interior(solid: Solid, kind: str, name: str) -> Interior:
    """Exact for a mesh, unless its parts overlap; an estimate for a cloud."""
    interior = None
    if kind == "unseen":
        raise NoVolumeError(f"{name}: the unseen side of a scan has no known volume")
    if isinstance(solid, MeshSolid):
        interior = _of_mesh(solid, kind)
    elif solid.encloses:
        interior = _of_cloud(solid)
    if interior and interior.integrals[3, 3] > LEAST_VOLUME and len(interior.spans.starts):
        return interior
    if kind in ("shell", "hull"):
        raise NoVolumeError(f"{name}: {'a shell encloses nothing' if kind == 'shell' else 'the convex hull is flat'}")
    if not solid.tree.of_triangles:
        raise NoVolumeError(f"{name}: the points enclose nothing, as in a one-sided scan")
    raise NoVolumeError(f"{name}: the mesh is a sheet, and encloses nothing")


def _of_mesh(solid: MeshSolid, kind: str) -> Interior | None:
    """The divergence theorem counts a point as often as its winding number; the rays set that count right."""
    mesh = _as_mesh(triangles_of(solid.tree))
    counted, spans = cone_integrals(*mesh), through_triangles(*mesh, CROSSINGS)
    sign, inside = -1 if counted[3, 3] < 0 else 1, spans.depths != 0
    integrals = sign * counted + spans.integrals(1.0 * inside - sign * spans.depths)
    area, given = solid.sampler.area, solid.given
    one_sided = given is not None and area > ONE_SIDED * _area_of_one_side(triangles_of(given))
    if one_sided and 2 * integrals[3, 3] < SLIVER * area:
        return None
    return Interior(integrals, spans.only(inside), bool(one_sided) and kind != "hull")


def _area_of_one_side(triangles: Floats) -> float:
    vertices, faces = _as_mesh(triangles)
    return float(triangle_areas(vertices[counted_once(vertices, faces)]).sum())


def _of_cloud(solid: Solid) -> Interior:
    """The rays through its hull are cut into cells, each of which is inside if its middle is."""
    assert solid.hull is not None
    spans = through_triangles(*_as_mesh(triangles_of(solid.hull)), CLOUD_CROSSINGS)
    lengths = np.linalg.norm(spans.ends - spans.starts, axis=1)
    counts = np.ceil(lengths / max(spans.area**0.5, lengths.sum() / MOST_CLOUD_CELLS)).astype(np.int64)
    ray, rank = enumerate_counts(counts)
    steps = (spans.ends - spans.starts)[ray] / counts[ray, None]
    starts = spans.starts[ray] + rank[:, None] * steps
    inside = solid.inside(starts + steps / 2)
    first = inside & ((rank == 0) | ~np.roll(inside, 1))
    last = inside & ((rank == counts[ray] - 1) | ~np.roll(inside, -1))
    runs = Spans(starts[first], (starts + steps)[last], np.ones(first.sum(), np.int64), spans.area)
    return Interior(runs.integrals(1.0 * runs.depths), runs)


def _as_mesh(triangles: Floats) -> tuple[Floats, Ints]:
    return triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3)
