"""Repairing a cover, against making a new one: after spoiling it, after a small edit of the mesh, and for one hole."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import trimesh
from common import ROOT, judge, met, parse_arguments, print_table, public, warm_up

import ballcover

SHAPES = ("stanford-bunny.obj", "fandisk.obj", "spot.obj", "rocker-arm.obj")
EPS = 0.01
BUMP_WIDTH, BUMP_HEIGHT = 0.06, 0.02  # diagonals
MOST_EXTRA, EDIT_SHARE, HOLE_SHARE = 8, 1 / 3, 0.2  # the targets


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def bumped(mesh: trimesh.Trimesh) -> tuple[trimesh.Trimesh, np.ndarray]:
    """With a bump at a random vertex, and that vertex."""
    spot = np.random.default_rng(0).integers(len(mesh.vertices))
    heights = np.clip(1 - np.linalg.norm(mesh.vertices - mesh.vertices[spot], axis=1) / (BUMP_WIDTH * mesh.scale), 0, 1)
    vertices = mesh.vertices + BUMP_HEIGHT * mesh.scale * heights[:, None] * mesh.vertex_normals[spot]
    return trimesh.Trimesh(vertices, mesh.faces, process=False), mesh.vertices[spot]


def row(name: str, eps: float) -> list[object]:
    path = public(f"shapes/{name}")
    mesh = trimesh.load_mesh(path, process=False)
    first, seconds = timed(lambda: ballcover.cover(mesh, eps=eps))
    spoiled = first.balls[np.arange(len(first)) % 12 != 1]
    spoiled[0, 3] *= 1.5
    repaired = ballcover.cover(mesh, eps=eps, repair=spoiled)
    gap, overshoot = judge(path, repaired.balls)
    sound = np.array_equal(repaired.balls[: len(spoiled) - 1], spoiled[1:]) and gap == 0 and overshoot <= eps * 1.0001
    edited, spot = bumped(mesh)
    after, edit_seconds = timed(lambda: ballcover.cover(edited, repair=first))
    changed = np.array([*{*map(tuple, first.balls)} ^ {*map(tuple, after.balls)}]).reshape(-1, 4)
    farthest = (np.linalg.norm(changed[:, :3] - spot, axis=1) - changed[:, 3]).max(initial=0) / mesh.scale
    holed = first[np.arange(len(first)) != len(first) // 2]
    hole_seconds = timed(lambda: ballcover.cover(mesh, repair=holed))[1]
    passed = sound and len(repaired) <= len(first) + MOST_EXTRA
    passed &= edit_seconds < EDIT_SHARE * seconds and hole_seconds < HOLE_SHARE * seconds
    shares = (f"{each / seconds:.2f}" for each in (edit_seconds, hole_seconds))
    return [name, len(first), len(repaired), after.given, f"{100 * farthest:.1f}%", *shares, met(passed)]


def rows(quick: bool) -> Iterator[list[object]]:
    for name in SHAPES[2:3] if quick else SHAPES:
        yield row(name, 3 * EPS if quick else EPS)


if __name__ == "__main__":
    arguments = parse_arguments(__doc__)
    warm_up()
    bracket = ROOT / "data" / "bracket.stl"
    ballcover.cover(bracket, repair=ballcover.cover(bracket, eps=0.1, time=0)[2:])  # loads what a repair adds
    header = "Shape", "Balls", "Spoiled and repaired", "After the edit", "Farthest change", "Time, edit", "Time, hole"
    print_table("Repairs", [*header, "Targets"], rows(arguments.quick))
