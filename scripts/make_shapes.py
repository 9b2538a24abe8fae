"""Make the shapes in data/. Run as `python scripts/make_shapes.py [FOLDER]`."""

import sys
from pathlib import Path

import numpy as np
import trimesh


def torus() -> trimesh.Trimesh:
    """13,000 vertices, the size of the torus in Alexa's paper."""
    return trimesh.creation.torus(major_radius=1.0, minor_radius=0.4, major_sections=200, minor_sections=65)


def organic() -> trimesh.Trimesh:
    """A four-legged animal: the smooth union of tapered limbs, each given by two balls (x, y, z, radius)."""
    limbs = [
        ((-0.38, 0, 0.78, 0.36), (0.28, 0, 0.82, 0.31)),  # trunk of the body
        ((0.42, 0, 0.95, 0.18), (0.72, 0, 1.38, 0.12)),  # neck
        ((0.76, 0, 1.45, 0.18), (1.08, 0, 1.34, 0.095)),  # head
        ((-0.68, 0, 0.88, 0.12), (-1.08, 0, 0.98, 0.07)),  # tail
        ((-1.08, 0, 0.98, 0.07), (-1.25, 0, 1.28, 0.045)),
    ]
    for side in (-1, 1):
        limbs += [
            ((0.7, 0.1 * side, 1.58, 0.05), (0.6, 0.2 * side, 1.82, 0.04)),  # ear
            ((0.32, 0.18 * side, 0.68, 0.13), (0.38 + 0.1 * side, 0.22 * side, 0.08, 0.075)),  # foreleg
            ((-0.42, 0.2 * side, 0.68, 0.19), (-0.56 - 0.06 * side, 0.25 * side, 0.34, 0.09)),  # hind leg
            ((-0.56 - 0.06 * side, 0.25 * side, 0.34, 0.09), (-0.48 - 0.1 * side, 0.25 * side, 0.08, 0.075)),
        ]

    def field(points: np.ndarray) -> np.ndarray:
        softness, total = 0.035, np.zeros(len(points))
        for start, end in np.array(limbs):
            axis = end - start
            share = np.clip((points - start[:3]) @ axis[:3] / (axis[:3] @ axis[:3]), 0, 1)
            balls = start + share[:, None] * axis
            total += np.exp((balls[:, 3] - np.linalg.norm(points - balls[:, :3], axis=1)) / softness)
        return -softness * np.log(total)

    return _level_set(field, low=np.array([-1.5, -0.6, -0.2]), high=np.array([1.4, 0.6, 2.0]), step=0.028)


def _level_set(field, low: np.ndarray, high: np.ndarray, step: float) -> trimesh.Trimesh:
    """The zero set of a field: one quad for each grid edge that changes sign, pulled onto the surface."""
    grid = np.stack(np.meshgrid(*(np.arange(a, b, step) for a, b in zip(low, high, strict=True)), indexing="ij"), -1)
    inside = field(grid.reshape(-1, 3)).reshape(grid.shape[:3]) < 0
    quads = []
    for axis in range(3):
        u, v = np.eye(3, dtype=int)[[(axis + 1) % 3, (axis + 2) % 3]]
        edges = np.argwhere(np.diff(inside, axis=axis))
        cells = edges[:, None] - np.array([0 * u, u, u + v, v])
        quads.append(np.where(inside[tuple(edges.T)][:, None, None], cells, cells[:, ::-1]))
    cells, corners = np.unique(np.concatenate(quads).reshape(-1, 3), axis=0, return_inverse=True)
    vertices = low + (cells + 0.5) * step
    for _ in range(4):
        slope = np.stack([field(vertices + 1e-5 * e) - field(vertices - 1e-5 * e) for e in np.eye(3)], 1) / 2e-5
        vertices -= slope * (field(vertices) / (slope**2).sum(axis=1))[:, None]
    return trimesh.Trimesh(vertices, corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), process=False)


def bracket() -> trimesh.Trimesh:
    """An angle bracket in millimetres, as CAD exports one: long thin triangles, and parts that touch."""
    upright = _drilled_plate(width=40, thickness=8, bore=9)
    upright.apply_transform(trimesh.transformations.rotation_matrix(np.pi / 2, [0, 1, 0]))
    upright.apply_translation([-36, 0, 36])
    heel = trimesh.creation.box(bounds=[[-40, -20, -4], [-20, 20, 4]])
    riser = trimesh.creation.box(bounds=[[-40, -20, 4], [-32, 20, 16]])
    rib = trimesh.convex.convex_hull([[x, y, z] for x, z in [(-32, 4), (-14, 4), (-32, 22)] for y in (-3, 3)])
    return trimesh.util.concatenate([_drilled_plate(width=40, thickness=8, bore=7), upright, heel, riser, rib])


def _drilled_plate(width: float, thickness: float, bore: float) -> trimesh.Trimesh:
    """A square plate with a round hole: an annulus whose outer ring is pushed out to the square."""
    plate = trimesh.creation.annulus(r_min=bore, r_max=width / 2, height=thickness, sections=32)
    vertices = plate.vertices.copy()
    outer = np.hypot(vertices[:, 0], vertices[:, 1]) > 1.01 * bore
    vertices[outer, :2] *= width / 2 / np.abs(vertices[outer, :2]).max(axis=1, keepdims=True)
    return trimesh.Trimesh(vertices.round(9), plate.faces, process=False)


def cloud_file(mesh: trimesh.Trimesh, count: int = 10_000) -> bytes:
    """A binary PLY of points with normals, sampled from the mesh."""
    points, faces = trimesh.sample.sample_surface(mesh, count, seed=0)[:2]
    properties = "".join(f"property float {name}\n" for name in ("x", "y", "z", "nx", "ny", "nz"))
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}end_header\n"
    return header.encode() + np.hstack([points, mesh.face_normals[faces]]).astype("<f4").tobytes()


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent / "data"
    animal = organic()
    torus().export(folder / "torus.ply")
    animal.export(folder / "organic.ply")
    bracket().export(folder / "bracket.stl")
    (folder / "cloud.ply").write_bytes(cloud_file(animal))


if __name__ == "__main__":
    main()
