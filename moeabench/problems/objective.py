"""How compiled engines call a problem: through a table over the number of ones, or a C function pointer.

A pointer has one type whatever it points to, so each engine is compiled and cached once for all problems.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row, count_ones
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, kernel
from moeabench.compiled.toolkit.objective_calls import address_of, call_pointers
from moeabench.compiled.toolkit.stored_bundles import Stored, StoredBundle


@bundle()
class Objective(NamedTuple):
    n: int
    m: int
    by_ones: Floats
    """Row i holds the values of strings with i ones. No rows if the values depend on more than that."""
    address: int
    data: Floats


class ByMoves(NamedTuple):
    """How a problem judges an offspring that has not been written out, from its parent and the moves."""

    judge: Callable[[int, int, int], int]
    """A function of three addresses: the `Moves`, the objective's data, and where the values go.

    It finds the parent's sums in the moves, turns them into the offspring's, writes the values and returns JUDGED. It
    may change the parent if it changes it back. Or it returns DECLINED, and the plain objective is asked.
    """
    sums: Floats
    """Where the plain objective leaves the sums of the solution that it has just evaluated.

    They are stored with each solution, and must be whole numbers, so that they cannot drift.
    """


DECLINED, JUDGED = range(2)


def tabulated(by_ones: Floats) -> Objective:
    table = np.ascontiguousarray(by_ones, np.float64) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return Objective(len(table) - 1, table.shape[1], table, 0, np.zeros(1))


def pointing_to(address: int, n: int, m: int, data: object) -> Objective:
    return Objective(n, m, np.zeros((0, m)), address, np.array(data, np.float64).ravel())


def with_arrays(function: Callable[..., None], n: int, m: int, arrays: StoredBundle[Stored]) -> Objective:
    """A built-in objective that finds a bundle at the address of its data."""
    return Objective(n, m, np.zeros((0, m)), address_of(function), arrays.memory.view(np.float64))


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
