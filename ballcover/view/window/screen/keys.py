"""The plain window: OpenGL alone, worked by keys, with its read-out on the terminal."""

import os
import time
from functools import partial
from typing import Any

import numpy as np
import open3d

from ballcover.base.arrays import Floats
from ballcover.view.camera import view_axes
from ballcover.view.gaps import gap_scale
from ballcover.view.sight import Sight
from ballcover.view.window.messages import Opened, TerminalText
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.geometry import plain_geometry
from ballcover.view.window.screen.key_codes import GLFW_KEYS, key_name
from ballcover.view.window.screen.layers import Layers
from ballcover.view.window.screen.meshes import Drawing

WIDTH, HEIGHT = 960, 720  # pixels
FRAME_SECONDS = 1 / 60
COUNT_SECONDS = 0.5  # between lines on the terminal while the count falls
STIPPLE_POINTS = 30_000  # this window has no transparency, so a see-through mesh is this many of its points
ZOOM = 0.55
RELEASE, SHIFT_BIT, CTRL_BITS = 0, 1, 2 | 8  # GLFW's; the Command key counts as Ctrl
UNSAVED = "the edits are not saved; press S to save them, or Q again to quit"


def run(controls: Controls) -> None:
    window = open3d.visualization.VisualizerWithKeyCallback()
    if not window.create_window(f"ballcover: {controls.setup.title}", WIDTH, HEIGHT):
        raise RuntimeError("OpenGL did not start")
    options = window.get_render_option()
    options.mesh_show_back_face, options.point_size = True, 2.5
    options.mesh_shade_option = open3d.visualization.MeshShadeOption.Color  # Open3D's name for smooth shading
    for code in (*range(ord(" "), ord("`")), *GLFW_KEYS):
        window.register_key_action_callback(code, partial(_press, controls, code))
    layers, terminal = Layers(controls), _Terminal(controls)
    shown: dict[str, Any] = {}
    _aim_camera(window, view_axes(controls.setup.up, controls.setup.geometries[0]))
    opened, subject = False, (layers.subject(), controls.poses and controls.poses.arrived)
    while not controls.closed:
        controls.poll()
        for name, drawing, see_through in layers.changes():
            if name in shown:
                window.remove_geometry(shown.pop(name), reset_bounding_box=False)
            if drawing is not None:
                shown[name] = _stippled(drawing) if see_through else plain_geometry(drawing)
                window.add_geometry(shown[name], reset_bounding_box=False)
        if subject != (now := (layers.subject(), controls.poses and controls.poses.arrived)):
            subject = now
            _look_at(window, layers.sight() or layers.overview())
        while controls.requests:
            _answer(controls.requests.pop(0), window, controls, layers, terminal)
        if not window.poll_events():
            return
        if not opened:
            opened = True
            controls.send(Opened())
            terminal.list_keys()
        terminal.update()
        time.sleep(FRAME_SECONDS)


def _press(controls: Controls, code: int, _: Any, action: int, modifiers: int) -> bool:
    name = key_name(code, GLFW_KEYS, bool(modifiers & CTRL_BITS), bool(modifiers & SHIFT_BIT))
    if action != RELEASE and name in (keys := controls.keys()):
        keys[name][1]()
    return False


def _answer(request: str, window: Any, controls: Controls, layers: Layers, terminal: "_Terminal") -> None:
    """This window has no dialogs. Unsaved edits are written to a file when it closes."""
    if request == "reset":
        _look_at(window, layers.overview())
    elif request == "help":
        terminal.list_keys()
    elif request == "screenshot":
        window.capture_screen_image(path := controls.free_name("view.png"), do_render=True)
        controls.say(f"saved {path}" if os.path.exists(path) else f"{path}: cannot be written")
    elif request == "save":
        controls.save(controls.free_name())
    elif request == "confirm_closing":
        controls.closed = controls.status.text == UNSAVED
        controls.say(UNSAVED)
    else:
        controls.say("only the window with widgets can open files")


def _look_at(window: Any, sight: Sight) -> None:
    camera = window.get_view_control()
    camera.set_lookat(sight.center)
    camera.set_front(sight.axes[2])
    camera.set_up(sight.axes[1])
    camera.set_zoom(ZOOM * sight.width)


def _aim_camera(window: Any, axes: Floats) -> None:
    # The camera's range comes from the first geometry, so that is a box as large as the scene, taken out again.
    box = open3d.geometry.AxisAlignedBoundingBox([-0.5] * 3, [0.5] * 3)
    window.add_geometry(box)
    window.remove_geometry(box, reset_bounding_box=False)
    _, upward, toward = axes
    camera = window.get_view_control()
    camera.change_field_of_view(-6)  # in steps of 5° from 60°
    camera.set_front(toward)
    camera.set_up(upward)
    camera.set_zoom(ZOOM)


def _stippled(drawing: Drawing) -> Any:
    mesh = plain_geometry(drawing)
    if drawing.cells is None or mesh.get_surface_area() == 0:
        return mesh
    points = mesh.sample_points_uniformly(STIPPLE_POINTS)
    points.normals = open3d.utility.Vector3dVector(np.empty((0, 3)))
    return points


class _Terminal:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._told = ""
        self._told_at = 0.0

    def list_keys(self) -> None:
        lines = [f"  {key.strip() or 'space':8}  {words}" for key, (words, _) in self._controls.keys().items()]
        self._controls.send(TerminalText("\n".join(["keys:", *lines])))

    def update(self) -> None:
        status = self._controls.status
        text = status.text if status.busy else f"{status.text}: {', '.join(self._lines())}"
        if text != self._told and (not status.busy or time.monotonic() - self._told_at >= COUNT_SECONDS):
            self._told, self._told_at = text, time.monotonic()
            self._controls.send(TerminalText(text))

    def _lines(self) -> list[str]:
        editor, lines = self._controls.editor, self._controls.lines()
        if scale := gap_scale(self._controls.parts):
            lines.append(f"{scale.heading} from pale to dark: {' / '.join(scale.legend())}")
        if editor.numbers is not None:
            lines.append("{} at {:.6g} {:.6g} {:.6g} with radius {:.6g}".format(editor.words(), *editor.numbers))
        return lines
