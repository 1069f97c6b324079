"""Compiles a user's Python objective behind the engines' C signature.

Nothing here is cached on disk, so an edit of the user's file takes effect on the next run.
"""

import inspect
import math
import re
import warnings
from collections import namedtuple
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba import literal_unroll, types
from numba.extending import overload

from moeabench.compiled.bits import Floats
from moeabench.compiled.jit import inline
from moeabench.problems.objective import SIGNATURE


class NotCompilable(Exception):
    """Carries the reason, in one line."""


def compile_function(bound: partial[Any], signs: Floats) -> int:
    """Return the address of an objective whose data array has room for n numbers."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _compile(bound, tuple(signs))
    except Exception as error:  # Numba fails in many ways on code that it was not made for
        lines = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()
        telling = [line.strip() for line in lines if line.strip() and not line.startswith("Failed in")]
        raise NotCompilable(f"Numba cannot compile it ({(telling or ['no reason'])[0][:120]})") from error


@cache
def _jitted(function: Any) -> Any:
    return numba.njit(boundscheck=True)(function)


def _compile(bound: partial[Any], signs: tuple[float, ...]) -> int:
    function, before = bound.func, ()
    if inspect.ismethod(function):  # the object becomes a named tuple of its attributes
        attributes = vars(function.__self__)
        before = (namedtuple("Attributes", attributes)(**attributes),) if attributes else (None,)  # type: ignore
    arguments = inspect.signature(function).bind(None, **bound.keywords)
    arguments.apply_defaults()
    after = tuple(arguments.arguments.values())[1:]
    user, m = _jitted(getattr(function, "__func__", function)), len(signs)

    @numba.njit
    def guarded(string: Any, out: Any) -> bool:
        try:
            return _store(user(*(before + (string,) + after)), out, m)
        except Exception:
            return False

    def objective(x: Any, n: int, data: Any, out: Any) -> None:
        string = numba.carray(data, n).view(np.int64)
        _unpack(x, string)
        valid = guarded(string, out)
        for i in range(m):
            out[i] = out[i] * signs[i] + 0.0
            valid &= math.isfinite(out[i])
        if not valid:
            out[0] = math.nan

    return numba.cfunc(SIGNATURE)(objective).address


@inline
def _unpack(words: Any, string: Any) -> None:
    for start in range(0, len(string), 64):
        word, part = words[start >> 6], string[start : start + 64]
        for i in range(len(part)):
            part[i] = (np.uint64(word) >> np.uint64(i)) & np.uint64(1)


def _store(returned: Any, out: Any, m: int) -> bool:
    """Copy a number, tuple, list or array into `out`, and tell whether it has m entries."""
    raise TypeError("only compiled code calls this")


@overload(_store)
def _store_by_type(returned: Any, out: Any, m: Any) -> Any:
    def number(returned: Any, out: Any, m: Any) -> bool:
        out[0] = returned
        return m == 1

    def mixed(returned: Any, out: Any, m: Any) -> bool:
        i = 0
        if len(returned) == m:
            for value in literal_unroll(returned):
                out[i] = value
                i += 1
        return i == m

    def uniform(returned: Any, out: Any, m: Any) -> bool:
        for i in range(min(m, len(returned))):
            out[i] = returned[i]
        return len(returned) == m

    if isinstance(returned, types.Number | types.Boolean):
        return number
    return mixed if isinstance(returned, types.Tuple) else uniform
