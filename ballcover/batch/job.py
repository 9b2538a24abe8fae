"""The work on one file. A job holds all that it needs, so whoever runs it shares no disk with the caller."""

import hashlib
import json
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ballcover.base.errors import BallcoverWarning, InputError, MissingExtraError
from ballcover.base.scale import ManyBallsWarning
from ballcover.base.version import __version__
from ballcover.batch.summary import FIGURES
from ballcover.formats.records import Geometry
from ballcover.formats.shape_files import parse_shape, read_shape_bytes
from ballcover.pipeline import cover
from ballcover.reading import Reading

Notify = Callable[[str], object]
"""Takes a notice that cannot wait until its job is done."""


@dataclass(frozen=True)
class Recipe:
    """What is asked of every file. Two runs with equal recipes give equal files."""

    options: dict[str, Any]  # keywords of `cover`, but for `threads`
    formats: tuple[str, ...]
    density: float | None
    version: str = __version__

    def digest(self) -> str:
        values = {**self.options, "formats": sorted(self.formats), "density": self.density, "version": self.version}
        # 3 and 3.0 are the same option, and so are numpy's numbers and Python's.
        text = json.dumps(values, sort_keys=True, default=lambda number: number.item())
        plain = json.loads(text, parse_float=lambda word: int(float(word)) if float(word).is_integer() else word)
        return hashlib.sha256(repr(plain).encode()).hexdigest()


@dataclass(frozen=True)
class Source:
    """An input, ready to travel."""

    name: str  # the path as given
    content: bytes | Geometry = field(repr=False)
    messages: tuple[str, ...] = ()

    def digest(self) -> str:
        if isinstance(self.content, bytes):
            return hashlib.sha256(self.content).hexdigest()
        arrays = (self.content.vertices, self.content.faces, self.content.normals)
        return hashlib.sha256(b"/".join(b"" if array is None else array.tobytes() for array in arrays)).hexdigest()


@dataclass(frozen=True)
class FileJob:
    source: Source
    recipe: Recipe
    body_name: str
    threads: int


@dataclass(frozen=True)
class FileOutcome:
    """A failed job has a message and nothing else."""

    message: str
    contents: dict[str, bytes] = field(default_factory=dict)  # by format
    figures: dict[str, Any] = field(default_factory=dict)  # by column of the summary


def load_source(path: str) -> Source:
    """The file's bytes, which the worker parses. A glTF that names other files can only be parsed here."""
    data = read_shape_bytes(path)
    if not (path.lower().endswith(".gltf") or (data.startswith(b"glTF") and b'"uri"' in data)):
        return Source(path, data)
    with _collected_warnings() as caught:
        geometry = parse_shape(data, path)
    return Source(path, geometry, tuple(caught))


def run_job(job: FileJob, notify: Notify = lambda _: None) -> FileOutcome:
    """Never raises. Collects warnings for the whole process, so only one job may run in it at a time."""
    try:
        with _collected_warnings(notify) as caught, _collected_notes() as notes:
            contents, figures = _cover(job)
    except Exception as error:
        return failure(job.source.name, error)
    messages = [*job.source.messages, *caught, *notes]
    return FileOutcome("; ".join(dict.fromkeys(messages)), contents, figures)


def failure(name: str, error: BaseException) -> FileOutcome:
    """One line that names the file."""
    cause = " ".join(str(error).splitlines())
    if isinstance(error, MemoryError):
        cause = f"out of memory. {cause}"
    elif not isinstance(error, InputError | MissingExtraError):
        cause = f"{type(error).__name__}: {cause}"
    return FileOutcome((cause if cause.startswith(name) else f"{name}: {cause}").rstrip())


def _cover(job: FileJob) -> tuple[dict[str, bytes], dict[str, Any]]:
    source, recipe = job.source, job.recipe
    if recipe.version != __version__:
        raise InputError(f"the worker has ballcover {__version__}, not {recipe.version}; install the same")
    reading = Reading(intrinsics=recipe.options.get("intrinsics"), depth_scale=recipe.options.get("depth_scale"))
    geometry = reading.parse(source.content, source.name) if isinstance(source.content, bytes) else source.content
    result = cover(geometry, **recipe.options, threads=job.threads)
    if result.mass_errors:
        logging.getLogger("ballcover").info(result.summary())
    saver = result._saver(recipe.density)
    contents = {name: saver.encode(name, job.body_name) for name in recipe.formats}
    figures = len(result.radii), result.eps, result.tolerance, result.lower_bound, round(result.seconds or 0, 3)
    return contents, dict(zip(FIGURES, figures, strict=True))


@contextmanager
def _collected_warnings(notify: Notify = lambda _: None) -> Iterator[list[str]]:
    caught: list[str] = []

    def keep(message: Warning | str, *_: object, **__: object) -> None:
        caught.append(str(message))
        if isinstance(message, ManyBallsWarning):
            notify(str(message))

    with warnings.catch_warnings():
        warnings.showwarning = keep
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", BallcoverWarning)
        yield caught


@contextmanager
def _collected_notes() -> Iterator[list[str]]:
    notes: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.module not in ("kernels", "kernel_cache"):  # that it had to compile says nothing about the file
            notes.append(record.getMessage())
        return False

    log = logging.getLogger("ballcover")
    level = log.level
    log.setLevel(logging.INFO)
    log.addFilter(keep)
    try:
        yield notes
    finally:
        log.removeFilter(keep)
        log.setLevel(level)
