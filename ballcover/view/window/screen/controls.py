"""What the user has chosen and can do, the same for both kinds of window."""

import queue
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.view.parts import Part, ball_count, bounding_box, count_of, legend, no_balls, read_out
from ballcover.view.scans import scan_marks
from ballcover.view.solids import SolidMeshes, solid_legend
from ballcover.view.window import messages
from ballcover.view.window.files import free_name
from ballcover.view.window.screen.editor import Editor
from ballcover.view.window.screen.poses import Poses

STYLES = ("solid", "see-through", "hidden")
COLORINGS = ("radius", "ball")
CUT_AXES = ("off", "x", "y", "z")
EPS_STEPS = (0.001, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.04, 0.06, 0.08, 0.12, 0.16, 0.25)
CUT_STEP = 0.05  # of the shape's extent, for one key press
SETTLE_SECONDS = 0.3  # a target is solved once the slider or the keys have rested this long


@dataclass(frozen=True)
class Look:
    shape: str = "see-through"
    balls: str = "solid"
    solid: str = "hidden"
    obstacles: str = "see-through"
    gaps: bool = True
    axes: bool = True
    coloring: str = "radius"
    cut_axis: str = "off"
    cut_at: float = 0.5  # from 0 to 1 along the axis
    greedy: bool = False
    part: int | None = None  # all, or this one


