"""The (4, 4) matrices, acting on columns, that scene formats describe."""

import numpy as np
from numpy.typing import ArrayLike

from ballcover.base.arrays import Floats, Ints


def moved_points(transform: Floats, points: Floats) -> Floats:
    return points @ transform[:3, :3].T + transform[:3, 3]


def moved_faces(transform: Floats, faces: Ints) -> Ints:
    """A mirror turns a mesh inside out, unless its corners are turned back."""
    return faces[:, ::-1].copy() if np.linalg.slogdet(transform[:3, :3]).sign < 0 else faces


def translation(offset: ArrayLike) -> Floats:
    matrix = np.eye(4)
    matrix[:3, 3] = np.reshape(offset, 3)
    return matrix


def scaling(factors: ArrayLike) -> Floats:
    return np.diag([*np.asarray(factors, np.float64).reshape(3), 1.0])


def from_quaternion(xyzw: ArrayLike) -> Floats:
    """Of any length; zero, which some exporters write for no turn, gives the identity."""
    x, y, z, w = quaternion = np.asarray(xyzw, np.float64).reshape(4)
    matrix = np.eye(4)
    if (square := quaternion @ quaternion) != 0:
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        matrix[:3, :3] += 2 * (w * cross + cross @ cross) / square
    return matrix


def rotation(axis: Floats, degrees: float) -> Floats:
    half = np.radians(degrees) / 2
    return from_quaternion([*(np.sin(half) * axis), np.cos(half) * np.linalg.norm(axis)])


def looking_at(eye: Floats, target: Floats, up: Floats) -> Floats:
    """The frame at `eye` whose -z points to `target`."""
    backward = eye - target
    right = np.cross(up, backward)
    axes = np.column_stack([right, np.cross(backward, right), backward])
    matrix = translation(eye)
    matrix[:3, :3] = axes / np.linalg.norm(axes, axis=0)
    return matrix
