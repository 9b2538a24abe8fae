"""Child processes that run one job at a time, so that a crash costs that job alone.

`multiprocessing` will not do: its pools fail as a whole when one process dies, its children run the caller's
script again, and a Dask worker may not start them.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from typing import BinaryIO

from ballcover.base.pipes import take_standard_pipes
from ballcover.batch.job import Job, Outcome, Tell, run_job

ATTEMPTS = 2  # the first death may be no fault of the file's
IDLE_SECONDS = 60  # then a child leaves, in case its batch is gone and its parent, a Dask worker, is not

# Ctrl-C reaches every process of the terminal, and is the parent's to act on.
CHILD_CODE = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from {__name__} import serve; serve()"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Child = subprocess.Popen[bytes]


class Processes:
    """Starts a child whenever all others are busy. Any number of threads may call `run`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Child] = []
        self._busy: set[Child] = set()
        self._closed = False

    def run(self, job: Job, tell: Tell) -> Outcome:
        for _ in range(ATTEMPTS):
            child = self._borrow()
            assert child.stdin and child.stdout
            outcome = None
            try:
                pickle.dump(job, child.stdin)
                child.stdin.flush()
                while isinstance(reply := pickle.load(child.stdout), str):
                    tell(reply)
                outcome = reply
                return outcome
            except (OSError, EOFError, pickle.UnpicklingError):
                continue
            finally:
                self._give_back(child, alive=outcome is not None)
        ending = f"signal {-child.returncode}" if child.returncode < 0 else f"exit code {child.returncode}"
        return Outcome(f"{job.source.name}: its process died {ATTEMPTS} times ({ending}); memory may have run out")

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
            child = self._idle.pop() if self._idle else _start()
            self._busy.add(child)
            return child

    def _give_back(self, child: Child, alive: bool) -> None:
        with self._lock:
            self._busy.remove(child)
            if alive and not self._closed:
                self._idle.append(child)
            else:
                _end(child)


def _start() -> Child:
    # The child imports from where we do, and from nowhere else (-P).
    environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-c", CHILD_CODE]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _end(child: Child) -> None:
    child.kill()
    with contextlib.suppress(OSError), child:  # closes the pipes, of which one may hold half a job
        pass
    child.wait()


def serve() -> None:
    """The life of a child: for each job from the parent, any notices go back, and then the outcome."""
    requests, replies = take_standard_pipes()

    def reply(message: Outcome | str) -> None:
        pickle.dump(message, replies)
        replies.flush()

    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, jobs), daemon=True).start()
    with contextlib.suppress(queue.Empty, BrokenPipeError):
        while True:
            reply(run_job(jobs.get(timeout=IDLE_SECONDS), reply))
    os._exit(0)


def _receive(requests: BinaryIO, jobs: "queue.SimpleQueue[Job]") -> None:
    """The pipe ends when the parent does, however it died; so does the child then, even in the middle of a job."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(1)
