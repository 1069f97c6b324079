"""Hands a user's function to Numba, together with the user's functions that it calls.

Nothing here is cached on disk, so an edit of the user's file takes effect on the next run.
"""

import contextlib
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numba

from moeabench.compiled.cloning import Cloner, Reach
from moeabench.compiled.overflow import checking_compiler


class NotCompilable(Exception):
    """Carries the reason, in one line."""


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # Numba fails in many ways on code that it was not made for
        lines = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()
        telling = [line.strip() for line in lines if line.strip() and not line.startswith("Failed in")]
        raise NotCompilable(f"Numba cannot compile it ({(telling or ['no reason'])[0][:120]})") from error


def jitted(function: Any, arguments: Mapping[int, Any]) -> Any:
    """With checks on indices and on overflow. For `arguments` see `checking_compiler`."""
    reach = Reach(function)
    recursive = any(
        function.__name__ in getattr(other, "py_func", other).__code__.co_names for other in reach.functions
    )

    def finish(copy: Any, original: Any) -> Any:
        chosen = getattr(original, "targetoptions", {"boundscheck": True})
        options = {key: chosen[key] for key in ("boundscheck", "fastmath", "error_model") if key in chosen}
        known = arguments if original is function and not recursive else {}
        return numba.njit(
            pipeline_class=checking_compiler(known), no_cpython_wrapper=True, no_cfunc_wrapper=True, **options
        )(copy)

    return Cloner(reach, finish)(function)
