"""The widgets that edit: the selected ball's numbers, and the buttons that change the balls."""

from typing import Any

from open3d.visualization import gui

from ballcover.view.window.screen.column import Column
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.editor import COLUMNS, Selection


class EditPanel(Column):
    def __init__(self, controls: Controls, window: Any) -> None:
        super().__init__(window)
        editor = self._editor = controls.editor
        self._add_heading("Edit")
        buttons = {"Undo": editor.undo, "Redo": lambda: editor.undo(1)}
        undo, redo, *_ = self._add_buttons(
            buttons | ({"Repair": editor.repair} if controls.setup.abilities.solves else {})
        )
        self._section.add_child(self._label(lambda: [editor.words()]))
        fields = {name: self._number(column) for column, name in enumerate(COLUMNS)}
        self._add_rows(fields)
        pinned = gui.Checkbox("pinned")
        pinned.set_on_checked(editor.pin)
        self._mirrors.append((lambda: editor.is_pinned, lambda value: setattr(pinned, "checked", value)))
        _, delete = self._add_buttons({"Add": editor.add, "Delete": editor.delete}, pinned)
        self._enable(lambda: editor.selected is not None, delete, pinned, *fields.values())
        self._enable(lambda: controls.covers.can_undo, undo)
        self._enable(lambda: controls.covers.can_redo, redo)

    def _number(self, column: int) -> Any:
        editor = self._editor

        def read() -> str:
            return "" if editor.numbers is None else f"{round(editor.numbers[column], 12) + 0:.9g}"

        def enter(text: str, typed_for: Selection | None) -> None:
            """A click on another ball ends the typing too, and has selected that one by now."""
            selected, editor.selected = editor.selected, typed_for
            editor.type(column, text)
            editor.selected = selected

        return self._field(read, enter, lambda: editor.selected)
