"""Child processes that run one job at a time, so that a crash costs that job alone.

`multiprocessing` will not do: its pools fail as a whole when one process dies, its children run the caller's
script again, and a Dask worker may not start them.
"""

import contextlib
import os
import queue
import threading

from ballcover.base.pipes import Child, join_parent, receive, send, start_child
from ballcover.batch.job import FileJob, FileOutcome, Notify, run_job

ATTEMPTS = 2  # the first death may be no fault of the file's
IDLE_SECONDS = 60  # then a child leaves, in case its batch is gone and its parent, a Dask worker, is not

# Ctrl-C is the parent's to act on, also during the child's long imports.
CHILD_CODE = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from {__name__} import serve; serve()"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Processes:
    """Starts a child whenever all others are busy. Any number of threads may call `run`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Child] = []
        self._busy: set[Child] = set()
        self._closed = False

    def run(self, job: FileJob, notify: Notify) -> FileOutcome:
        for _ in range(ATTEMPTS):
            child = self._borrow()
            outcome = None
            try:
                send(child.stdin, job)
                for reply in receive(child.stdout):
                    if isinstance(reply, FileOutcome):
                        outcome = reply
                        return outcome
                    notify(reply)
            finally:
                self._give_back(child, alive=outcome is not None)
        ending = f"signal {-child.returncode}" if child.returncode < 0 else f"exit code {child.returncode}"
        return FileOutcome(f"{job.source.name}: its process died {ATTEMPTS} times ({ending}); memory may have run out")

    def close(self) -> None:
        """End every child now. Calls of `run` that are under way raise."""
        with self._lock:
            self._closed = True
            for child in self._busy:
                child.kill()
            while self._idle:
                _end(self._idle.pop())

    def _borrow(self) -> Child:
        with self._lock:
            if self._closed:
                raise RuntimeError("the batch was stopped")
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            child = self._idle.pop() if self._idle else start_child(CHILD_CODE, ONE_THREAD)
            self._busy.add(child)
            return child

    def _give_back(self, child: Child, alive: bool) -> None:
        with self._lock:
            self._busy.remove(child)
            if alive and not self._closed:
                self._idle.append(child)
            else:
                _end(child)


def _end(child: Child) -> None:
    child.kill()
    with contextlib.suppress(OSError), child:  # closes the pipes, of which one may hold half a job
        pass
    child.wait()


def serve() -> None:
    """The life of a child: for each job from the parent, any notices go back, and then the outcome."""
    jobs, reply = join_parent()
    with contextlib.suppress(queue.Empty):
        while True:
            reply(run_job(jobs.get(timeout=IDLE_SECONDS), reply))
    os._exit(0)
