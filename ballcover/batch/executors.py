"""Where jobs run. The standard library or Dask hands them out; each runs in a child process of whoever takes it."""

import contextlib
import logging
import math
import secrets
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from ballcover.base.errors import InputError, import_extra, warn
from ballcover.batch.job import FileJob, FileOutcome
from ballcover.batch.processes import Processes

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 1  # asking the scheduler for its workers after every file slows a batch of small ones
CLEANUP_SECONDS = 5  # for the workers to end their children; after that, the children leave by themselves


class Executor(NamedTuple):
    submit: Callable[[FileJob], "Future[FileOutcome]"]
    slots: Callable[[], int]  # how many jobs can run at once, just now
    lost: Callable[[], bool] = lambda: False  # whether jobs that are away will never come back


@contextmanager
def on_this_machine(workers: int) -> Iterator[Executor]:
    processes, threads = Processes(), ThreadPoolExecutor(workers)
    try:
        yield Executor(lambda job: threads.submit(processes.run, job, warn), lambda: workers)
    finally:
        processes.close()
        threads.shutdown(cancel_futures=True)


@contextmanager
def on_cluster(scheduler: Any) -> Iterator[Executor]:
    """`scheduler` is an address or a `distributed.Client`, which stays open."""
    distributed = import_extra("distributed", "cluster", "--scheduler")
    with contextlib.ExitStack() as stack:
        given = isinstance(scheduler, distributed.Client)
        client = scheduler if given else stack.enter_context(_connect(distributed, scheduler))
        cluster = _Cluster(client)
        stack.callback(cluster.clean_up)
        if not cluster.slots():
            logging.getLogger("ballcover").info("waiting for a worker: run `dask worker %s`", client.scheduler.address)
        yield Executor(cluster.submit, cluster.slots, cluster.lost)


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._batch = secrets.token_hex(8)
        client.subscribe_topic(self._batch, lambda event: warn(event[1]))  # an event is a time and a notice
        self._lost = False
        self._slots, self._counted_at = 0, -math.inf

    def lost(self) -> bool:
        """Once true, always true: a job given to a client that is trying to reconnect may never be heard of again."""
        self._lost = self._lost or self._client.status != "running"
        return self._lost

    def submit(self, job: FileJob) -> "Future[FileOutcome]":
        if self.lost():
            return Future()
        # The file travels inside the task: scattered data would be lost with the worker that holds it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(cover_on_worker, self._batch, job)

    def slots(self) -> int:
        if time.monotonic() >= self._counted_at + RECOUNT_SECONDS:
            self._slots, self._counted_at = self._count_slots(), time.monotonic()
        return self._slots

    def _count_slots(self) -> int:
        try:
            return 0 if self.lost() else sum(self._client.nthreads().values())
        except (OSError, RuntimeError, CancelledError):  # the scheduler has just gone, as `lost` will tell
            return 0

    def clean_up(self) -> None:
        # The results are safe by now, so a cluster that has fallen apart is no reason to fail.
        with contextlib.suppress(Exception):
            if not self.lost():
                self._executor.shutdown(wait=False)
                self._client.unsubscribe_topic(self._batch)
                self._client.run(_close_on_worker, self._batch, on_error="ignore", callback_timeout=CLEANUP_SECONDS)


@contextmanager
def _connect(distributed: Any, address: object) -> Iterator[Any]:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address such as tcp://127.0.0.1:8786, or a Client, not {address!r}")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{address}: no Dask scheduler answers ({error}); start one with `dask scheduler`") from error
    try:
        yield client
    finally:
        # A client that is closed while it tries to reconnect logs a traceback, and the rows have said it all.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            client.close()
        finally:
            log.disabled = was_disabled


_processes_of_batch: dict[str, Processes] = {}  # on a Dask worker


def cover_on_worker(batch: str, job: FileJob) -> FileOutcome:
    """In a child, so that a file which crashes its process does not bring down one worker after another."""
    from distributed import get_worker

    return _processes_of_batch.setdefault(batch, Processes()).run(job, partial(get_worker().log_event, batch))


def _close_on_worker(batch: str) -> None:
    # Kept, so that a job which was on its way here starts no new child.
    _processes_of_batch.setdefault(batch, Processes()).close()
