"""The ball that the user has selected, and the ways to change it."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.limits import MAX_COORDINATE
from ballcover.formats.readers.transforms import moved_points
from ballcover.view.parts import Part
from ballcover.view.window import messages

COLUMNS = ("x", "y", "z", "radius")
NUDGE = 0.05  # of a ball's radius, for one key press

Selection = tuple[int, int]  # a part, and one of its balls
Keys = dict[str, tuple[str, Callable[[], None]]]


class EditorHost(Protocol):
    """What the editor needs of the controls."""

    setup: messages.Setup
    look: Any
    send: Callable[[object], None]

    @property
    def all_parts(self) -> list[Part]: ...

    def choose(self, **changes: Any) -> None: ...

    def edit(self, index: int, rows: Floats, pinned: Bools) -> None: ...

    def say(self, text: str) -> None: ...


class Editor:
    """An edit shows at once. The session keeps it, checks it, and can undo it."""

    def __init__(self, controls: EditorHost) -> None:
        self._controls = controls
        self.selected: Selection | None = None
        self.dragged: Floats | None = None  # (4,): the selected ball, while the mouse holds it

    @property
    def part(self) -> Part | None:
        return self.selected and self._controls.all_parts[self.selected[0]]

    @property
    def ball(self) -> Floats | None:
        """(4,), in its part's frame."""
        if self.dragged is not None or self.selected is None:
            return self.dragged
        return self._controls.all_parts[self.selected[0]].rows[self.selected[1]]

    @property
    def numbers(self) -> Floats | None:
        """The same as its file has it: for a robot, in the link's frame."""
        part, ball = self.part, self.ball
        return None if part is None or ball is None else _in_frame(part.frame, ball)

    @property
    def is_pinned(self) -> bool:
        return self.selected is not None and bool(self._controls.all_parts[self.selected[0]].pins[self.selected[1]])

    def words(self) -> str:
        if self.selected is None or self.part is None:
            return "Click a ball to select it."
        found, number = self.part.findings, self.selected[1]
        words = f"ball {number}" + (f" of {self.part.name}" if self._controls.setup.is_robot else "")
        return words + ", sticks out" * bool(found is not None and found.overshooting[number])

    def follow(self, before: Floats | None) -> None:
        """Other balls have come. The selection stays with the same ball, or else with its number."""
        if self.selected is None:
            return
        index, number = self.selected
        rows = self._controls.all_parts[index].rows
        same = np.flatnonzero((rows == before).all(axis=1)) if before is not None else np.arange(0)
        if len(same) and number not in same:
            self.selected = index, int(same[0])
        elif number >= len(rows) or self._controls.look.part not in (None, index):
            self.selected = self.dragged = None

    def select(self, selection: Selection | None) -> None:
        self.selected, self.dragged = selection, None

    def step(self, step: int) -> None:
        parts, shown = self._controls.all_parts, self._controls.look.part
        balls = [(i, n) for i, part in enumerate(parts) if shown in (None, i) for n in range(len(part.pins))]
        if balls:
            place = balls.index(self.selected) + step if self.selected in balls else min(step, 0)
            self.select(balls[place % len(balls)])

    def put(self, ball: Floats) -> None:
        self.dragged = None
        if self.selected and self.part and not np.array_equal(ball, self.part.rows[self.selected[1]]):
            rows = self.part.rows
            rows[self.selected[1]] = ball
            self._change(rows, self.part.pins)

    def type(self, column: int, text: str) -> None:
        if (numbers := self.numbers) is None or self.part is None:
            return
        if (value := number_in(text)) is None or abs(value) > MAX_COORDINATE or (column == 3 and value <= 0):
            self._controls.say(f"{COLUMNS[column]} must be a number{' above 0' * (column == 3)}, not {text!r}")
            return
        numbers[column] = value
        self.put(_in_frame(None if self.part.frame is None else np.linalg.inv(self.part.frame), numbers))

    def nudge(self, column: int, sign: int) -> None:
        if (numbers := self.numbers) is not None:
            self.type(column, repr(float(numbers[column] + sign * NUDGE * numbers[3])))

    def pin(self, pinned: bool) -> None:
        if self.selected and self.part and pinned != self.is_pinned:
            pins = self.part.pins.copy()
            pins[self.selected[1]] = pinned
            self._change(self.part.rows, pins)

    def delete(self) -> None:
        if self.selected and self.part:
            self._change(np.delete(self.part.rows, self.selected[1], 0), np.delete(self.part.pins, self.selected[1]))
            self.select(None)

    def add(self, index: int | None = None, point: Floats | None = None) -> None:
        """Over this point of this part, or else over the deepest gap on show."""
        controls = self._controls
        if index is None and (index := controls.look.part) is None:
            gaps = [part.findings.gap if part.findings else 0 for part in controls.all_parts]
            index = self.selected[0] if self.selected and not max(gaps) else int(np.argmax(gaps))
        if controls.setup.geometries[index] is None:
            rows, pins = controls.all_parts[index].rows, controls.all_parts[index].pins
            ball = self.ball if self.ball is not None else rows[-1] if len(rows) else np.array([0.0, 0, 0, 1])
            controls.edit(index, np.vstack([rows, ball + np.array([ball[3], 0, 0, 0])]), np.append(pins, False))
            self.select((index, len(rows)))
        else:
            controls.choose(greedy=False)
            controls.send(messages.Add(index, point))

    def undo(self, step: int = -1) -> None:
        self._controls.choose(greedy=False)
        self._controls.send(messages.Step(step))

    def repair(self) -> None:
        self._controls.choose(greedy=False)
        self._controls.send(messages.Repair())

    def keys(self) -> Keys:
        keys: Keys = {
            "]": ("select the next ball", lambda: self.step(1)),
            "[": ("select the previous ball", lambda: self.step(-1)),
            "Right": ("move it along x", lambda: self.nudge(0, 1)),
            "Left": ("move it back along x", lambda: self.nudge(0, -1)),
            "Up": ("move it along y", lambda: self.nudge(1, 1)),
            "Down": ("move it back along y", lambda: self.nudge(1, -1)),
            "PageUp": ("move it along z", lambda: self.nudge(2, 1)),
            "PageDown": ("move it back along z", lambda: self.nudge(2, -1)),
            "=": ("grow it", lambda: self.nudge(3, 1)),
            "-": ("shrink it", lambda: self.nudge(3, -1)),
            "T": ("pin or unpin it", lambda: self.pin(not self.is_pinned)),
            "Delete": ("delete it", self.delete),
            "Insert": ("add a ball over the deepest gap", self.add),
            "Ctrl+Z": ("undo", self.undo),
            "Ctrl+Y": ("redo, as does Ctrl+Shift+Z", lambda: self.undo(1)),
        }
        return keys | ({"Y": ("repair", self.repair)} if self._controls.setup.abilities.solves else {})

    def _change(self, rows: Floats, pins: Bools) -> None:
        assert self.selected is not None
        self._controls.edit(self.selected[0], rows, pins)


def number_in(text: str) -> float | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _in_frame(frame: Floats | None, ball: Floats) -> Floats:
    return ball.copy() if frame is None else np.append(moved_points(frame, ball[:3]), ball[3])
