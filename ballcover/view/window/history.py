"""The balls that a window has shown, to undo and redo, and which of them are saved."""

from dataclasses import dataclass

from ballcover.view.parts import Part


@dataclass(eq=False)
class Revision:
    parts: list[Part]  # each is replaced by itself with findings, once it is checked
    unsaved: bool = False  # it holds work of the user's that no file has


class History:
    def __init__(self, parts: list[Part]) -> None:
        self._revisions, self._place = [Revision(parts)], 0

    @property
    def current(self) -> Revision:
        return self._revisions[self._place]

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place < len(self._revisions) - 1

    def add(self, revision: Revision, in_place: bool = False) -> None:
        """In place of the current one, for a search that has bettered its own result."""
        self._place += not in_place
        self._revisions[self._place :] = [revision]

    def step(self, step: int) -> None:
        self._place = min(max(self._place + step, 0), len(self._revisions) - 1)