class Controls:
    def __init__(self, inbox: "queue.SimpleQueue[object]", send: Callable[[object], None]) -> None:
        self.send = send
        self.setup = cast(messages.Setup, inbox.get())
        self.look = Look()
        self.status = messages.StatusLine("ready")
        self.eps = 0.01
        self.count = 1
        self.diagonal = self.setup.abilities.diagonal or bounding_box(_bare_parts(self.setup))[1]
        self.closed = False
        self.requests: list[str] = []  # what each kind of window does in its own way, such as "reset" and "help"
        self.editor = Editor(self)
        self._edits = 0
        self._close_when_saved = False
        self.poses = Poses(self.setup, self.setup.posture, send) if self.setup.posture else None
        self.solids: list[SolidMeshes] | None = None
        self.has_solid = any(self.setup.geometries)
        self.has_obstacles = any(pose.scene is not None for pose in self.setup.named_poses)
        self._solids_asked = False
        self._inbox = inbox
        self.covers = cast(messages.Covers, inbox.get())
        self._target: messages.Solve | None = None
        self._target_set_at = 0.0
        self._follow_balls()
        if self.setup.show_solid:
            self.choose(solid="see-through")

    @property
    def all_parts(self) -> list[Part]:
        """The parts of the chosen cover, without geometry. The same list until other balls come."""
        return self.covers.greedy if self.look.greedy and self.covers.greedy else self.covers.best

    @property
    def parts(self) -> list[Part]:
        return self.all_parts if self.look.part is None else [self.all_parts[self.look.part]]

    @property
    def title(self) -> str:
        return f"ballcover: {self.setup.title}, {ball_count(self.parts)}{', unsaved' * self.covers.unsaved}"

    def lines(self) -> list[str]:
        first, *others = read_out(self.parts)
        if any(part.findings is None for part in self.parts):
            others = []  # the worst of a robot's other links would mislead
        if self.look.part is not None:
            first = f"{self.parts[0].name}: {first}"
        elif self.all_parts is self.covers.greedy:
            first += " (greedy)"
        red, orange = legend(self.parts)
        lines = [first, *others, *filter(None, (red * self.look.gaps, orange))]
        if pinned := sum(int(part.pins.sum()) for part in self.parts):
            lines.append(f"grey: {count_of(pinned, 'pinned ball')}")
        lines += [marks.legend for geometry in self.setup.geometries for marks in scan_marks(geometry)]
        if self.solids is not None and self.look.solid != "hidden":
            lines.append(solid_legend(self.solids if self.look.part is None else [self.solids[self.look.part]]))
        return lines + (self.poses.lines() if self.poses else [])

    def poll(self) -> None:
        """Take in what has come, and send a target that has settled."""
        while not self._inbox.empty():
            message = self._inbox.get()
            if isinstance(message, messages.StatusLine):
                self._take_status(message)
            elif isinstance(message, messages.Covers):
                self._take_covers(message)
            elif isinstance(message, messages.Saved):
                self.closed |= self._close_when_saved and message.succeeded
            elif isinstance(message, messages.Solids):
                self.solids = message.meshes
            elif self.poses:
                self.poses.take(message)
        if self._target is not None and time.monotonic() - self._target_set_at >= SETTLE_SECONDS:
            self.send(self._target)
            self._target = None

    def choose(self, **changes: Any) -> None:
        self.look = replace(self.look, **changes)
        self.editor.follow(None)
        if changes.get("greedy") and self.covers.greedy is None:
            self.send(messages.FindGreedy())
        if self.look.solid != "hidden" and not self._solids_asked:
            self._solids_asked = True
            self.send(messages.FindSolids())

    def set_eps(self, eps: float) -> None:
        self._aim(messages.Solve(eps=eps), eps)

    def set_tolerance(self, tolerance: float) -> None:
        self._aim(messages.Solve(tolerance=tolerance), tolerance / self.diagonal)

    def set_count(self, count: int) -> None:
        """Until the search tells better, eps is taken to go with 1 / count, so that F and C step from there."""
        before, self.count = self.count, max(1, count)
        self._aim(messages.Solve(count=self.count), min(self.eps * before / self.count, 1))

    def edit(self, index: int, rows: Floats, pinned: Bools) -> None:
        parts, self._edits, self._target = list(self.all_parts), self._edits + 1, None
        parts[index] = parts[index].edited(rows, pinned)
        self.covers = replace(self.covers, best=parts, unsaved=True, can_undo=True, can_redo=False)
        self.look = replace(self.look, greedy=False)
        self.send(messages.Edit(index, rows, pinned))
        if self.poses:
            self.poses.forget_faults()

    def say(self, text: str) -> None:
        self.status = messages.StatusLine(text)

    def asking_for(self, request: str) -> Callable[[], None]:
        return lambda: self.requests.append(request)

    def improve(self) -> None:
        self.choose(greedy=False)
        self.send(messages.Improve())

    def halt(self) -> None:
        self._target = None
        self.send(messages.Halt())

    def save(self, path: str, format: str | None = None, then_close: bool = False) -> None:
        self._close_when_saved = then_close
        self.send(messages.Save(path, self.look.greedy, format))

    def close(self) -> None:
        if self.covers.unsaved:
            self.requests.append("confirm_closing")
        else:
            self.closed = True

    def discard(self) -> None:
        self.send(messages.Discard())
        self.closed = True

    def free_name(self, ending: str = "balls.json") -> str:
        return free_name(self.setup.title, ending)

    def keys(self) -> dict[str, tuple[str, Callable[[], None]]]:
        """For each key that applies here, what it does: in words, and as a function."""
        keys: dict[str, tuple[str, Callable[[], None]]] = {}
        if self.setup.abilities.solves:
            keys |= {
                "F": ("finer eps", lambda: self.set_eps(_finer(self.eps))),
                "C": ("coarser eps", lambda: self.set_eps(_coarser(self.eps))),
                "D": ("double the count", lambda: self.set_count(2 * self.count)),
                "H": ("halve the count", lambda: self.set_count(self.count // 2)),
                " ": ("stop", self.halt),
            }
        if self.setup.abilities.improves:
            keys |= {
                "G": ("greedy or optimised", lambda: self.choose(greedy=not self.look.greedy)),
                "I": ("improve until stopped", self.improve),
            }
        if len(self.all_parts) > 1:
            keys["L"] = ("next link", lambda: self._cycle("part", [None, *range(len(self.all_parts))]))
        if self.poses:
            keys |= self.poses.keys()
        if self.has_obstacles:
            keys["E"] = ("obstacles solid, see-through or hidden", lambda: self._cycle("obstacles", STYLES))
        if self.has_solid:
            keys["W"] = ("lids, wrap or fill: solid, see-through or hidden", lambda: self._cycle("solid", STYLES))
        return (
            self.editor.keys()
            | keys
            | {
                "M": ("shape solid, see-through or hidden", lambda: self._cycle("shape", STYLES)),
                "B": ("balls solid, see-through or hidden", lambda: self._cycle("balls", STYLES)),
                "R": ("gaps marked or not", lambda: self.choose(gaps=not self.look.gaps)),
                "K": ("colour by radius or by ball", lambda: self._cycle("coloring", COLORINGS)),
                "X": ("cut along x, y, z or not", lambda: self._cycle("cut_axis", CUT_AXES)),
                "A": ("cut deeper", lambda: self.choose(cut_at=max(0, self.look.cut_at - CUT_STEP))),
                "Z": ("cut less deep", lambda: self.choose(cut_at=min(1, self.look.cut_at + CUT_STEP))),
                "V": ("axes or none", lambda: self.choose(axes=not self.look.axes)),
                "Home": ("reset the view", self.asking_for("reset")),
                "S": ("save in the working folder", lambda: self.save(self.free_name())),
                "Ctrl+S": ("save under a name", self.asking_for("save")),
                "Ctrl+O": ("open", self.asking_for("open")),
                "F12": ("screenshot", self.asking_for("screenshot")),
                "F1": ("this help", self.asking_for("help")),
                "Q": ("quit", self.close),
            }
        )

    def _cycle(self, setting: str, values: Sequence[object]) -> None:
        self.choose(**{setting: values[(values.index(getattr(self.look, setting)) + 1) % len(values)]})

    def _aim(self, target: messages.Solve, eps: float) -> None:
        self.eps, self._target, self._target_set_at = eps, target, time.monotonic()
        self.status = messages.StatusLine("searching", busy=True)

    def _take_status(self, status: messages.StatusLine) -> None:
        self.status = status
        if self._target is None and status.busy:
            self.eps, self.count = status.eps or self.eps, status.count or self.count
        elif self._target is None:
            self._follow_balls()

    def _take_covers(self, covers: messages.Covers) -> None:
        if covers.edits < self._edits:
            return
        changed = any(not np.array_equal(a.rows, b.rows) for a, b in zip(covers.best, self.covers.best, strict=True))
        ball, self.covers = self.editor.ball, covers
        self.editor.follow(ball)
        if covers.selected:
            self.editor.select(covers.selected)
        if changed and self.poses:
            self.poses.forget_faults()

    def _follow_balls(self) -> None:
        """Set eps and count to those of the balls on show."""
        parts = self.covers.best
        self.count = max(1, sum(len(part.balls.radii) for part in parts))
        if found := [part.findings for part in parts if part.findings is not None and part.findings.diagonal > 0]:
            self.diagonal = self.setup.abilities.diagonal or found[0].diagonal
            self.eps = max(findings.tolerance for findings in found) / self.diagonal
        else:
            self.eps = parts[0].balls.fields.get("eps") or self.eps


def _bare_parts(setup: messages.Setup) -> list[Part]:
    return [Part("", geometry, no_balls()) for geometry in setup.geometries]


def _finer(eps: float) -> float:
    return next((step for step in EPS_STEPS[::-1] if step < 0.99 * eps), min(eps, EPS_STEPS[0]))


def _coarser(eps: float) -> float:
    return next((step for step in EPS_STEPS if step > 1.01 * eps), min(1.5 * eps, 1))
