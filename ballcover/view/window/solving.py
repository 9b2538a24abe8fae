"""What a window needs of whoever solves for it. A `Coverer` fits, and the viewer need not import it."""

from typing import Any, Protocol


class CoverSource(Protocol):
    @property
    def diagonal(self) -> float: ...

    def solve(self, *args: Any, **options: Any) -> Any:
        """A `Cover` for the keywords of `Coverer.solve`."""
