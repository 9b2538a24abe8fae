"""The window with widgets: a panel beside a lit scene."""

import time
from typing import Any

import numpy as np
from open3d.visualization import gui, rendering

from ballcover.view.camera import view_axes
from ballcover.view.window.messages import Opened
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.geometry import widget_geometry
from ballcover.view.window.screen.layers import Layers
from ballcover.view.window.screen.meshes import Drawing
from ballcover.view.window.screen.panel import Panel
from ballcover.view.window.screen.pose_panel import PosePanel

WIDTH, HEIGHT = 1100, 720  # pixels
ROBOT_WIDTH = 1200  # with a second panel
PANEL_EMS = 17
FIELD_OF_VIEW = 30  # degrees
CAMERA_DISTANCE = 1.9  # diagonals: a rod that stands upright just fits
OPACITY = 0.5  # of a see-through layer
# Seconds after a change. The renderer silently drops a frame while it is busy, so each is asked for several times.
REDRAW_DELAYS = (0, 0.1, 0.3, 1, 2, 4, 8, 16, 32)
ENTER, ESCAPE = 10, 27  # Open3D's key codes
FIRST_TICKS = 5  # a driver that cannot draw has aborted by then
SUN_DIRECTION = np.array([0.36, -0.48, -0.8])  # in the camera's axes: from above the viewer's left shoulder
SUN_LUX, SKY_LUX = 66_000, 15_000
BACKGROUND = (2.2, 2.7, 4.0, 1)  # light before tone mapping, which turns plain white to beige
DIM_BACKGROUND = (0.55, 0.65, 0.9, 1)  # the bright one would shine through lids and obstacles, and drown them
MOVING_POINTS = 200_000  # of a larger cloud, only this many are drawn while the camera moves


def run(controls: Controls) -> None:
    application = gui.Application.instance
    application.initialize()
    window = Window(controls)
    ticks = 0
    while application.run_one_tick() and not controls.closed:
        window.update()
        ticks += 1
        if ticks == FIRST_TICKS:
            controls.send(Opened())


class Window:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._layers = Layers(controls)
        width = ROBOT_WIDTH if controls.poses else WIDTH
        self._window = gui.Application.instance.create_window(controls.title, width, HEIGHT)
        self._view = gui.SceneWidget()
        self._view.scene = rendering.Open3DScene(self._window.renderer)
        self._view.enable_scene_caching(True)
        self._panel = Panel(controls, self._window)
        self._panels = [self._panel, PosePanel(controls.poses, self._window)] if controls.poses else [self._panel]
        for widget in (self._view, *(panel.widget for panel in self._panels)):
            self._window.add_child(widget)
        self._window.set_on_layout(self._lay_out)
        self._window.set_on_key(self._press)
        self._window.set_on_close(self._close)
        self._focused: object = "nothing"
        self._sun = np.zeros(3)
        self._background: object = None
        self._redraws: list[float] = []
        self._lay_out()
        self._light()
        self.update()

    def update(self) -> None:
        self._controls.poll()
        changed = False
        for name, drawing, see_through in self._layers.changes():
            self._view.scene.remove_geometry(name)
            if drawing is not None:
                self._view.scene.add_geometry(name, widget_geometry(drawing), self._material(drawing, see_through))
            changed = True
        if self._focused != self._layers.subject():
            self._focused = self._layers.subject()
            self._aim_camera()
        changed |= self._move_sun() | self._set_background()
        if changed:
            self._view.force_redraw()
        if sum(panel.update() for panel in self._panels) or changed:
            self._window.title = self._controls.title
            self._redraws = [time.monotonic() + delay for delay in REDRAW_DELAYS]
        if self._redraws and time.monotonic() >= self._redraws[0]:
            self._redraws.pop(0)
            self._window.post_redraw()

    def _lay_out(self, _: Any = None) -> None:
        area, width = self._window.content_rect, PANEL_EMS * self._window.theme.font_size
        for panel, left in zip(self._panels, (0, area.width - width), strict=False):
            panel.widget.frame = gui.Rect(area.x + left, area.y, width, area.height)
        self._view.frame = gui.Rect(area.x + width, area.y, max(1, area.width - len(self._panels) * width), area.height)

    def _light(self) -> None:
        scene = self._view.scene
        scene.view.set_shadowing(False)
        scene.view.set_sample_count(1)  # multisampling takes a software driver four times as long
        scene.view.set_ambient_occlusion(False)
        scene.view.set_post_processing(True)
        scene.scene.set_indirect_light_intensity(SKY_LUX)
        scene.scene.enable_sun_light(True)
        scene.downsample_threshold = MOVING_POINTS

    def _set_background(self) -> bool:
        veiled = self._controls.poses or self._controls.look.solid == "see-through"
        background = DIM_BACKGROUND if veiled else BACKGROUND
        if background == self._background:
            return False
        self._background = background
        self._view.scene.set_background(background)
        return True

    def _move_sun(self) -> bool:
        """The sun follows the camera, so that no side of the shape is dark."""
        direction = self._view.scene.camera.get_model_matrix()[:3, :3] @ SUN_DIRECTION
        if np.allclose(direction, self._sun):
            return False
        self._sun = direction
        self._view.scene.scene.set_sun_light(direction, [1, 1, 1], SUN_LUX)
        return True

    def _aim_camera(self) -> None:
        center, diagonal = self._layers.focus()
        _, upward, toward = view_axes(self._controls.setup.up)
        bounds = self._view.scene.bounding_box
        bounds.min_bound, bounds.max_bound = center - diagonal / 2, center + diagonal / 2
        self._view.setup_camera(FIELD_OF_VIEW, bounds, center)
        self._view.look_at(center, center + CAMERA_DISTANCE * diagonal * toward, upward)

    def _material(self, drawing: Drawing, see_through: bool) -> Any:
        material = rendering.MaterialRecord()
        material.base_color = [1, 1, 1, OPACITY if see_through else 1]
        material.base_roughness, material.base_reflectance = 0.45, 0.4
        material.point_size = (1.5 if see_through else 3.5) * self._window.scaling
        material.line_width = 1.5 * self._window.scaling
        if drawing.normals is not None:
            material.shader = "defaultLitTransparency" if see_through else "defaultLit"
        else:
            material.shader = "defaultUnlit" if drawing.cells is None else "unlitLine"
        return material

    def _press(self, event: Any) -> bool:
        if event.key == ESCAPE:
            # Open3D has just asked to close the window, which would lose the cover: cancel a dialog, no more.
            self._controls.closed = False
            if self._panel.in_dialog:
                self._panel.close_dialog()
            return True
        if event.key == ENTER and event.type == gui.KeyEvent.Type.DOWN:
            self._panel.enter()
        key = chr(event.key).upper() if 0 < event.key < 128 else ""
        keys = self._controls.keys()
        if self._panel.in_dialog or key not in keys:
            return False
        if event.type == gui.KeyEvent.Type.DOWN:
            keys[key][1]()
        return True

    def _close(self) -> bool:
        self._controls.close()
        return False  # the process is about to end, and the window with it
