"""How compiled engines call a problem: through a table over the number of ones, or a C function pointer.

A pointer has one type whatever it points to, so each engine is compiled and cached once for all problems.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from moeabench.compiled.bits import Floats, Ints, copy_row, count_ones
from moeabench.compiled.bundles import bundle
from moeabench.compiled.cache import cached
from moeabench.compiled.jit import inline, kernel

SIGNATURE = types.void(
    types.CPointer(types.int64), types.int64, types.CPointer(types.float64), types.CPointer(types.float64)
)
"""(words, n, data, out). The function writes values to maximise into `out`, or NaN into out[0] if it fails."""


@bundle()
class Objective(NamedTuple):
    n: int
    m: int
    by_ones: Floats
    """Row i holds the values of strings with i ones. No rows if the values depend on more than that."""
    address: int
    data: Floats


def tabulated(by_ones: Floats) -> Objective:
    table = np.ascontiguousarray(by_ones, np.float64) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return Objective(len(table) - 1, table.shape[1], table, 0, np.zeros(1))


def pointing_to(address: int, n: int, m: int, data: Any) -> Objective:
    return Objective(n, m, np.zeros((0, m)), address, np.array(data, np.float64).ravel())


@cache
def address_of(function: Callable[..., None]) -> int:
    """Compile a built-in objective, or load it from the disk cache. Numba never unloads the code."""
    options = {"sig": SIGNATURE, "error_model": "numpy", "_nrt": False}
    return cached(numba.cfunc, function, **options).address


@intrinsic
def call_pointers(_context: Any, address: Any, words: Any, n: Any, data: Any, out: Any) -> Any:
    """Call the objective at `address` with arrays or pointers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args[1:], args[1:])
        ]
        function = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.void(address, words, n, data, out), generate


@inline
def call(objective: Objective, words: Ints, out: Floats) -> None:
    call_pointers(objective.address, words, objective.n, objective.data, out)


@inline
def evaluate(objective: Objective, words: Ints, out: Floats) -> None:
    if objective.address:
        call(objective, words, out)
    else:
        copy_row(out, objective.by_ones[count_ones(words, 0, objective.n)])


@kernel
def evaluate_rows(objective: Objective, strings: Ints, out: Floats) -> int:
    """Evaluate packed strings. Return the row at which the objective failed, or -1."""
    for row in range(len(strings)):
        evaluate(objective, strings[row], out[row])
        if np.isnan(out[row, 0]):
            return row
    return -1
