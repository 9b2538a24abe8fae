"""What the solving process and the window's process say to each other, pickled over a pair of pipes."""

from collections.abc import Sequence
from dataclasses import dataclass

from ballcover.formats.records import Geometry
from ballcover.view.parts import Part
from ballcover.view.posing import JointRange, NamedPose, Posture
from ballcover.view.solids import SolidMeshes

# To the window, as is each new `Posture`.


@dataclass(frozen=True)
class Setup:
    """Comes first, and once."""

    title: str
    geometries: list[Geometry | None]  # one a part
    up: str
    can_solve: bool
    can_save: bool
    show_solid: bool = False
    posture: Posture | None = None  # for a robot, as are the next two
    joints: Sequence[JointRange] = ()
    named_poses: Sequence[NamedPose] = ()


@dataclass(frozen=True)
class Covers:
    """New balls. The parts come without their geometry, which the window has."""

    best: list[Part]
    greedy: list[Part] | None


@dataclass(frozen=True)
class StatusLine:
    text: str
    busy: bool = False


@dataclass(frozen=True)
class Solids:
    meshes: list[SolidMeshes]  # one a part


@dataclass(frozen=True)
class Faults:
    named_poses: list[NamedPose]


# From the window, as is each `NamedPose` that it wants.


class Opened:
    """The first frames were drawn."""


@dataclass(frozen=True)
class Solve:
    eps: float | None = None
    count: int | None = None


class Improve:
    """Search on at the present target, until stopped."""


class FindGreedy:
    """The greedy cover is wanted, and has not come."""


class FindSolids:
    """The solids are wanted, and have not come."""


class FindFaults:
    """The poses that show bad pairs are wanted, and have not come."""


class Halt:
    """End the search, keeping its best cover."""


@dataclass(frozen=True)
class Save:
    path: str
    greedy: bool


@dataclass(frozen=True)
class TerminalText:
    text: str
