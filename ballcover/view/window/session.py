"""The solving side of a window: answers its requests, and keeps the balls that it shows."""

import math
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ballcover.base.errors import InputError, MissingExtraError
from ballcover.base.stopping import Callback, Progress
from ballcover.view.parts import Part, ball_count, count_of
from ballcover.view.posing import NamedPose
from ballcover.view.solids import find_solids, is_wrapped
from ballcover.view.window import messages
from ballcover.view.window.adding import ball_over
from ballcover.view.window.files import free_name, open_in_new_window
from ballcover.view.window.history import History, Revision
from ballcover.view.window.posing import Posing
from ballcover.view.window.solving import Backend

GREEDY = {"solver": "greedy", "time": None, "iterations": None}
IMPROVE_SECONDS = 2.0  # between new pictures while the search runs on
NEVER_HALTED = (messages.FindSolids, messages.Add, messages.Load, NamedPose)
REFUSALS = (InputError, MissingExtraError, MemoryError)


class Session:
    """`hear` runs on the pipe's thread and never solves; `serve` solves on the caller's, where Ctrl-C arrives.

    Each edit is taken in as it is heard, so a window that crashes takes none with it.
    """

    def __init__(
        self,
        name: str,
        parts: list[Part],
        up: str,
        backend: Backend,
        show_solid: bool | None = None,
        posing: Posing | None = None,
    ) -> None:
        geometries = [part.geometry for part in parts]
        show_solid = is_wrapped(parts) if show_solid is None else show_solid
        self._setup = messages.Setup(Path(name).name, geometries, up, backend.abilities, show_solid)
        self._backend, self._posing = backend, posing
        self._history = History(parts)
        self._posed = self._history.current  # whose balls the poser knows
        self._started_on = self._history.current  # by the job under way; an edit since then overrules its result
        self._greedy: list[Part] | None = None
        self._target = _target_of(parts[0])
        self._send: Callable[[object], None] = lambda _: None
        self._changed = threading.Condition()
        self._jobs: list[object] = []
        self._edits = 0  # heard from this window
        self._outcome = ""  # of the last job, to say once its balls are checked
        self._halted = False
        self._closed = False
        if backend.abilities.improves and len(parts[0].balls.radii) == 0:
            self._jobs.append(messages.Solve())

    @property
    def _best(self) -> list[Part]:
        return self._history.current.parts

    def greet(self, send: Callable[[object], None]) -> None:
        self._send, self._closed, self._edits = send, False, 0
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
        elif isinstance(message, messages.OpenShape):
            self._report_refusal(lambda: open_in_new_window(message.path, self._say))
        elif isinstance(message, messages.TerminalText):
            print(message.text, file=sys.stderr, flush=True)
        elif isinstance(message, messages.Discard):
            self._history.current.unsaved = False
        else:
            if isinstance(message, NamedPose) and self._posing:
                self._posing.hear(message, self._send)
            with self._changed:
                if isinstance(message, messages.Edit | messages.Step):
                    self._edit(message)
                else:
                    self._queue(message)
                self._changed.notify()

    def serve(self) -> bool:
        """Work until the window has gone. False if Ctrl-C came first."""
        try:
            self._attempt(None)
            while (job := self._next_job()) is not None:
                self._attempt(job)
        except KeyboardInterrupt:
            return False
        return True

    def rescue(self) -> None:
        """Write unsaved edits to a file of their own, in the working folder or else the temporary one."""
        revision = self._history.current
        for folder in ("", tempfile.gettempdir()):
            with suppress(*REFUSALS):
                if revision.unsaved:
                    self._backend.save(
                        revision.parts, path := free_name(self._setup.title, "unsaved.json", folder), None
                    )
                    revision.unsaved = False
                    print(f"the window ended with unsaved edits, which are now in {path}", file=sys.stderr, flush=True)

    def _queue(self, message: object) -> None:
        if message is None:
            self._closed = True
        elif isinstance(message, messages.Halt):
            self._halted, self._jobs = True, [job for job in self._jobs if isinstance(job, NEVER_HALTED)]
        elif isinstance(message, messages.Solve | messages.Repair | messages.Load):
            self._queue(messages.Halt())
            self._jobs.append(message)
        elif isinstance(message, NamedPose):
            self._jobs = [message, *(job for job in self._jobs if not isinstance(job, NamedPose))]
        else:
            self._jobs.append(message)

    def _edit(self, message: messages.Edit | messages.Step) -> None:
        if isinstance(message, messages.Step):
            self._history.step(message.step)
        else:
            self._edits += 1
            self._put(message.part, self._best[message.part].edited(message.rows, message.pinned))
        self._queue(messages.Halt())
        self._queue(messages.Inspect())
        self._publish()

    def _put(self, index: int, part: Part) -> None:
        self._history.add(Revision([*self._best[:index], part, *self._best[index + 1 :]], unsaved=True))

    def _next_job(self) -> object:
        with self._changed:
            self._changed.wait_for(lambda: self._jobs or self._closed)
            self._halted, self._started_on = False, self._history.current
            return None if self._closed else self._jobs.pop(0)

    def _say(self, text: str, busy: bool = False, **reached: Any) -> None:
        self._send(messages.StatusLine(text, busy, **reached))

    def _report_refusal(self, work: Callable[[], None]) -> bool:
        """What cannot be done is reported in the window, which keeps the balls that it has."""
        try:
            work()
        except REFUSALS as error:
            self._say(str(error) or "out of memory")
            return False
        return True

    def _attempt(self, job: object) -> None:
        def work() -> None:
            self._do(job)
            self._inspect()
            if self._posing and self._posed is not self._history.current:
                self._do(self._posing.pose)
            if not self._jobs:
                outcome, self._outcome = self._outcome, ""
                self._say("stopped" if self._halted else outcome or "ready")

        self._report_refusal(work)

    def _do(self, job: object) -> None:
        if isinstance(job, NamedPose) and self._posing:
            self._tell_poser()
            self._posing.answer(self._send)
        elif isinstance(job, messages.FindFaults) and self._posing:
            self._say("seeking bad pairs", busy=True)
            self._tell_poser()
            with self._posing.occupied():
                self._send(messages.Faults(self._posing.poser.faults()))
        elif isinstance(job, messages.FindSolids):
            self._say("finding the solid", busy=True)
            with self._posing.occupied() if self._posing else nullcontext():
                self._send(messages.Solids(find_solids(self._best)))
        elif isinstance(job, messages.Add):
            self._add(job)
        elif isinstance(job, messages.Load):
            self._take(self._backend.load(self._best, job.path))
            self._greedy, self._target, self._outcome = None, _target_of(self._best[0]), f"opened {job.path}"
        elif isinstance(job, messages.Solve | messages.Improve | messages.FindGreedy | messages.Repair):
            with self._posing.occupied() if self._posing else nullcontext():
                self._search(job)

    def _tell_poser(self) -> None:
        if self._posing and self._posed is not (revision := self._history.current):
            self._posed, self._posing.poser = revision, self._backend.poser(revision.parts) or self._posing.poser

    def _add(self, request: messages.Add) -> None:
        part = self._checked(self._best[request.part])
        ball = ball_over(part, self._backend.shape(part), request.point)
        with self._changed:
            part = self._best[request.part]
            self._put(request.part, part.edited(np.vstack([part.rows, ball]), np.append(part.pins, False)))
            self._publish(selected=(request.part, len(part.pins)))

    def _search(self, job: object) -> None:
        self._say("searching", busy=True)
        if isinstance(job, messages.Solve):
            self._solve_anew({key: value for key, value in vars(job).items() if value})
        elif isinstance(job, messages.Improve):
            self._improve()
        elif isinstance(job, messages.Repair):
            parts, self._outcome = self._backend.repair(list(map(self._checked, self._best)), self._watcher({}))
            self._take(parts, unsaved=True)
        elif self._greedy is None:
            self._greedy = self._solve(self._target, **GREEDY)
            self._publish()

    def _take(self, parts: list[Part], unsaved: bool = False, in_place: bool = False) -> None:
        with self._changed:
            if self._started_on is self._history.current:
                self._started_on = Revision(parts, unsaved or any(part.pins.any() for part in parts))
                self._history.add(self._started_on, in_place)
                self._publish()

    def _solve_anew(self, target: dict[str, Any]) -> None:
        if not self._backend.abilities.improves:
            self._take(self._solve(target))
            return
        # The greedy cover is quick, and gives the window something to show meanwhile.
        self._greedy, self._target = self._solve(target, **GREEDY), target
        self._take(self._greedy)
        if not (self._halted or self._closed):
            self._offer(self._solve(target), in_place=True)

    def _improve(self) -> None:
        first = self._started_on
        while not (self._halted or self._closed or self._jobs):
            started = time.monotonic()
            found = self._solve(self._target, time=IMPROVE_SECONDS, iterations=None)
            self._offer(found, in_place=self._started_on is not first)
            if time.monotonic() - started < IMPROVE_SECONDS / 2:
                return  # the search has nothing left to try

    def _offer(self, found: list[Part], in_place: bool) -> None:
        """Balls with faults give way to any proved cover; a sound cover only to a better one."""
        shown, new = self._best[0], found[0].balls
        if shown.findings is not None and (shown.findings.gap > 0 or shown.findings.overshooting.any()):
            better = True
        elif self._target.get("count"):
            better = new.fields["tolerance"] < shown.balls.fields.get("tolerance", math.inf)
        else:
            better = len(new.radii) < len(shown.balls.radii)
        if better:
            self._take(found, in_place=in_place)

    def _solve(self, target: Mapping[str, Any], **overrides: Any) -> list[Part]:
        return self._backend.solve(self._best, target, self._watcher(target), **overrides)

    def _watcher(self, target: Mapping[str, Any]) -> Callback:
        told, abilities = "", self._backend.abilities
        diagonal = self._backend.shape(self._best[0]).frame.diagonal if abilities.improves else None

        def report(progress: Progress) -> bool:
            nonlocal told
            eps = progress.cost / diagonal if diagonal and target.get("count") else None
            text = f"searching: {count_of(progress.size, 'ball')}" + (f", eps {100 * eps:.3g}%" if eps else "")
            if text != told:
                told = text
                self._say(text, busy=True, eps=eps, count=None if target.get("count") else progress.size)
            return self._halted or self._closed

        return report

    def _checked(self, part: Part) -> Part:
        return part if part.geometry is None or part.findings is not None else self._backend.inspected(part)

    def _inspect(self) -> None:
        """Check what has not been checked, unless it is about to be replaced."""
        for parts in (self._best, self._greedy or []):
            unchecked = any(part.geometry is not None and part.findings is None for part in parts)
            if unchecked and not (self._closed or any(isinstance(job, messages.Solve) for job in self._jobs)):
                self._say("checking", busy=True)
                parts[:] = list(map(self._checked, parts))
                self._publish()

    def _publish(self, selected: tuple[int, int] | None = None) -> None:
        with self._changed:
            history, greedy = self._history, None if self._greedy is None else _without_geometry(self._greedy)
            state = self._edits, history.current.unsaved, history.can_undo, history.can_redo
            self._send(messages.Covers(_without_geometry(self._best), greedy, *state, selected))

    def _save(self, request: messages.Save) -> None:
        revision = Revision(self._greedy) if request.greedy and self._greedy else self._history.current
        self._say("saving", busy=True)
        if saved := self._report_refusal(lambda: self._backend.save(revision.parts, request.path, request.format)):
            revision.unsaved = False
            self._publish()
            self._say(f"saved {ball_count(revision.parts)} to {request.path}")
        self._send(messages.Saved(saved))


def _target_of(part: Part) -> dict[str, Any]:
    """The target that these balls were made for, as far as their fields tell."""
    fields = part.balls.fields
    return next(({key: fields[key]} for key in ("count", "tolerance", "eps") if fields.get(key)), {})


def _without_geometry(parts: list[Part]) -> list[Part]:
    return [replace(part, geometry=None, balls=replace(part.balls, geometry=None)) for part in parts]
