"""What the user has chosen and can do, the same for both kinds of window."""

import itertools
import queue
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from ballcover.view.parts import Part, ball_count, legend, read_out
from ballcover.view.solids import SolidMeshes, has_mesh, solid_legend
from ballcover.view.window import messages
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
        self.closed = False
        self.poses = self.setup.posture and Poses(self.setup, self.setup.posture, send)
        self.solids: list[SolidMeshes] | None = None
        self.has_solid = any(map(has_mesh, self.setup.geometries))
        self.has_obstacles = any(pose.scene is not None for pose in self.setup.named_poses)
        self._solids_asked = False
        self._inbox = inbox
        self._covers = cast(messages.Covers, inbox.get())
        self._target: messages.Solve | None = None
        self._target_set_at = 0.0
        self._follow_balls()
        if self.setup.show_solid:
            self.choose(solid="see-through")

    @property
    def all_parts(self) -> list[Part]:
        """The parts of the chosen cover, without geometry. The same list until other balls come."""
        return self._covers.greedy if self.look.greedy and self._covers.greedy else self._covers.best

    @property
    def parts(self) -> list[Part]:
        return self.all_parts if self.look.part is None else [self.all_parts[self.look.part]]

    @property
    def title(self) -> str:
        return f"ballcover: {self.setup.title}, {ball_count(self.parts)}"

    def lines(self) -> list[str]:
        first, *others = read_out(self.parts)
        if self.look.part is not None:
            first = f"{self.parts[0].name}: {first}"
        elif self.all_parts is self._covers.greedy:
            first += " (greedy)"
        red, orange = legend(self.parts)
        lines = [first, *others, *filter(None, (red * self.look.gaps, orange))]
        if self.solids is not None and self.look.solid != "hidden":
            lines.append(solid_legend(self.solids if self.look.part is None else [self.solids[self.look.part]]))
        return lines + (self.poses.lines() if self.poses else [])

    def poll(self) -> None:
        """Take in what has come, and send a target that has settled."""
        while not self._inbox.empty():
            message = self._inbox.get()
            if isinstance(message, messages.StatusLine):
                self.status = message
                if not message.busy and self._target is None:
                    self._follow_balls()
            elif isinstance(message, messages.Covers):
                self._covers = message
            elif isinstance(message, messages.Solids):
                self.solids = message.meshes
            elif self.poses:
                self.poses.take(message)
        if self._target is not None and time.monotonic() - self._target_set_at >= SETTLE_SECONDS:
            self.send(self._target)
            self._target = None

    def choose(self, **changes: Any) -> None:
        self.look = replace(self.look, **changes)
        if changes.get("greedy") and self._covers.greedy is None:
            self.send(messages.FindGreedy())
        if self.look.solid != "hidden" and not self._solids_asked:
            self._solids_asked = True
            self.send(messages.FindSolids())

    def set_eps(self, eps: float) -> None:
        self.eps = eps
        self._aim(messages.Solve(eps=eps))

    def set_count(self, count: int) -> None:
        self.count = max(1, count)
        self._aim(messages.Solve(count=self.count))

    def improve(self) -> None:
        self.choose(greedy=False)
        self.send(messages.Improve())

    def halt(self) -> None:
        self._target = None
        self.send(messages.Halt())

    def save(self, path: str) -> None:
        self.send(messages.Save(path, self.look.greedy))

    def close(self) -> None:
        self.closed = True

    def free_name(self) -> str:
        """A name for the cover that no file in the working folder has."""
        stem = Path(self.setup.title).stem
        names = (f"{stem}-balls{f'-{number}' if number > 1 else ''}.json" for number in itertools.count(1))
        return next(name for name in names if not Path(name).exists())

    def keys(self) -> dict[str, tuple[str, Callable[[], None]]]:
        """For each key that applies here, what it does: in words, and as a function."""
        keys: dict[str, tuple[str, Callable[[], None]]] = {}
        if self.setup.can_solve:
            keys |= {
                "F": ("finer eps", lambda: self.set_eps(_step(EPS_STEPS[::-1], lambda eps: eps < 0.99 * self.eps))),
                "C": ("coarser eps", lambda: self.set_eps(_step(EPS_STEPS, lambda eps: eps > 1.01 * self.eps))),
                "D": ("double the count", lambda: self.set_count(2 * self.count)),
                "H": ("halve the count", lambda: self.set_count(self.count // 2)),
                "G": ("greedy or optimised", lambda: self.choose(greedy=not self.look.greedy)),
                "I": ("improve until stopped", self.improve),
                " ": ("stop", self.halt),
            }
        if len(self.all_parts) > 1:
            keys["L"] = ("next link", lambda: self._cycle("part", [None, *range(len(self.all_parts))]))
        if self.poses:
            keys |= self.poses.keys()
        if self.has_obstacles:
            keys["E"] = ("obstacles solid, see-through or hidden", lambda: self._cycle("obstacles", STYLES))
        if self.has_solid:
            keys["W"] = ("lids and wrap solid, see-through or hidden", lambda: self._cycle("solid", STYLES))
        if self.setup.can_save:
            keys["S"] = ("save in the working folder", lambda: self.save(self.free_name()))
        return keys | {
            "M": ("shape solid, see-through or hidden", lambda: self._cycle("shape", STYLES)),
            "B": ("balls solid, see-through or hidden", lambda: self._cycle("balls", STYLES)),
            "R": ("gaps marked or not", lambda: self.choose(gaps=not self.look.gaps)),
            "K": ("colour by radius or by ball", lambda: self._cycle("coloring", COLORINGS)),
            "X": ("cut along x, y, z or not", lambda: self._cycle("cut_axis", CUT_AXES)),
            "A": ("cut deeper", lambda: self.choose(cut_at=max(0, self.look.cut_at - CUT_STEP))),
            "Z": ("cut less deep", lambda: self.choose(cut_at=min(1, self.look.cut_at + CUT_STEP))),
            "Q": ("quit", self.close),
        }

    def _cycle(self, setting: str, values: Sequence[object]) -> None:
        self.choose(**{setting: values[(values.index(getattr(self.look, setting)) + 1) % len(values)]})

    def _aim(self, target: messages.Solve) -> None:
        self._target, self._target_set_at = target, time.monotonic()
        self.status = messages.StatusLine("searching", busy=True)

    def _follow_balls(self) -> None:
        """Set eps and count to those of the balls on show."""
        part = self._covers.best[0]
        self.count = max(1, len(part.balls.radii))
        if part.findings is not None and part.findings.diagonal > 0:
            self.eps = part.findings.tolerance / part.findings.diagonal
        else:
            self.eps = part.balls.fields.get("eps") or self.eps


def _step(steps: Sequence[float], passes: Callable[[float], bool]) -> float:
    return next(filter(passes, steps), steps[-1])
