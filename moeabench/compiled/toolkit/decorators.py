"""The decorators by which a function of ours is compiled. They differ in who may call it, and in what it may do.

Python calls a `kernel`, and compiled code calls an `exported` function by its address. Both are kept in the disk cache.
They are made of steps that only compiled code calls: `inline` for small ones, `routine` for larger ones, and
`allocating` for those that create arrays.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types

from moeabench.compiled.compiler.cache import cached
from moeabench.compiled.compiler.linking import Brisk, OurStep, Outermost

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime (_nrt) a function cannot allocate, and pays for no reference counts.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
# The wrapper for calls from Python takes longer to compile than most functions.
INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": OurStep}


def kernel(function: Function) -> Function:
    """A function that Python calls and that allocates nothing."""
    return cached(numba.njit, function, _nrt=False, forceinline=False, pipeline_class=Brisk, **_OPTIONS)


def tuned_kernel(function: Function) -> Function:
    """A kernel that gains from all of LLVM's optimisations, which take longer."""
    return cached(numba.njit, function, _nrt=False, forceinline=False, pipeline_class=Outermost, **_OPTIONS)


@cache
def exported(function: Callable[..., int], allocates: bool = True) -> int:
    """The address of a function from integers to an integer. It is compiled, or loaded from the cache, on request."""
    signature = types.int64(*[types.int64] * function.__code__.co_argcount)
    return cached(
        numba.cfunc, function, sig=signature, error_model="numpy", pipeline_class=Outermost, _nrt=allocates
    ).address


def allocating(function: Function) -> Function:
    """A routine that may create arrays."""
    return numba.njit(_nrt=True, forceinline=False, **INTERNAL)(function)


def for_types_of(compiled: Function, *arguments: object) -> Function:
    """A kernel for Python to call again and again, with arguments of these types and no others.

    It skips Numba's look at their types, which for bundles takes longer than thousands of evaluations.
    """
    if (key := (compiled, _outline(arguments))) not in _versions:
        _versions[key] = cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))
    return cast(Function, _versions[key])


_versions: dict[object, object] = {}


def _outline(value: object) -> object:
    """It decides the value's type in Numba. Each run needs it, and to work out that type takes milliseconds."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if isinstance(value, tuple):
        return type(value), tuple(map(_outline, value))
    if isinstance(value, np.generic):
        return type(value), value.dtype
    is_plain = value is None or isinstance(value, float) or (isinstance(value, int) and value < 2**63)
    return type(value) if is_plain else numba.typeof(value)


def inline(function: Function) -> Function:
    """A small step of an inner loop. Only compiled code may call it."""
    return numba.njit(_nrt=False, forceinline=True, **INTERNAL)(function)


def pasted(function: Function) -> Function:
    """A step whose source Numba pastes into its caller. It can return an array without a count of references."""
    return numba.njit(inline="always", **INTERNAL)(function)


def routine(function: Function) -> Function:
    """A larger or rarer step that only compiled code calls, and that allocates nothing."""
    return numba.njit(_nrt=False, forceinline=False, **INTERNAL)(function)
