"""The widgets beside the scene. They write to the controls, and show whatever the controls then hold."""

import math
import os
import re
from collections.abc import Callable
from typing import Any

from open3d.visualization import gui

from ballcover.view.window.messages import StatusLine
from ballcover.view.window.screen.column import Column, printable
from ballcover.view.window.screen.controls import COLORINGS, CUT_AXES, STYLES, Controls

EPS_PERCENT = (0.2, 10.0)  # the slider's range, widened where the balls lie outside it
FLOAT32_SLACK = 1e-6  # relative
STATUS_COLOR = (0.55, 0.8, 1.0)


class Panel(Column):
    def __init__(self, controls: Controls, window: Any) -> None:
        super().__init__(window)
        self.in_dialog = False
        self.enter: Callable[[], None] = lambda: None  # Open3D alone takes a typed count only when focus leaves it
        self._controls = controls
        if controls.setup.can_solve:
            self._add_solving()
        elif controls.setup.can_save:
            self.widget.add_child(self._button("Save...", self._ask_for_path))
        self._add_looks()
        self.widget.add_fixed(self._em // 2)
        self.widget.add_child(self._label(controls.lines))
        status = self._label(lambda: [controls.status.text])
        status.text_color = gui.Color(*STATUS_COLOR)
        self.widget.add_child(status)

    def close_dialog(self) -> None:
        self.in_dialog = False
        self._window.close_dialog()

    def _add_solving(self) -> None:
        controls = self._controls
        eps, count = gui.Slider(gui.Slider.DOUBLE), gui.TextEdit()

        def show_eps(percent: float) -> None:
            eps.set_limits(min(EPS_PERCENT[0], percent), max(EPS_PERCENT[1], percent))
            eps.double_value = percent

        # Open3D also reports our own values, rounded to float32, which must not start a search.
        def slide_eps(percent: Any) -> None:
            rounded = float(f"{percent / 100:.2g}")
            if not any(math.isclose(value, controls.eps, rel_tol=FLOAT32_SLACK) for value in (percent / 100, rounded)):
                controls.set_eps(rounded)

        def type_count(text: str) -> None:
            if not re.fullmatch(r"\s*[1-9][0-9]{0,8}\s*", text):
                controls.status = StatusLine("the count must be a whole number, 1 or more")
            elif int(text) != controls.count:
                controls.set_count(int(text))

        eps.set_on_value_changed(slide_eps)
        count.set_on_value_changed(type_count)
        self.enter = lambda: type_count(count.text_value)
        self._mirrors.append((lambda: 100 * controls.eps, show_eps))
        self._mirrors.append((lambda: str(controls.count), lambda text: setattr(count, "text_value", text)))
        cover = self._choice("greedy", {"optimised": False, "greedy": True})
        self._add_rows({"eps, %": eps, "count": count, "cover": cover})
        buttons = gui.Horiz(self._em // 2)
        for text, action in (("Improve", controls.improve), ("Stop", controls.halt), ("Save...", self._ask_for_path)):
            buttons.add_child(self._button(text, action))
        self.widget.add_child(buttons)
        self.widget.add_fixed(self._em // 2)

    def _add_looks(self) -> None:
        controls, rows = self._controls, {}
        if len(controls.all_parts) > 1:
            names = {f"{index + 1}. {part.name}": index for index, part in enumerate(controls.all_parts)}
            rows["link"] = self._choice("part", {"all": None, **names})
        cut_at = gui.Slider(gui.Slider.DOUBLE)
        cut_at.set_limits(0, 1)
        cut_at.set_on_value_changed(lambda share: controls.choose(cut_at=share))
        self._mirrors += [
            (lambda: controls.look.cut_at, lambda share: setattr(cut_at, "double_value", share)),
            (lambda: controls.look.cut_axis != "off", lambda cutting: setattr(cut_at, "enabled", cutting)),
        ]
        layers = ["shape", "balls"] + ["solid"] * controls.has_solid + ["obstacles"] * controls.has_obstacles
        rows |= {layer: self._choice(layer, {style: style for style in STYLES}) for layer in layers}
        rows |= {
            "gaps": self._choice("gaps", {"marked": True, "not marked": False}),
            "colour": self._choice("coloring", {f"by {coloring}": coloring for coloring in COLORINGS}),
            "cut": self._choice("cut_axis", {axis: axis for axis in CUT_AXES}),
            "cut at": cut_at,
        }
        self._add_rows(rows)

    def _choice(self, setting: str, choices: dict[str, Any]) -> Any:
        box, values = gui.Combobox(), list(choices.values())
        for text in choices:
            box.add_item(printable(text))
        box.set_on_selection_changed(lambda _, index: self._controls.choose(**{setting: values[int(index)]}))
        self._mirrors.append(
            (
                lambda: getattr(self._controls.look, setting),
                lambda value: setattr(box, "selected_index", values.index(value)),
            )
        )
        return box

    def _ask_for_path(self) -> None:
        field = gui.TextEdit()
        field.text_value = printable(self._controls.free_name())
        question = f"Save in {os.getcwd()}, or give a whole path.\nThe extension picks the format."
        self._ask(question, "Save", lambda: self._save(os.path.expanduser(field.text_value)), field)

    def _save(self, path: str) -> None:
        if os.path.isfile(path):
            self._ask(f"{path} exists.", "Replace", lambda: self._controls.save(path))
        else:
            self._controls.save(path)

    def _ask(self, question: str, answer: str, action: Callable[[], None], *fields: Any) -> None:
        def accept() -> None:
            self.close_dialog()
            action()

        buttons = gui.Horiz(self._em // 2)
        buttons.add_stretch()
        buttons.add_child(self._button("Cancel", self.close_dialog))
        buttons.add_child(self._button(answer, accept))
        column = gui.Vert(self._em // 2, gui.Margins(*[self._em] * 4))
        for widget in (gui.Label(printable(question)), *fields, buttons):
            column.add_child(widget)
        dialog = gui.Dialog(answer)
        dialog.add_child(column)
        self.in_dialog = True
        self._window.show_dialog(dialog)
