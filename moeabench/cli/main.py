"""Finds the subcommand, and turns errors and signals into a message and an exit status."""

import _thread
import contextlib
import errno
import gc
import importlib
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

from moeabench.cli.terminal import warn
from moeabench.errors import InputError, RunError, suggest
from moeabench.libraries import is_library
from moeabench.processes.family import TIDYING_SECONDS, end_family, family, new_mark
from moeabench.processes.signals import handling_stops

SUBCOMMANDS = {
    "list": "listing:list_components",
    "new": "new:new",
    "check": "check:check",
    "exact": "exact:exact",
    "ui": "tracking:ui",
    "sync": "tracking:sync",
    "resume": "sweep:resume",
    "extend": "sweep:extend",
    "tune": "tune:tune",
    "report": "publish:report",
    "table": "views:table",
    "plot": "views:plot",
    "export": "publish:export",
}
BAD_INPUT, FAILED = 2, 1
_PACKAGE = os.path.join(os.path.dirname(os.path.dirname(__file__)), "")


class _Interruption:
    """Turns the first Ctrl-C or SIGTERM into a KeyboardInterrupt. Later ones let the tidying up finish."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self.is_too_late = False

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self.is_too_late:
            return
        if self.signal is None:
            self.signal = number
            _thread.start_new_thread(self._insist, ())  # unlike `threading`, this takes no lock that may be held
        elif not _is_in_users_code(frame):
            return
        raise KeyboardInterrupt

    def _insist(self) -> None:
        """Users' code may catch the exception, or wait on its way out for a pool that is busy or broken."""
        while not self.is_too_late:
            time.sleep(TIDYING_SECONDS)
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def _is_in_users_code(frame: FrameType | None) -> bool:
    files = (own.f_code.co_filename for own, _ in traceback.walk_stack(frame))
    return any(not (is_library(file) or file.startswith(_PACKAGE)) and os.path.isfile(file) for file in files)


def main() -> NoReturn:
    gc.set_threshold(100_000)  # the default spends seconds on the objects that MLflow and Numba import
    mark, interruption = new_mark(), _Interruption()
    os.environ[mark] = "1"
    with handling_stops(interruption):
        try:
            status = _status_of_command(interruption)
        finally:
            interruption.is_too_late = True
            is_tidy = end_family(mark) if family(mark) else True
        _leave(status, at_once=status >= 128 or not is_tidy)


def _status_of_command(interruption: _Interruption) -> int:
    try:
        status = _dispatch(sys.argv[1:])
    except KeyboardInterrupt:
        status = 128 + (interruption.signal or signal.SIGINT)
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
    return status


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


def _leave(status: int, at_once: bool) -> NoReturn:
    """The interpreter's shutdown waits for threads, such as a pool's, or one that is still importing MLflow."""
    if not at_once:
        gc.freeze()  # no last search for cycles
        sys.exit(status)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status)
