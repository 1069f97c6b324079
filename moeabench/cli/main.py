"""Finds the subcommand, and turns errors and signals into a message and an exit status."""

import contextlib
import errno
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from moeabench.cli.terminal import warn
from moeabench.errors import InputError, RunError, suggest

SUBCOMMANDS = {
    "list": "listing:list_components",
    "new": "new:new",
    "check": "check:check",
    "exact": "exact:exact",
    "ui": "tracking:ui",
    "sync": "tracking:sync",
    "resume": "sweep:resume",
    "extend": "sweep:extend",
    "report": "publish:report",
    "export": "publish:export",
}
BAD_INPUT, FAILED = 2, 1


def main() -> NoReturn:
    gc.set_threshold(100_000)  # the default spends seconds on the objects that MLflow and Numba import
    stopped_by = [signal.SIGINT]

    def interrupt(number: int, _frame: object) -> None:
        stopped_by[0] = signal.Signals(number)
        for later in (signal.SIGINT, signal.SIGTERM):  # let the tidying up finish
            signal.signal(later, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    try:
        status = _dispatch(sys.argv[1:])
    except KeyboardInterrupt:
        status = 128 + stopped_by[0]
    except (InputError, RunError) as error:
        warn(f"error: {error}", "red")
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
    except BrokenPipeError:
        status = FAILED
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "free some disk space" if full else "check the path and its permissions"
        warn(f"error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}; {remedy}", "red")
        status = FAILED
    _leave(status)


def _dispatch(arguments: Sequence[str]) -> int:
    place, rest = "entry:start", list(arguments)
    if rest and rest[0] in SUBCOMMANDS:
        place = SUBCOMMANDS[rest.pop(0)]
    elif rest and rest[0].isalpha() and not any(word.startswith("=") for word in rest):
        raise InputError(
            f"{rest[0]} is neither a subcommand nor of the form key=value; {suggest(rest[0], SUBCOMMANDS)}"
        )
    module, function = place.split(":")  # imported late, so that each command loads only what it needs
    return getattr(importlib.import_module(f"moeabench.cli.{module}"), function)(rest)


def _leave(status: int) -> NoReturn:
    """After an interrupt, skip the interpreter's shutdown: it can wait on a thread that is importing MLflow."""
    if status < 128:
        gc.freeze()  # no last search for cycles
        sys.exit(status)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status)
