"""What is known of each pair of links, and why."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ballcover.robot.description import Pair


class Status(Enum):
    GIVEN = auto()  # the user ignores it
    BY_DESIGN = auto()  # the links are meant to touch
    APART = auto()  # proved never to touch
    RIGID = auto()  # no joint moves the one against the other, and the user has not ignored them
    JAMMED = auto()  # they touch in nearly every pose, and the user has not ignored them
    CHECKED = auto()  # the pair helps to decide whether a pose is free


IGNORED = Status.GIVEN, Status.BY_DESIGN, Status.APART


class Entry(NamedTuple):
    status: Status
    reason: str = ""  # as an SRDF words it
    share: float = 0.0  # of the random poses in which the links touched, where that was tried


@dataclass(frozen=True, eq=False)
class PairTable:
    entries: Mapping[Pair, Entry]

    def having(self, *statuses: Status) -> list[Pair]:
        return [pair for pair, entry in self.entries.items() if entry.status in statuses]

    @property
    def checked(self) -> list[Pair]:
        return self.having(Status.CHECKED)

    @property
    def ignored(self) -> dict[Pair, str]:
        """The pairs that a planner need not check, with their reasons."""
        return {pair: self.entries[pair].reason for status in IGNORED for pair in self.having(status)}
