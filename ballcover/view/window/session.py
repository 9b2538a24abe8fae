"""The solving side of a window: answers its requests, and keeps the covers that it shows."""

import math
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from ballcover.base.errors import InputError, MissingExtraError
from ballcover.base.stopping import Progress
from ballcover.formats.writers.catalog import check_output
from ballcover.saving import Saver
from ballcover.view.inspection import inspected
from ballcover.view.parts import Part, count_of
from ballcover.view.posing import NamedPose, moved_part
from ballcover.view.solids import find_solids, is_wrapped
from ballcover.view.window import messages
from ballcover.view.window.posing import Posing
from ballcover.view.window.solving import CoverSource

GREEDY = {"solver": "greedy", "time": None, "iterations": None}
IMPROVE_SECONDS = 2.0  # between new pictures while the search runs on


class Session:
    """`hear` runs on the pipe's thread and never solves; `serve` solves on the caller's, where Ctrl-C arrives."""

    def __init__(
        self,
        name: str,
        parts: list[Part],
        up: str,
        coverer: CoverSource | None,
        options: Mapping[str, Any],
        show_solid: bool | None = None,
        posing: Posing | None = None,
    ) -> None:
        geometries = [part.geometry for part in parts]
        show_solid = is_wrapped(parts) if show_solid is None else show_solid
        self._setup = messages.Setup(Path(name).name, geometries, up, coverer is not None, len(parts) == 1, show_solid)
        self._posing = posing
        self._coverer = coverer
        self._options = {**options, "max_radius": options.get("max_radius") or parts[0].balls.fields.get("max_radius")}
        self._best = parts
        self._greedy: list[Part] | None = None
        self._target = _target_of(parts[0])
        self._send: Callable[[object], None] = lambda _: None
        self._changed = threading.Condition()
        self._jobs: list[object] = []
        self._halted = False
        self._closed = False
        if coverer is not None and len(parts[0].balls.radii) == 0:
            self._jobs.append(messages.Solve())

    def greet(self, send: Callable[[object], None]) -> None:
        self._send, self._closed = send, False
        if self._posing is None:
            send(self._setup)
        else:
            poser, pose = self._posing.poser, self._posing.pose
            send(replace(self._setup, posture=poser.place(pose), joints=poser.joints, named_poses=poser.named_poses))
            self._queue(pose)
        self._publish()

    def hear(self, message: object) -> None:
        if isinstance(message, messages.Save):
            self._save(message)
        elif isinstance(message, messages.TerminalText):
            print(message.text, file=sys.stderr, flush=True)
        else:
            if isinstance(message, NamedPose) and self._posing:
                self._posing.hear(message, self._send)
            with self._changed:
                self._queue(message)
                self._changed.notify()

    def serve(self) -> bool:
        """Work until the window has gone. False if Ctrl-C came first."""
        try:
            self._attempt(self._inspect)
            while (job := self._next_job()) is not None:
                self._attempt(lambda: self._do(job))
        except KeyboardInterrupt:
            return False
        return True

    def _queue(self, message: object) -> None:
        if message is None:
            self._closed = True
        elif isinstance(message, messages.Halt):
            self._halted, self._jobs = True, [job for job in self._jobs if isinstance(job, messages.FindSolids)]
        elif isinstance(message, messages.Solve):
            self._queue(messages.Halt())
            self._jobs.append(message)
        elif isinstance(message, NamedPose):
            self._jobs = [message, *(job for job in self._jobs if not isinstance(job, NamedPose))]
        else:
            self._jobs.append(message)

    def _next_job(self) -> object:
        with self._changed:
            self._changed.wait_for(lambda: self._jobs or self._closed)
            self._halted = False
            return None if self._closed else self._jobs.pop(0)

    def _say(self, text: str, busy: bool = False) -> None:
        self._send(messages.StatusLine(text, busy))

    def _attempt(self, work: Callable[[], None]) -> None:
        """A target that cannot be met is reported in the window, which keeps the balls that it has."""
        try:
            work()
            if not self._jobs:
                self._say("stopped" if self._halted else "ready")
        except (InputError, MemoryError) as error:
            self._say(str(error) or "out of memory")

    def _do(self, job: object) -> None:
        if isinstance(job, NamedPose) and self._posing:
            self._posing.answer(self._send)
        elif isinstance(job, messages.FindFaults) and self._posing:
            self._say("seeking bad pairs", busy=True)
            with self._posing.occupied():
                self._send(messages.Faults(self._posing.poser.faults()))
        elif isinstance(job, messages.FindSolids):
            self._say("finding the solid", busy=True)
            with self._posing.occupied() if self._posing else nullcontext():
                self._send(messages.Solids(find_solids(self._best)))
        else:
            self._search(job)

    def _search(self, job: object) -> None:
        self._say("searching", busy=True)
        if isinstance(job, messages.Solve):
            self._solve_anew({"eps": job.eps, "count": job.count})
        elif isinstance(job, messages.Improve):
            self._improve()
        elif isinstance(job, messages.FindGreedy) and self._greedy is None:
            self._greedy = self._solve(self._target, **GREEDY)
            self._publish()
        self._inspect()

    def _solve_anew(self, target: dict[str, Any]) -> None:
        # The greedy cover is quick, and gives the window something to show meanwhile.
        self._best = self._greedy = self._solve(target, **GREEDY)
        self._target = target
        self._publish()
        if not (self._halted or self._closed):
            self._offer(self._solve(target))

    def _improve(self) -> None:
        while not (self._halted or self._closed or self._jobs):
            started = time.monotonic()
            self._offer(self._solve(self._target, time=IMPROVE_SECONDS, iterations=None))
            if time.monotonic() - started < IMPROVE_SECONDS / 2:
                return  # the search has nothing left to try

    def _offer(self, found: list[Part]) -> None:
        """Balls with faults give way to any proved cover; a sound cover only to a better one."""
        shown, new = self._best[0], found[0].balls
        if shown.findings is not None and (shown.findings.gap > 0 or shown.findings.overshooting.any()):
            better = True
        elif self._target.get("count"):
            better = new.fields["tolerance"] < shown.balls.fields.get("tolerance", math.inf)
        else:
            better = len(new.radii) < len(shown.balls.radii)
        if better:
            self._best = found
            self._publish()

    def _solve(self, target: Mapping[str, Any], **overrides: Any) -> list[Part]:
        assert self._coverer is not None
        diagonal, told = self._coverer.diagonal, ""

        def report(progress: Progress) -> bool:
            nonlocal told
            text = f"searching: {count_of(progress.size, 'ball')}"
            if target.get("count"):
                text += f", eps {100 * progress.cost / diagonal:.3g}%"
            if text != told:
                told = text
                self._say(text, busy=True)
            return self._halted or self._closed

        cover = self._coverer.solve(**target, **(self._options | overrides), callback=report)
        if cover.interrupted:
            raise KeyboardInterrupt
        return [replace(self._best[0], balls=cover._ball_set(), findings=None)]

    def _inspect(self) -> None:
        """Check what has not been checked, unless it is about to be replaced."""
        for parts in (self._best, self._greedy or []):
            unchecked = any(part.geometry is not None and part.findings is None for part in parts)
            if unchecked and not (self._closed or any(isinstance(job, messages.Solve) for job in self._jobs)):
                self._say("checking", busy=True)
                parts[:] = [inspected(part) for part in parts]
                self._publish()

    def _publish(self) -> None:
        greedy = None if self._greedy is None else _without_geometry(self._greedy)
        self._send(messages.Covers(_without_geometry(self._best), greedy))

    def _save(self, request: messages.Save) -> None:
        part = (self._greedy if request.greedy and self._greedy else self._best)[0]
        if self._posing:
            part = moved_part(self._posing.poser.place(self._posing.pose).frames[0], part)
        try:
            check_output(request.path, inputs=[part.name])
            Saver(replace(part.balls, geometry=part.geometry)).write(request.path)
            self._say(f"saved {count_of(len(part.balls.radii), 'ball')} to {request.path}")
        except (InputError, MissingExtraError) as error:
            self._say(str(error))


def _target_of(part: Part) -> dict[str, Any]:
    """The target that these balls were made for, as far as their fields tell."""
    fields = part.balls.fields
    return next(({key: fields[key]} for key in ("count", "tolerance", "eps") if fields.get(key)), {})


def _without_geometry(parts: list[Part]) -> list[Part]:
    return [replace(part, geometry=None, balls=replace(part.balls, geometry=None)) for part in parts]
