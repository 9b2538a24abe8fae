"""A column of widgets that mirror what the controls hold."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from open3d.visualization import gui

LINE_CHARACTERS = 36


class Column:
    def __init__(self, window: Any) -> None:
        self._window = window
        self._em = window.theme.font_size
        self._mirrors: list[tuple[Callable[[], Any], Callable[[Any], None]]] = []
        self._mirrored: dict[int, object] = {}
        self.widget = gui.ScrollableVert(self._em // 2, gui.Margins(*[self._em * 3 // 4] * 4))

    def update(self) -> bool:
        """Bring the widgets up to date; True if any changed. One whose value stands is left to the user's typing."""
        changed = False
        for index, (read, write) in enumerate(self._mirrors):
            value = read()
            if index not in self._mirrored or self._mirrored[index] != value:
                self._mirrored[index] = value
                write(value)
                changed = True
        return changed

    def _add_rows(self, rows: dict[str, Any]) -> None:
        grid = gui.VGrid(2, self._em // 2)
        for text, widget in rows.items():
            grid.add_child(gui.Label(text))
            grid.add_child(widget)
        self.widget.add_child(grid)

    def _label(self, read: Callable[[], Sequence[str]]) -> Any:
        label = gui.Label(" ")

        def write(lines: Sequence[str]) -> None:
            text = printable("\n".join(textwrap.fill(line, LINE_CHARACTERS) for line in lines))
            if text.count("\n") != label.text.count("\n"):
                self._window.set_needs_layout()  # which draws the whole scene again, so not at each new count
            label.text = text

        self._mirrors.append((read, write))
        return label

    def _button(self, text: str, action: Callable[[], None]) -> Any:
        button = gui.Button(text)
        button.vertical_padding_em = 0.25
        button.set_on_clicked(action)
        return button


def printable(text: str) -> str:
    """File names can hold bytes that are not text, which Open3D would refuse."""
    return text.encode(errors="replace").decode()
