"""The widgets beside the scene. They write to the controls, and show whatever the controls then hold."""

import math
import re
from typing import Any

from open3d.visualization import gui

from ballcover.view.window.screen.column import Column, printable
from ballcover.view.window.screen.controls import COLORINGS, CUT_AXES, STYLES, Controls
from ballcover.view.window.screen.editor import number_in

EPS_PERCENT = (0.2, 10.0)  # the slider's range, widened where the balls lie outside it
FLOAT32_SLACK = 1e-6  # relative
STATUS_COLOR = (0.55, 0.8, 1.0)


class Panel(Column):
    def __init__(self, controls: Controls, window: Any) -> None:
        super().__init__(window)
        self._controls = controls
        self._add_heading("File")
        self._add_requests({"Open...": "open", "Save...": "save", "Screenshot": "screenshot"})
        if controls.setup.abilities.solves:
            self._add_heading("Solve")
            self._add_solving()
        self._add_heading("Show")
        self._add_looks()

    def _add_requests(self, requests: dict[str, str], *others: Any) -> None:
        self._add_buttons({text: self._controls.asking_for(name) for text, name in requests.items()}, *others)

    def _add_solving(self) -> None:
        controls, eps = self._controls, gui.Slider(gui.Slider.DOUBLE)

        def show_eps(percent: float) -> None:
            eps.set_limits(min(EPS_PERCENT[0], percent), max(EPS_PERCENT[1], percent))
            eps.double_value = percent

        # Open3D also reports our own values, rounded to float32, which must not start a search.
        def slide_eps(percent: Any) -> None:
            rounded = float(f"{percent / 100:.2g}")
            if not any(math.isclose(value, controls.eps, rel_tol=FLOAT32_SLACK) for value in (percent / 100, rounded)):
                controls.set_eps(rounded)

        def type_count(text: str, _: object) -> None:
            if re.fullmatch(r"\s*[1-9][0-9]{0,8}\s*", text):
                controls.set_count(int(text))
            else:
                controls.say("the count must be a whole number, 1 or more")

        def type_tolerance(text: str, _: object) -> None:
            if (length := number_in(text) or 0) > 0:
                controls.set_tolerance(length)
            else:
                controls.say("the tolerance must be a length above 0")

        eps.set_on_value_changed(slide_eps)
        self._mirrors.append((lambda: 100 * controls.eps, show_eps))
        rows = {
            "eps, %": eps,
            "tolerance": self._field(lambda: f"{controls.eps * controls.diagonal:.4g}", type_tolerance),
            "count": self._field(lambda: str(controls.count), type_count),
        }
        improves = controls.setup.abilities.improves
        self._add_rows(
            rows | ({"cover": self._choice("greedy", {"optimised": False, "greedy": True})} if improves else {})
        )
        self._add_buttons(({"Improve": controls.improve} if improves else {}) | {"Stop": controls.halt})

    def _add_looks(self) -> None:
        controls, rows = self._controls, {}
        if len(controls.all_parts) > 1:
            names = {f"{index + 1}. {part.name}": index for index, part in enumerate(controls.all_parts)}
            rows["link"] = self._choice("part", {"all": None, **names})
        cut_at = gui.Slider(gui.Slider.DOUBLE)
        cut_at.set_limits(0, 1)
        cut_at.set_on_value_changed(lambda share: controls.choose(cut_at=share))
        self._mirrors.append((lambda: controls.look.cut_at, lambda share: setattr(cut_at, "double_value", share)))
        self._enable(lambda: controls.look.cut_axis != "off", cut_at)
        layers = ["shape", "balls"] + ["solid"] * controls.has_solid + ["obstacles"] * controls.has_obstacles
        rows |= {layer: self._choice(layer, {style: style for style in STYLES}) for layer in layers}
        rows |= {
            "gaps": self._choice("gaps", {"marked": True, "not marked": False}),
            "colour": self._choice("coloring", {f"by {coloring}": coloring for coloring in COLORINGS}),
            "cut": self._choice("cut_axis", {axis: axis for axis in CUT_AXES}),
            "cut at": cut_at,
        }
        self._add_rows(rows)
        axes = gui.Checkbox("axes")
        axes.set_on_checked(lambda shown: controls.choose(axes=shown))
        self._mirrors.append((lambda: controls.look.axes, lambda shown: setattr(axes, "checked", shown)))
        self._add_requests({"Reset view": "reset", "Keys": "help"}, axes)
        self._add_heading("Result")
        status = self._label(lambda: [controls.status.text])
        status.text_color = gui.Color(*STATUS_COLOR)
        self._section.add_child(status)
        self._section.add_child(self._label(controls.lines))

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
