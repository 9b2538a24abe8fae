"""`cover_batch`: find the inputs, skip what is done, hand out the rest, and store what comes back."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from ballcover.base.activity import activity
from ballcover.base.errors import InputError
from ballcover.base.options import check_options
from ballcover.base.workers import Workers
from ballcover.batch.executors import Executor, on_cluster, on_this_machine
from ballcover.batch.inputs import Input, find_inputs
from ballcover.batch.job import FileJob, FileOutcome, Recipe, failure, load_source
from ballcover.batch.ledger import LEDGER_NAME, Ledger, LedgerEntry, make_folder
from ballcover.batch.naming import choose_stems
from ballcover.batch.summary import BatchRow, check_summary, write_summary
from ballcover.formats.output import PathLike
from ballcover.formats.shape_files import DEPTH_SUFFIXES, SHAPE_SUFFIXES
from ballcover.formats.writers import catalog
from ballcover.placement import check_scale
from ballcover.reading import Reading

JOBS_PER_SLOT = 2  # one running and one waiting: nobody idles, and few files are in memory at once
POLL_SECONDS = 1  # how soon a worker that joins the cluster is given work
ON_CTRL_C = "finished files stay and the summary is written; the same command takes up the rest"

log = logging.getLogger("ballcover")


def cover_batch(
    shapes: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    format: str | Sequence[str] = "json",
    density: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    eps: float | None = None,
    tolerance: float | None = None,
    count: int | None = None,
    max_radius: float | None = None,
    match_volume: bool = False,
    scale: float | None = None,
    principal_axes: bool = False,
    cover: str | None = None,
    solid: str | None = None,
    drop_outliers: bool = False,
    denoise: bool = False,
    viewpoint: Any = None,
    intrinsics: Any = None,
    depth_scale: float | None = None,
    solver: str = "auto",
    growth: float = 3,
    time: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    bound: bool = False,
) -> list[BatchRow]:
    """Cover many files, in local processes or on a Dask cluster.

    A file is skipped if an earlier run into the same folder covered the same content with the same options. The
    keywords from `eps` on apply to each file.

    Args:
        shapes: A path, or several. A folder stands for every shape below it.
        output: The folder for the balls and for summary.csv. It is made if need be.
        format: The name of an output format, such as "json", "csv" or "lammps", or a list of names.
        density: Mass per cubed unit of length, for the formats that carry mass. The default is 1000.
        workers: How many local processes to use. The default is one for each core.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to use in place of local processes.
        eps: The tolerance as a fraction of the bounding box's diagonal. Without `tolerance` or `count`, it is 0.01.
        tolerance: How far a ball may stick out, as a length.
        count: The most balls to use, in place of a tolerance.
        max_radius: The largest radius that a ball may have.
        match_volume: Make a clump, which has the solid's volume and leaves gaps.
        scale: Multiply the shape by this first. All lengths are then in the scaled units.
        principal_axes: Move the balls to the solid's center of mass and principal axes.
        cover: "surface" for every triangle, or "points" for a mesh's vertices alone.
        solid: What the balls may not stick out of: "inside" (the default), "wrap", "hull", "shell" or "unseen".
        drop_outliers: Leave a cloud's stray points uncovered.
        denoise: Drop the stray points, and move the others onto their surface first.
        viewpoint: Where the sensor stood, as (3,) or (n, 3). It implies `solid="unseen"`.
        intrinsics: The camera of a depth image: Open3D's JSON file or object, (fx, fy, cx, cy), or a 3 × 3 matrix.
        depth_scale: Depth values to one unit of length. The default is 1000 for whole numbers, and 1 for floats.
        solver: "auto", or one set cover method: "greedy", "shuffled", "reweighted" or "swap".
        growth: The factor on the weight of a missed point, for the solver "reweighted".
        time: Search for this many seconds. With 0, the first cover is the result.
        iterations: Stop after about this many steps of the solver.
        seed: The seed of the random choices.
        threads: How many threads each file gets. By default the cores are shared among the workers.
        bound: Also find a lower bound on the size of a cover made of the candidate balls.

    Returns:
        A row for each input. A file that fails raises nothing: its row has the status "failed", and says why.

    Raises:
        InputError: If an option has a bad value, no shape is found, or the output folder or the scheduler cannot be
            used.
        ImportError: If `scheduler` is given without the `cluster` extra.
        KeyboardInterrupt: On Ctrl-C, once the summary is written. Finished files stay.
    """
    options: dict[str, Any] = {"eps": eps, "tolerance": tolerance, "count": count, "max_radius": max_radius}
    options |= {"solver": solver, "growth": growth}
    options |= {"time": time, "iterations": iterations, "seed": seed}
    check_options(**options, threads=threads)
    reading = Reading(cover, solid, drop_outliers, denoise, viewpoint, intrinsics, depth_scale)
    options |= {"cover": cover, "solid": reading.kind}
    _check_workers(workers, scheduler)
    catalog.check_density(density)
    check_scale(scale)
    # At their defaults these stay out of the recipe, whose digest earlier runs have left in their folders.
    later: dict[str, Any] = {
        "match_volume": bool(match_volume),
        "scale": scale != 1 and scale,
        "principal_axes": principal_axes,
    }
    later |= {"denoise": bool(denoise), "depth_scale": depth_scale}
    later["viewpoint"] = None if viewpoint is None else reading.viewpoint.tolist()
    later["intrinsics"] = reading.intrinsics and reading.intrinsics.fields()  # the numbers travel, and not their file
    options |= {name: value for name, value in later.items() if value}
    recipe = Recipe(options | {"drop_outliers": drop_outliers, "bound": bound}, _format_names(format), density)
    batch = Batch(_paths(shapes), Path(output), recipe)

    # Cores that no process would use go to the threads of the others.
    cores = Workers().threads
    workers = min(workers or max(1, cores // (threads or 1)), len(batch.inputs))
    threads = threads or (1 if scheduler is not None else max(1, cores // workers))
    with activity.winding_down(ON_CTRL_C), ExitStack() as stack:
        executor = stack.enter_context(on_this_machine(workers) if scheduler is None else on_cluster(scheduler))
        batch.prepare_folder()
        stack.callback(write_summary, batch.folder, batch.rows)
        stack.enter_context(activity.doing(batch.describe))
        batch.run(executor, threads)
    return batch.rows


class Ticket(NamedTuple):
    """What is remembered of a job while it is away."""

    number: int  # of the input
    source_digest: str


class Batch:
    def __init__(self, paths: list[str], folder: Path, recipe: Recipe) -> None:
        self.folder, self.recipe = folder, recipe
        self.ledger = Ledger(folder)
        suffixes = DEPTH_SUFFIXES if "intrinsics" in recipe.options else SHAPE_SUFFIXES
        self.inputs: list[Input] = find_inputs(paths, self.ledger, suffixes)
        if not self.inputs:
            raise InputError(f"{', '.join(paths) or 'shapes'}: no mesh or cloud found; name files, or folders of them")
        self.rows = [BatchRow(source.path, "pending") for source in self.inputs]
        self._suffixes = [catalog.FORMATS[name].suffixes[0] for name in recipe.formats]
        self._stems: list[str] = []
        self._finished = 0

    def prepare_folder(self) -> None:
        make_folder(self.folder)
        check_summary(self.folder)
        make_folder(self.folder / LEDGER_NAME)
        self._stems = choose_stems(self.inputs, self._suffixes, self.ledger)

    def run(self, executor: Executor, threads: int) -> None:
        away: dict[Future[FileOutcome], Ticket] = {}
        for ticket, job in self._jobs(threads):
            away[executor.submit(job)] = ticket
            while len(away) >= JOBS_PER_SLOT * max(1, executor.slots()):
                self._collect(away, executor)
        while away:
            self._collect(away, executor)

    def describe(self) -> str:
        oldest = next((f"; waiting for {row.input}" for row in self.rows if row.status == "pending"), "")
        return f"{self._finished} of {len(self.rows)} finished{oldest}"

    def _jobs(self, threads: int) -> Iterator[tuple[Ticket, FileJob]]:
        """Reads each input only when its turn comes, and settles those that need no job."""
        for number, (path, _) in enumerate(self.inputs):
            try:
                source = load_source(path)
            except Exception as error:
                self._settle(number, BatchRow(path, "failed", message=failure(path, error).message))
                continue
            ticket, entry = Ticket(number, source.digest()), self.ledger.entries.get(self.ledger.origin(path))
            if entry and self._is_done(ticket, entry):
                self._settle(number, self._row(number, "skipped", entry))
            else:
                yield ticket, FileJob(source, self.recipe, os.path.basename(self._stems[number]), threads)

    def _is_done(self, ticket: Ticket, entry: LedgerEntry) -> bool:
        same = (entry.source_digest, entry.recipe_digest) == (ticket.source_digest, self.recipe.digest())
        return same and self.ledger.is_intact(entry, self._names(ticket.number))

    def _collect(self, away: dict[Future[FileOutcome], Ticket], executor: Executor) -> None:
        ended = away if executor.lost() else wait(away, POLL_SECONDS, FIRST_COMPLETED).done
        for future in sorted(ended, key=away.__getitem__):
            ticket = away.pop(future)
            path = self.inputs[ticket.number].path
            try:
                row = self._store(ticket, future.result(timeout=0))
            except (CancelledError, TimeoutError):
                row = BatchRow(path, "failed", message=f"{path}: the cluster gave it up; is the scheduler running?")
            except Exception as error:
                row = BatchRow(path, "failed", message=failure(path, error).message)
            self._settle(ticket.number, row)

    def _store(self, ticket: Ticket, outcome: FileOutcome) -> BatchRow:
        (path, wanted), stem = self.inputs[ticket.number], self._stems[ticket.number]
        if not outcome.contents:
            return BatchRow(path, "failed", message=outcome.message)
        digests = ticket.source_digest, self.recipe.digest()
        entry = LedgerEntry(self.ledger.origin(path), wanted, stem, *digests, {}, outcome.figures, outcome.message)
        contents = (outcome.contents[name] for name in self.recipe.formats)
        self.ledger.store(entry, dict(zip(self._names(ticket.number), contents, strict=True)))
        return self._row(ticket.number, "done", entry)

    def _names(self, number: int) -> list[str]:
        return [self._stems[number] + suffix for suffix in self._suffixes]

    def _row(self, number: int, status: Any, entry: LedgerEntry) -> BatchRow:
        outputs = tuple(self.folder / name for name in self._names(number))
        return BatchRow(self.inputs[number].path, status, outputs, **entry.figures, message=entry.message)

    def _settle(self, number: int, row: BatchRow) -> None:
        self.rows[number] = row
        self._finished += 1
        place = f"[{self._finished}/{len(self.rows)}]"
        if row.status == "failed":
            log.info("%s failed: %s", place, row.message)
        elif row.status == "done":
            balls = f"{row.balls} ball{'s' * (row.balls != 1)}"
            log.info("%s %s: %s in %s%s", place, row.input, balls, row.outputs[0], row.message and f"; {row.message}")


def _paths(shapes: PathLike | Iterable[PathLike]) -> list[str]:
    listed = list(shapes) if isinstance(shapes, Iterable) and not isinstance(shapes, str) else [shapes]
    for shape in listed:
        if not isinstance(shape, str | os.PathLike):
            raise InputError(f"a batch takes paths of files and folders, not {type(shape).__name__}; see cover()")
    return [os.fspath(shape) for shape in listed]


def _format_names(format: str | Sequence[str]) -> tuple[str, ...]:
    names: Sequence[Any] = format if isinstance(format, list | tuple) else [format]
    return tuple(dict.fromkeys(map(catalog.check_format, names))) or ("json",)


def _check_workers(workers: int | None, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give workers or scheduler, not both: a cluster has the workers that were started for it")
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}")
