"""The `ballcover` command: finds the subcommand, and turns errors and warnings into single lines."""

import gc
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import NoReturn

import click

from ballcover.base.activity import activity
from ballcover.base.errors import BallcoverWarning, InputError, MissingExtraError
from ballcover.cli.printing import say
from ballcover.cli.watch import EXIT_INTERRUPTED, QUITTING, Watch

SUBCOMMANDS = ("check", "view", "solve", "robot", "batch")
EXIT_BAD_INPUT = 2
_OBJECTS_A_COLLECTION = 50_000


def main(arguments: list[str] | None = None) -> NoReturn:
    """With `arguments`, the process is the caller's, and its signals are left alone."""
    try:
        with _own_process() if arguments is None else nullcontext():
            _run(sys.argv[1:] if arguments is None else arguments)
    except BaseException as error:
        # Inside a kernel call or an import, a KeyboardInterrupt can turn into any other error.
        if not activity.quitting:
            if not isinstance(error, KeyboardInterrupt):
                raise
            if arguments is not None:
                say(QUITTING)
        sys.exit(EXIT_INTERRUPTED)


@contextmanager
def _own_process() -> Iterator[None]:
    """Imports make many objects and no garbage. Looking through them, and again at exit, is a fifth of a short run."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        with Watch():
            yield
    finally:
        gc.freeze()


def _run(arguments: list[str]) -> NoReturn:
    named = bool(arguments) and arguments[0] in SUBCOMMANDS
    command = import_module(f"ballcover.cli.{arguments[0] if named else 'cover'}").command
    program = f"ballcover {arguments[0]}" if named else "ballcover"
    log, handler = logging.getLogger("ballcover"), _Notices()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", BallcoverWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            sys.exit(command.main(arguments[named:], program, standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(EXIT_BAD_INPUT)
    except click.ClickException as error:
        _fail(f"{error.format_message()} (see {program} --help)")
    except (InputError, MissingExtraError) as error:
        _fail(str(error))
    except MemoryError as error:
        _fail(f"out of memory: {error}" if str(error) else "out of memory")
    except click.Abort as abort:  # which click makes of an EOFError too
        raise abort.__cause__ or KeyboardInterrupt from None
    finally:
        log.removeHandler(handler)


def _fail(message: str) -> NoReturn:
    say("error: " + " ".join(line.strip() for line in message.splitlines()))
    sys.exit(EXIT_BAD_INPUT)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())
