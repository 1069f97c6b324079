"""What every option of the group `measure` is, and what it gets to see."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.problems.base import Problem
from moeabench.problems.feasibility import violation_of
from moeabench.results import Measured, RunResult

Direction = Literal["max", "min"]
COUNTS_PER_DECADE = 10
MAX_ENTRIES = 10_000
"""Of a measure that is a row of numbers. A run stores ten such rows for each decade of its evaluations."""
_TAKEN = {
    *RunResult.__annotations__,
    *("problem", "algorithm", "termination", "noise", "setting", "error", "population_size", "coverage"),
    *("runs", "success_rate", "median", "mean", "q1", "q3", "ert"),
}
"""The columns of runs.csv and of traces, and the metrics in MLflow."""


@cache
def count_number(index: int) -> int:
    """The counts at which all runs are measured: 1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50, 63, 79, 100, ...

    From 10 on, each decade has the same leading digits.
    """
    if index < 5:
        return index + 1
    decade, step = divmod(index + 3, COUNTS_PER_DECADE)
    return round(10 ** (min(decade, 1) + step / COUNTS_PER_DECADE)) * 10 ** max(decade - 1, 0)


def fault_of_name(name: str) -> str | None:
    """Why a measure cannot have it."""
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,99}", name):
        return (
            "a measure's name starts with a letter, and has at most 100 of the letters a to z, digits and underscores"
        )
    return f"the results have a column or a metric {name} already" if name in _TAKEN else None


def is_finite_number(value: object) -> bool:
    try:
        return isinstance(value, int | float | np.integer | np.floating | np.bool_) and math.isfinite(value)
    except OverflowError:
        return False


def as_measured(value: object) -> Measured:
    """What a user's function has returned, as it is stored. None if it is no finite number and no row of such."""
    if isinstance(value, np.ndarray):
        value = value.tolist() if value.size <= MAX_ENTRIES else None
    if isinstance(value, list | tuple):
        is_row = 0 < len(value) <= MAX_ENTRIES and all(map(is_finite_number, value))
        return tuple(map(float, value)) if is_row else None
    return float(value) if is_finite_number(value) else None  # type: ignore[arg-type]


@dataclass(frozen=True)
class Members:
    """The population at one moment."""

    problem: Problem
    evaluations: int
    fetch_packed: Callable[[], Ints] | None
    """It gives the solutions, which may be long. None where leap runs, which knows only the values."""
    stored_values: Floats

    @cached_property
    def values(self) -> Floats:
        """The true ones, as the engines have them: to be maximised, and with the penalty if infeasible."""
        if self.problem.is_estimated and self.packed is not None:
            return self.problem.estimates(self.packed)
        return self.stored_values

    @cached_property
    def packed(self) -> Ints | None:
        return self.fetch_packed() if self.fetch_packed else None

    @property
    def counted(self) -> Floats:
        """The values of the members that are feasible and finite."""
        return self.problem.counted(self.values)

    @cached_property
    def population(self) -> Ints:
        assert self.packed is not None
        return _locked(self.problem.space.unpack(self.packed).astype(np.int64))

    @cached_property
    def objectives(self) -> Floats:
        values = self.values.copy()
        for row in np.flatnonzero(values[:, 0] < self.problem.floor):
            values[row] = self.problem.unpenalised(self.population[row])
        return _locked(self.problem.in_users_signs(values))

    @cached_property
    def violations(self) -> Floats:
        first = self.values[:, 0].tolist()
        return _locked(np.array([violation_of(own) if own < self.problem.floor else 0 for own in first], float))


def _locked(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


@dataclass(frozen=True, kw_only=True)
class Measure(ABC):
    """The fields of a built-in one are the keys of its YAML file."""

    direction: Direction = "max"
    """Which way is better."""

    @abstractmethod
    def of(self, members: Members) -> Measured:
        """None if they have no value."""

    def needs_strings(self, problem: Problem) -> bool:
        """Whether more than the members' values matters. Then leap does not apply."""
        return True

    @property
    def reads_evaluations(self) -> bool:
        """Whether it can change while the population does not."""
        return False

    def fitted_to(self, problem: Problem, key: str) -> "Measure":
        """Check it against the problem, and fill in what follows from that. `key` is its place in the config."""
        return self

    def prepare(self, problem: Problem, tell: Callable[[str], object]) -> None:  # noqa: B027
        """Called once before the runs."""
