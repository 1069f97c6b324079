"""The built-in algorithms' own routines, for users' Python and compiled code. All objectives are maximised."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moeabench.arrays import Floats
from moeabench.compiled.compiler.numba_types import Implementation, Type
from moeabench.compiled.compiler.symbols import symbol_for
from moeabench.compiled.language.extending import supply
from moeabench.compiled.toolkit.decorators import exported
from moeabench.compiled.toolkit.pointers import (
    address,
    call_for_int,
    call_from_python,
    floats_at,
    ints_at,
    keep,
    rows_at,
)
from moeabench.measures.hypervolume import UNLIMITED, exclusive_volume
from moeabench.populations.ranking import rank_rows
from moeabench.problems.feasibility import FLOOR

Vector = Sequence[float] | NDArray[Any]


class HasObjectives(Protocol):
    @property
    def objectives(self) -> tuple[float, ...]: ...


Member = TypeVar("Member", bound=HasObjectives)


def weakly_dominates(a: Vector, b: Vector) -> bool:
    """Whether `a` is at least as good as `b` in every objective."""
    if len(a) != len(b):
        raise ValueError("the two vectors differ in their number of objectives")
    for d in range(len(a)):
        if not a[d] >= b[d]:
            return False
    return True


def dominates(a: Vector, b: Vector) -> bool:
    """Whether `a` is at least as good as `b` in every objective, and better in one."""
    return weakly_dominates(a, b) and not weakly_dominates(b, a)


def non_dominated(individuals: Sequence[Member]) -> list[Member]:
    """Those that no other dominates, in their order. Of several with equal objectives, the first."""
    kept = [individuals[i] for i in range(0)]
    for new in individuals:
        is_beaten = False
        for other in kept:
            is_beaten = is_beaten or weakly_dominates(other.objectives, new.objectives)
        if not is_beaten:
            kept = [other for other in kept if not weakly_dominates(new.objectives, other.objectives)]
            kept.append(new)
    return kept


def is_feasible(objectives: Vector) -> bool:
    """Whether these are the values of a solution that violates no constraint."""
    return objectives[0] == -np.inf or objectives[0] >= FLOOR


def normalised(objectives: ArrayLike) -> NDArray[np.float64]:
    """Each objective from 0 for its worst finite value to 1 for its best, and 0 if those are equal.

    An infinite value becomes -1. An infeasible row has one number from -3 to -2, by the rank of its violation.
    """
    rows = _matrix(objectives)
    result = np.empty_like(rows)
    for d in range(rows.shape[1] if len(rows) else 0):
        values = rows[:, d]
        finite, penalties = values[values > FLOOR], np.unique(values[(values < FLOOR) & (values > -np.inf)])
        low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
        for i, value in enumerate(values):
            if value > FLOOR:
                result[i, d] = (value - low) / (high - low) if high > low else 0.0
            elif is_feasible(values[i:]):
                result[i, d] = -1.0
            else:
                result[i, d] = -3.0 + (np.searchsorted(penalties, value) + 1) / len(penalties)
    return result


def ranks(objectives: ArrayLike) -> NDArray[np.int64]:
    """Per row, the number of its front in non-dominated sorting, from 0."""
    rows = _matrix(objectives)
    result = np.empty(len(rows), np.int64)
    _use_rank(rows, result, np.empty(0))
    return result


def crowding_distances(objectives: ArrayLike) -> NDArray[np.float64]:
    """Per row, NSGA-II's crowding distance within its rank. Equal values are taken in the order of the rows."""
    rows = _matrix(objectives)
    result = np.empty(len(rows))
    _use_rank(rows, np.empty(len(rows), np.int64), result)
    return result


def hypervolume_contributions(objectives: ArrayLike, reference: ArrayLike) -> NDArray[np.float64]:
    """Per row, the hypervolume that would be lost without it."""
    rows, point = _matrix(objectives), _matrix([reference])
    if (len(rows) and rows.shape[1] != point.shape[1]) or point.min() == -np.inf:
        raise ValueError("the reference point needs one finite entry per objective")
    result = np.empty(len(rows))
    _use_contribute(rows, point, result)
    return result


def _rank(rows: int, count: int, m: int, ranks: int, distances: int, wanted: int) -> int:
    rank_rows(rows_at(rows, (count, m)), ints_at(ranks, count), floats_at(distances, wanted))
    return 0


def _contribute(rows: int, count: int, m: int, reference: int, volumes: int, wanted: int) -> int:
    points, results, no_alarm = rows_at(rows, (count, m)), floats_at(volumes, wanted), np.zeros(1, np.int64)
    for i in range(count):
        results[i], _ = exclusive_volume(points[i], points, i, floats_at(reference, m), UNLIMITED, no_alarm)
    return 0


def _matrix(objectives: object) -> NDArray[np.float64]:
    rows = np.ascontiguousarray(objectives, np.float64)
    if len(rows) and (rows.ndim != 2 or not rows.shape[1] or not (rows < np.inf).all()):
        raise ValueError("objectives must have one row of numbers per individual, with no NaN and no infinity but -inf")
    return rows + 0.0


def _caller_of(routine: Callable[..., int]) -> Any:
    """The routine is compiled once and cached, so that a user's code only has to call it."""
    entry = symbol_for(f"moeabench{routine.__name__}", lambda: exported(routine))

    def use(rows: Floats, second: np.ndarray, third: np.ndarray) -> None:
        places = (array.ctypes.data for array in (rows, second, third))
        if len(rows):
            call_from_python(exported(routine), next(places), *rows.shape, *places, len(third))

    @supply(use)
    def use_compiled(rows: Type, second: Type, third: Type) -> Implementation:
        def call(rows: Floats, second: np.ndarray, third: np.ndarray) -> None:
            if len(rows):
                call_for_int(
                    entry(), (address(rows), len(rows), rows.shape[1], address(second), address(third), len(third))
                )
            keep((rows, second, third))

        return call

    return use


_use_rank, _use_contribute = _caller_of(_rank), _caller_of(_contribute)


@supply(_matrix)
def _compiled_matrix(objectives: Type) -> Implementation:
    def matrix(objectives: Any) -> Any:
        rows = np.empty((len(objectives), len(objectives[0]) if len(objectives) else 1))
        for i in range(len(rows)):
            row = objectives[i]
            if len(row) != rows.shape[1] or not len(row):
                raise ValueError("the rows differ in length")
            for d in range(len(row)):
                rows[i, d] = row[d] + 0.0
                if not rows[i, d] < np.inf:
                    raise ValueError("a value is NaN or +inf")
        return rows

    return matrix


def _as_it_is(function: Callable[..., object]) -> None:
    supply(function)(lambda *arguments: function)


for _tool in (
    weakly_dominates,
    dominates,
    non_dominated,
    is_feasible,
    normalised,
    ranks,
    crowding_distances,
    hypervolume_contributions,
):
    _as_it_is(_tool)
