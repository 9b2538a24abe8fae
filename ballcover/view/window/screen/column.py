"""A column of widgets that mirror what the controls hold."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from open3d.visualization import gui

LINE_CHARACTERS = 36


class Column:
    def __init__(self, window: Any) -> None:
        self._window = window
        self._em = window.theme.font_size
        self._mirrors: list[tuple[Callable[[], Any], Callable[[Any], None]]] = []
        self._mirrored: dict[int, object] = {}
        half = self._em // 2
        self.widget = gui.ScrollableVert(
            self._em // 4, gui.Margins(half, half, self._em, half)
        )  # room for a scroll bar
        self._section: Any = self.widget  # under the latest heading
        self.typing = False  # a field holds text that has not been entered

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

    def _add_heading(self, text: str) -> None:
        self._section = gui.CollapsableVert(text, self._em // 4, gui.Margins(0, 0, 0, self._em // 4))
        self.widget.add_child(self._section)

    def _add_rows(self, rows: dict[str, Any]) -> None:
        grid = gui.VGrid(2, self._em // 4)
        for text, widget in rows.items():
            grid.add_child(gui.Label(text))
            grid.add_child(widget)
        self._section.add_child(grid)

    def _add_buttons(self, actions: Mapping[str, Callable[[], None]], *others: Any) -> list[Any]:
        row, buttons = gui.Horiz(self._em // 4), [self._button(text, action) for text, action in actions.items()]
        for widget in (*buttons, *others):
            row.add_child(widget)
        self._section.add_child(row)
        return buttons

    def _enable(self, read: Callable[[], bool], *widgets: Any) -> None:
        def write(enabled: bool) -> None:
            for widget in widgets:
                widget.enabled = enabled

        self._mirrors.append((read, write))

    def _field(
        self, read: Callable[[], str], enter: Callable[[str, Any], None], subject: Callable[[], Any] = lambda: None
    ) -> Any:
        """Typed text is entered by Enter or by a click elsewhere, with what the subject was while it was typed."""
        field, typed_for, index = gui.TextEdit(), list[Any](), len(self._mirrors)

        def typed(_: str) -> None:
            typed_for[:], self.typing = [subject()], True

        def entered(text: str) -> None:
            if typed_for and text != self._mirrored.get(index):
                enter(text, typed_for.pop())
            self.typing = False
            self._mirrored.pop(index, None)  # so that text which was refused gives way to the value

        field.set_on_text_changed(typed)
        field.set_on_value_changed(entered)
        self._mirrors.append((read, lambda text: setattr(field, "text_value", text)))
        return field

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
        button.vertical_padding_em = 0.15
        button.set_on_clicked(action)
        return button


def printable(text: str) -> str:
    """File names can hold bytes that are not text, which Open3D would refuse."""
    return text.encode(errors="replace").decode()
