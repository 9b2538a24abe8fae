"""A thread that speaks while the main one is busy: it answers Ctrl-C, and breaks long silences.

Python runs a signal's handler only when the main thread is back from a kernel or from LLVM. The wakeup socket hears
of the signal at once.
"""

import os
import select
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any, Self

from ballcover.base.activity import activity
from ballcover.cli import printing

EXIT_INTERRUPTED = 130
QUITTING = "interrupted: quitting, and nothing more is written"
GRACE_SECONDS = 0.5  # for the main thread to unwind, before the process is ended by force
FIRST_SILENCE_SECONDS = 5.0
LONGEST_SILENCE_SECONDS = 30.0
SILENCE_SHARE = 0.5  # of the time so far, between those two: a long run does not flood its log
POLL_SECONDS = 0.25  # between looks at the silence; Ctrl-C wakes the thread at once


class Watch:
    """For the main thread of a process that is ours to end."""

    def __enter__(self) -> Self:
        self._started = self._heard_of = time.monotonic()
        self._presses, self._lock, self._ended = 0, threading.Lock(), False
        self._signals, self._wakeup = socket.socketpair()
        self._signals.setblocking(False)
        self._wakeup.setblocking(False)
        self._previous_wakeup = signal.set_wakeup_fd(self._wakeup.fileno(), warn_on_full_buffer=False)
        self._previous_hook, sys.unraisablehook = sys.unraisablehook, self._report_unraisable
        self._previous_answer, activity.answer_ctrl_c = activity.answer_ctrl_c, self._answer
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        signal.set_wakeup_fd(self._previous_wakeup)
        sys.unraisablehook, activity.answer_ctrl_c = self._previous_hook, self._previous_answer
        self._ended = True
        self._wakeup.close()  # wakes the thread
        self._thread.join()
        self._answer()
        self._signals.close()

    def _run(self) -> None:
        while not self._ended:
            select.select([self._signals], [], [], POLL_SECONDS)
            self._answer()
            self._break_silence()

    def _answer(self) -> None:
        with self._lock, suppress(OSError):  # no signal has come, or standard error has gone
            presses = self._signals.recv(256).count(signal.SIGINT)
            self._presses += presses
            if not presses or activity.quitting:
                return
            if self._presses == 1 and (answer := activity.answer()):
                printing.say(f"Ctrl-C: {answer}. Press it again to quit at once")
            else:
                activity.quitting = True
                threading.Thread(target=_end_by_force, daemon=True).start()
                printing.say(QUITTING)

    def _break_silence(self) -> None:
        now, task = time.monotonic(), activity.task()
        self._heard_of = now if task is None else max(self._heard_of, printing.last_spoken())
        allowed = SILENCE_SHARE * (self._heard_of - self._started)
        allowed = min(max(allowed, FIRST_SILENCE_SECONDS), LONGEST_SILENCE_SECONDS)
        if now - self._heard_of >= allowed and not (self._ended or activity.quitting):
            task = "kernels are being compiled" if activity.compiling else task
            with suppress(OSError):
                printing.say(f"still working after {now - self._started:.0f} s{f': {task}' if task else ''}")

    def _report_unraisable(self, report: Any) -> None:
        if not isinstance(report.exc_value, KeyboardInterrupt):  # which has had its answer
            self._previous_hook(report)


def _end_by_force() -> None:
    time.sleep(GRACE_SECONDS)
    with activity.write_lock:
        os._exit(EXIT_INTERRUPTED)
