"""A problem given as a table of all bit strings and their values."""

import itertools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from moeabench.errors import InputError
from moeabench.problems.base import MAX_ENUMERATED_N
from moeabench.problems.declared import DeclaredProblem
from moeabench.problems.objective import Objective, address_of, pointing_to


@dataclass(frozen=True, kw_only=True)
class TableProblem(DeclaredProblem):
    """A table of all bit strings and their values."""

    table: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in self.parameters:
            raise InputError(f"problem.{key} has no meaning for a table; remove it")
        if self.n > MAX_ENUMERATED_N:
            raise InputError(f"problem.n={self.n} is too large for a table; use at most {MAX_ENUMERATED_N}")
        if not isinstance(self.table, dict):
            raise InputError(f"problem.table={self.table} must map bit strings to values, as in `010: [0, 2]`")
        for string in self.table:
            if not re.fullmatch(f"[01]{{{self.n}}}", string):
                raise InputError(f"problem.table has the row {string}; use problem.n={self.n} digits 0 or 1")
        self.signs_for(len(self.rows()[0]))
        self.check_declared_front()

    def rows(self) -> list[list[float]]:
        """The values, in the order of the packed strings."""
        rows: list[list[float]] = []
        for digits in itertools.product("01", repeat=self.n):
            string = "".join(reversed(digits))
            if string not in self.table:
                raise InputError(f"problem.table lacks the row {string}; list all {2**self.n} bit strings")
            row = self.table[string] if isinstance(self.table[string], list) else [self.table[string]]
            if not all(type(value) in (int, float) and abs(value) < 1e308 for value in row):
                raise InputError(f"problem.table.{string}={row} must hold finite numbers, such as [3, 1.5]")
            if rows and len(row) != len(rows[0]):
                raise InputError(f"problem.table.{string}={row} must have {len(rows[0])} values, as the others")
            rows.append([float(value) for value in row])
        return rows

    def compile(self) -> Objective:
        values = np.array(self.rows())
        m = values.shape[1]
        return pointing_to(address_of(_look_up), self.n, m, [m, *(values * self.signs_for(m) + 0.0).ravel()])


def _look_up(x: Any, n: int, data: Any, out: Any) -> None:
    m = int(data[0])
    for i in range(m):
        out[i] = data[1 + m * x[0] + i]
