"""The questions that the window asks: where to save, what to open, and whether to close."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from open3d.visualization import gui

from ballcover.view.window import messages
from ballcover.view.window.screen.column import printable
from ballcover.view.window.screen.controls import Controls

KEY_COLOR = (0.55, 0.8, 1.0)
MOUSE = {
    "Drag": "turn; with Ctrl, move the view",
    "Scroll": "zoom",
    "Click": "select a ball; again, the one behind",
    "Drag the ball": "move it; with Shift, resize it",
    "Shift+click": "add a ball on the shape",
}


class Dialogs:
    def __init__(self, controls: Controls, window: Any) -> None:
        self._controls, self._window, self._em = controls, window, window.theme.font_size
        self.is_open = False
        self.accept: Callable[[], None] = self.close  # what Enter does

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._window.close_dialog()

    def save(self, then_close: bool = False) -> None:
        controls, field, formats = self._controls, gui.TextEdit(), gui.Combobox()
        field.text_value = printable(controls.free_name())
        for name in ("format by the extension", *controls.setup.abilities.formats):
            formats.add_item(name)

        def save() -> None:
            path, format = os.path.expanduser(field.text_value), formats.selected_text * (formats.selected_index > 0)
            write = lambda: controls.save(path, format or None, then_close)  # noqa: E731
            if not os.path.isfile(path):
                write()
            elif controls.setup.is_robot:
                self._ask(
                    f"{path} exists.\nAn SRDF, XRDF or cuRobo file is merged, others are replaced.", {"Save": write}
                )
            else:
                self._ask(f"{path} exists.", {"Replace": write})

        self._ask(f"Save in {os.getcwd()}, or give a whole path.", {"Save": save}, field, formats)
        self._window.set_focus_widget(field)

    def open(self, path: str = "") -> None:
        field, send = gui.TextEdit(), self._controls.send
        field.text_value = printable(path)
        answers = {
            "Browse...": self._browse,
            "Open as a shape": lambda: send(messages.OpenShape(os.path.expanduser(field.text_value))),
            "Open as balls": lambda: send(messages.Load(os.path.expanduser(field.text_value))),
        }
        question = (
            "Balls take the place of these, which Undo brings back.\nA shape or a robot gets a window of its own."
        )
        self._ask(question, answers, field)

    def confirm_closing(self) -> None:
        answers = {"Discard": self._controls.discard, "Save...": lambda: self.save(then_close=True)}
        self._ask("The edits are not saved.", answers)

    def help(self) -> None:
        entries = [
            *MOUSE.items(),
            *((key.strip() or "Space", words) for key, (words, _) in self._controls.keys().items()),
        ]
        grid, half = gui.Horiz(self._em), (len(entries) + 1) // 2
        for side in (entries[:half], entries[half:]):
            keys, meanings = (gui.Label("\n".join(column)) for column in zip(*side, strict=True))
            keys.text_color = gui.Color(*KEY_COLOR)
            grid.add_child(keys)
            grid.add_child(meanings)
        self._ask("Mouse and keys", {}, grid)

    def _browse(self) -> None:
        def chosen(path: str) -> None:
            self.close()
            self.open(path)

        dialog = gui.FileDialog(gui.FileDialog.OPEN, "Open", self._window.theme)
        dialog.set_path(printable(os.getcwd()))
        dialog.set_on_cancel(self.close)
        dialog.set_on_done(chosen)
        self._show(dialog, lambda: None)

    def _ask(self, question: str, answers: Mapping[str, Callable[[], None]], *fields: Any) -> None:
        """The last answer is the one that Enter gives."""

        def answered(action: Callable[[], None]) -> Callable[[], None]:
            def answer() -> None:
                self.close()
                action()

            return answer

        buttons = gui.Horiz(self._em // 2)
        buttons.add_stretch()
        actions = {"Cancel" if answers else "Close": self.close} | {
            text: answered(act) for text, act in answers.items()
        }
        for text, action in actions.items():
            button = gui.Button(text)
            button.vertical_padding_em = 0.25
            button.set_on_clicked(action)
            buttons.add_child(button)
        column = gui.Vert(self._em // 2, gui.Margins(*[self._em] * 4))
        for widget in (gui.Label(printable(question)), *fields, buttons):
            column.add_child(widget)
        dialog = gui.Dialog("ballcover")
        dialog.add_child(column)
        self._show(dialog, list(actions.values())[-1])

    def _show(self, dialog: Any, accept: Callable[[], None]) -> None:
        self.close()
        self.is_open, self.accept = True, accept
        self._window.show_dialog(dialog)
