"""The widgets that pose a robot: its named poses, the poses that show bad pairs, and a slider for each joint."""

from collections.abc import Callable, Sequence
from typing import Any

from open3d.visualization import gui

from ballcover.view.posing import NamedPose
from ballcover.view.window.screen.column import printable
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.edit_panel import EditPanel
from ballcover.view.window.screen.poses import Poses, place_of


class PosePanel(EditPanel):
    def __init__(self, controls: Controls, poses: Poses, window: Any) -> None:
        super().__init__(controls, window)
        self._poses = poses
        self._add_heading("Pose")
        self._section.add_child(self._list("poses", lambda: poses.named))
        self._section.add_child(self._list("bad pairs", lambda: poses.faults or []))
        self._section.add_child(self._button("Next bad pair", poses.next_fault))
        for index, joint in enumerate(poses.joints):
            pair = gui.Vert()
            pair.add_child(gui.Label(printable(joint.name)))
            pair.add_child(self._slider(index))
            self._section.add_child(pair)

    def _list(self, heading: str, read: Callable[[], Sequence[NamedPose]]) -> Any:
        """Its first item is the heading, which shows while the pose is none of the others."""
        box = gui.Combobox()

        def fill(_: object) -> None:
            box.clear_items()
            box.add_item(heading)
            for number, pose in enumerate(read(), 1):
                box.add_item(printable(f"{number}. {pose.label}"))

        def place() -> int:
            index = place_of(self._poses.pose, read())
            return 0 if index is None else index + 1

        def select(_: str, index: Any) -> None:
            if int(index) not in (0, place()):
                self._poses.go_to(read()[int(index) - 1])

        box.set_on_selection_changed(select)
        self._mirrors += [(lambda: list(read()), fill), (place, lambda index: setattr(box, "selected_index", index))]
        return box

    def _slider(self, index: int) -> Any:
        slider, poses = gui.Slider(gui.Slider.DOUBLE), self._poses
        slider.set_limits(poses.joints[index].lower, poses.joints[index].upper)
        slider.double_value = poses.pose.values[index]
        slider.set_on_value_changed(lambda value: poses.set_joint(index, float(value)))
        self._mirrors.append((lambda: poses.pose.values[index], lambda value: setattr(slider, "double_value", value)))
        return slider
