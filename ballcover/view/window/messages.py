"""What the solving process and the window's process say to each other, pickled over a pair of pipes."""

from collections.abc import Sequence
from dataclasses import dataclass

from ballcover.base.arrays import Bools, Floats
from ballcover.formats.records import Geometry
from ballcover.view.parts import Part
from ballcover.view.posing import JointRange, NamedPose, Posture
from ballcover.view.solids import SolidMeshes
from ballcover.view.window.solving import Abilities

# To the window, as is each new `Posture`.


@dataclass(frozen=True)
class Setup:
    """Comes first, and once."""

    title: str
    geometries: list[Geometry | None]  # one a part
    up: str
    abilities: Abilities
    show_solid: bool = False
    posture: Posture | None = None  # for a robot, as are the next two
    joints: Sequence[JointRange] = ()
    named_poses: Sequence[NamedPose] = ()

    @property
    def is_robot(self) -> bool:
        return self.abilities.diagonal is not None


@dataclass(frozen=True)
class Covers:
    """New balls. The parts come without their geometry, which the window has."""

    best: list[Part]
    greedy: list[Part] | None
    edits: int = 0  # that had been heard; the window is ahead of balls that lack one
    unsaved: bool = False
    can_undo: bool = False
    can_redo: bool = False
    selected: tuple[int, int] | None = None  # the part and the number of a ball that was added


@dataclass(frozen=True)
class StatusLine:
    text: str
    busy: bool = False
    eps: float | None = None  # that a search by count has reached
    count: int | None = None  # that any other search has


@dataclass(frozen=True)
class Saved:
    succeeded: bool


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
    tolerance: float | None = None


@dataclass(frozen=True, eq=False)
class Edit:
    """All of one part's balls, as they now are."""

    part: int
    rows: Floats
    pinned: Bools


@dataclass(frozen=True)
class Step:
    step: int  # -1 undoes, and 1 redoes


@dataclass(frozen=True, eq=False)
class Add:
    part: int
    point: Floats | None  # of its surface; None for the deepest gap


class Repair:
    """Close the gaps around the pinned and the sound balls."""


class Inspect:
    """Check what has been edited."""


class Discard:
    """The window closes, and the user does not want the edits."""


@dataclass(frozen=True)
class Load:
    path: str  # of other balls


@dataclass(frozen=True)
class OpenShape:
    path: str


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
    format: str | None = None


@dataclass(frozen=True)
class TerminalText:
    text: str
