"""What a window needs of whoever solves for it. A `Coverer` fits `CoverSource`, and the viewer need not import it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ballcover.view.parts import Part
from ballcover.view.posing import Poser

if TYPE_CHECKING:  # the window's process needs no kernels
    from ballcover.base.stopping import Callback
    from ballcover.shapes.shape import Shape


class CoverSource(Protocol):
    _shape: "Shape"

    @property
    def diagonal(self) -> float: ...

    def solve(self, *args: Any, **options: Any) -> Any:
        """A `Cover` for the keywords of `Coverer.solve`."""


class Abilities(NamedTuple):
    formats: Sequence[str] = ()  # that it saves
    solves: bool = False  # and repairs
    improves: bool = False  # a search can be taken up again, and has a greedy cover to compare with
    diagonal: float | None = None  # of which eps is a share, for a robot


class Backend(Protocol):
    """A shape or a robot. Parts that come back have no findings, unless they are unchanged."""

    abilities: Abilities

    def inspected(self, part: Part) -> Part: ...

    def shape(self, part: Part) -> "Shape": ...

    def solve(self, parts: list[Part], target: Mapping[str, Any], callback: "Callback", **overrides: Any) -> list[Part]:
        """The target is one of `eps`, `tolerance` and `count`, or empty. Pinned balls stay."""

    def repair(self, parts: list[Part], callback: "Callback") -> tuple[list[Part], str]:
        """At the tolerance of the parts' findings. Also says what changed."""

    def load(self, parts: list[Part], path: str) -> list[Part]: ...

    def save(self, parts: list[Part], path: str, format: str | None) -> None: ...

    def poser(self, parts: list[Part]) -> Poser | None:
        """One that knows these balls."""
