"""The window with widgets: a panel beside a lit scene."""

import io
import time
from typing import Any

import numpy as np
import open3d
from open3d.visualization import gui, rendering
from PIL import Image

from ballcover.base.arrays import unit_vectors
from ballcover.base.errors import InputError
from ballcover.formats.output import write_whole
from ballcover.view.colors import BACKGROUND, GAMMA
from ballcover.view.gaps import gap_scale
from ballcover.view.sight import Sight
from ballcover.view.window.messages import Opened
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.dialogs import Dialogs
from ballcover.view.window.screen.edit_panel import EditPanel
from ballcover.view.window.screen.footer import FOOTER_EMS, draw_footer
from ballcover.view.window.screen.geometry import widget_geometry
from ballcover.view.window.screen.key_codes import WIDGET_KEYS, key_name
from ballcover.view.window.screen.layers import Layers
from ballcover.view.window.screen.meshes import Drawing
from ballcover.view.window.screen.panel import Panel
from ballcover.view.window.screen.pointer import Pointer, Ray
from ballcover.view.window.screen.pose_panel import PosePanel

WIDTH, HEIGHT = 1200, 780  # pixels
PANEL_EMS = 17, 14  # on the left and on the right
FIELD_OF_VIEW = 30  # degrees
CAMERA_DISTANCE = 1.9  # diagonals: a rod that stands upright just fits
CLOSEST_VIEW = 0.45  # of the whole, across a contact: enough to tell where on the robot it is
OPACITY = 0.5  # of a see-through layer
# Seconds after a change. The renderer silently drops a frame while it is busy, so each is asked for several times.
REDRAW_DELAYS = (0, 0.1, 0.3, 1, 2, 4, 8, 16, 32)
FIRST_TICKS = 5  # a driver that cannot draw has aborted by then
SUN_DIRECTION = np.array([0.36, -0.48, -0.8])  # in the camera's axes: from above the viewer's left shoulder
SUN_LUX, SKY_LUX = 40_000, 42_000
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
        self._pointer = Pointer(controls.editor, self._layers)
        self._window = window = gui.Application.instance.create_window(controls.title, WIDTH, HEIGHT)
        self._view, self._footer = gui.SceneWidget(), gui.ImageWidget()
        self._view.scene = rendering.Open3DScene(window.renderer)
        self._view.enable_scene_caching(True)
        self._view.set_on_mouse(self._point)
        self._dialogs = Dialogs(controls, window)
        right = PosePanel(controls, controls.poses, window) if controls.poses else EditPanel(controls, window)
        self._panels = Panel(controls, window), right
        for widget in (self._view, self._footer, *(panel.widget for panel in self._panels)):
            window.add_child(widget)
        window.set_on_layout(self._lay_out)
        window.set_on_key(self._press)
        window.set_on_close(self._close)
        self._focused: object = "nothing"
        self._sighted: object = None
        self._footer_shows: object = None
        self._footer_picture = Image.new("RGB", (1, 1))
        self._label: Any = None
        self._held: set[str] = set()  # of Ctrl and Shift
        self._mouse: tuple[int, int] | None = None
        self._closing = False
        self._sun = np.zeros(3)
        self._redraws: list[float] = []
        self._lay_out()
        self._light()
        self.update()

    def update(self) -> None:
        self._controls.poll()
        self._answer_closing()
        changed = False
        for name, drawing, see_through in self._layers.changes():
            self._view.scene.remove_geometry(name)
            if drawing is not None:
                self._view.scene.add_geometry(name, widget_geometry(drawing), self._material(drawing, see_through))
            if name == "selected":
                self._label_selected()
            changed = True
        changed |= self._follow_subject() | self._answer_requests() | self._move_sun() | self._draw_footer()
        if changed:
            self._view.force_redraw()
        if sum(panel.update() for panel in self._panels) or changed:
            self._window.title = self._controls.title
            self._redraws = [time.monotonic() + delay for delay in REDRAW_DELAYS]
        if self._redraws and time.monotonic() >= self._redraws[0]:
            self._redraws.pop(0)
            self._window.post_redraw()

    def _lay_out(self, _: Any = None) -> None:
        area, em = self._window.content_rect, self._window.theme.font_size
        (left, right), footer = (ems * em for ems in PANEL_EMS), round(FOOTER_EMS * em)
        width, height = max(1, area.width - left - right), max(1, area.height - footer)
        self._panels[0].widget.frame = gui.Rect(area.x, area.y, left, area.height)
        self._panels[1].widget.frame = gui.Rect(area.x + left + width, area.y, right, area.height)
        self._view.frame = gui.Rect(area.x + left, area.y, width, height)
        self._footer.frame = gui.Rect(area.x + left, area.y + height, width, footer)

    def _light(self) -> None:
        scene = self._view.scene
        scene.view.set_shadowing(False)
        scene.view.set_sample_count(1)  # multisampling takes a software driver four times as long
        scene.view.set_ambient_occlusion(False)
        # Tone mapping needs a background far brighter than any surface, which drowns what is see-through.
        scene.view.set_post_processing(False)
        scene.set_background([*np.array(BACKGROUND) ** (1 / GAMMA), 1])
        scene.scene.set_indirect_light_intensity(SKY_LUX)
        scene.scene.enable_sun_light(True)
        scene.downsample_threshold = MOVING_POINTS

    def _label_selected(self) -> None:
        """The label shows even where other balls hide the cage."""
        if self._label is not None:
            self._view.remove_3d_label(self._label)
        ball, selected = self._layers.selected_ball(), self._controls.editor.selected
        self._label = ball and selected and self._view.add_3d_label(ball[0], str(selected[1]))

    def _draw_footer(self) -> bool:
        look, width = self._controls.look, self._footer.frame.width
        turn = self._view.scene.camera.get_model_matrix()[:3, :3] if look.axes else None
        scale = gap_scale(self._controls.parts) if look.gaps else None
        shows = width, None if turn is None else turn.round(2).tobytes(), scale
        if shows == self._footer_shows:
            return False
        self._footer_shows, self._footer_picture = shows, draw_footer(width, self._window.theme.font_size, turn, scale)
        self._footer.update_image(open3d.geometry.Image(np.array(self._footer_picture).data))
        return True

    def _move_sun(self) -> bool:
        """The sun follows the camera, so that no side of the shape is dark."""
        direction = self._view.scene.camera.get_model_matrix()[:3, :3] @ SUN_DIRECTION
        if np.allclose(direction, self._sun):
            return False
        self._sun = direction
        self._view.scene.scene.set_sun_light(direction, [1, 1, 1], SUN_LUX)
        return True

    def _follow_subject(self) -> bool:
        """Aim at another link or pose, and then at its bad contact, once that is known."""
        subject, arrived = self._layers.subject(), self._controls.poses and self._controls.poses.arrived
        moved, self._focused = subject != self._focused, subject
        if moved:
            self._aim_camera(self._layers.overview())
        if arrived is not self._sighted:
            self._sighted = arrived
            if sight := self._layers.sight():
                self._aim_camera(sight)
                return True
        return moved

    def _aim_camera(self, sight: Sight) -> None:
        whole, bounds = self._layers.overview(), self._view.scene.bounding_box
        bounds.min_bound, bounds.max_bound = whole.center - whole.width / 2, whole.center + whole.width / 2
        width = np.clip(sight.width, CLOSEST_VIEW * whole.width, whole.width)
        self._view.setup_camera(FIELD_OF_VIEW, bounds, sight.center)
        self._view.look_at(sight.center, sight.center + CAMERA_DISTANCE * width * sight.axes[2], sight.axes[1])

    def _answer_requests(self) -> bool:
        requests, self._controls.requests = self._controls.requests, []
        for request in requests:
            if request == "reset":
                self._aim_camera(self._layers.overview())
            elif request == "screenshot":
                self._view.scene.scene.render_to_image(self._save_screenshot)
            else:
                getattr(self._dialogs, request)()
        return bool(requests)

    def _save_screenshot(self, image: Any) -> None:
        scene, footer, content = Image.fromarray(np.array(image)), self._footer_picture, io.BytesIO()
        picture = Image.new("RGB", (scene.width, scene.height + footer.height))
        picture.paste(scene)
        picture.paste(footer, (0, scene.height))
        picture.save(content, "PNG")
        try:
            write_whole(path := self._controls.free_name("view.png"), content.getvalue())
            self._controls.say(f"saved {path}")
        except InputError as error:
            self._controls.say(str(error))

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

    def _point(self, event: Any) -> Any:
        """Each mouse event knows the modifiers, which mends a release that the window has missed."""
        modifiers = {"Ctrl": gui.KeyModifier.CTRL, "Shift": gui.KeyModifier.SHIFT}
        self._held = {name for name, modifier in modifiers.items() if event.is_modifier_down(modifier)}
        kinds, taken = gui.MouseEvent.Type, False
        if event.type in (kinds.MOVE, kinds.DRAG) or self._mouse is None:
            self._mouse = event.x, event.y  # a button's event tells where the mouse is by now, after a slow frame
        if event.type == kinds.BUTTON_DOWN and event.is_button_down(gui.MouseButton.LEFT) and "Ctrl" not in self._held:
            taken = self._pointer.press(self._ray(*self._mouse), "Shift" in self._held)
        elif event.type in (kinds.DRAG, kinds.BUTTON_UP):
            taken = (self._pointer.drag if event.type == kinds.DRAG else self._pointer.release)(self._ray(*self._mouse))
        return gui.Widget.EventCallbackResult.CONSUMED if taken else gui.Widget.EventCallbackResult.IGNORED

    def _ray(self, column: int, row: int) -> Ray:
        frame, camera = self._view.frame, self._view.scene.camera
        pose, lens = camera.get_model_matrix().astype(float), camera.get_projection_matrix()
        x, y = 2 * (column - frame.x) / frame.width - 1, 1 - 2 * (row - frame.y) / frame.height
        return Ray(pose[:3, 3], unit_vectors(pose[:3, :3] @ [x / lens[0, 0], y / lens[1, 1], -1]), (column, row))

    def _press(self, event: Any) -> bool:
        """No key comes here while a field is typed in."""
        down, bare = event.type == gui.KeyEvent.Type.DOWN, WIDGET_KEYS.get(event.key)
        if bare in ("Ctrl", "Shift"):
            self._held = self._held | {bare} if down else self._held - {bare}
            return False
        if bare == "Escape":
            self._closing = False  # Open3D has just asked to close the window, which would lose the cover
            if down and not self._dialogs.is_open:
                self._controls.editor.select(None)
            self._dialogs.close()
        elif self._dialogs.is_open:
            if bare == "Enter" and not down:  # a field keeps the press to itself
                self._dialogs.accept()
        elif down:
            keys = self._controls.keys()
            if (name := key_name(event.key, WIDGET_KEYS, "Ctrl" in self._held, "Shift" in self._held)) in keys:
                keys[name][1]()
        return True

    def _close(self) -> bool:
        """Escape in a field comes as this alone."""
        self._closing = not any(panel.typing for panel in self._panels)
        for panel in self._panels:
            panel.typing = False
        return False  # the process ends by itself, and the window with it

    def _answer_closing(self) -> None:
        if self._closing:
            self._closing = False
            (self._dialogs.close if self._dialogs.is_open else self._controls.close)()
