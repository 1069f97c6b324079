"""A problem given as a table of all bit strings and their values."""

import contextlib
import itertools
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moeabench import formulas
from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import Bits, pack
from moeabench.compiled.toolkit.objective_calls import address_of
from moeabench.errors import InputError
from moeabench.problems.base import MAX_ENUMERATED_N
from moeabench.problems.objective import Objective, pointing_to
from moeabench.problems.own.base import OwnProblem
from moeabench.problems.rounding import settled


@dataclass(frozen=True, kw_only=True)
class TableProblem(OwnProblem):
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
            if not re.fullmatch(f"[01]{{{self.n}}}", str(string)):
                raise InputError(f"problem.table has the row {string}; use problem.n={self.n} digits 0 or 1")
        _ = self.signs

    @cached_property
    def rows(self) -> Floats:
        """The values with the user's signs, in the order of the packed strings."""
        table, rows = {str(string): row for string, row in self.table.items()}, list[list[float]]()
        for digits in itertools.product("01", repeat=self.n):
            string = "".join(reversed(digits))
            if string not in table:
                raise InputError(f"problem.table lacks the row {string}; list all {2**self.n} bit strings")
            row = [
                self._number(value) for value in (table[string] if isinstance(table[string], list) else [table[string]])
            ]
            if not all(type(value) in (int, float) and (abs(value) < 1e308 or abs(value) == np.inf) for value in row):
                raise InputError(f"problem.table.{string}={row} must hold numbers, such as [3, 1.5]")
            if fault := self.on_wrong_infinity(np.array(row, float)):
                raise InputError(f"problem.table.{string}={row}: {fault}")
            if rows and len(row) != len(rows[0]):
                raise InputError(f"problem.table.{string}={row} must have {len(rows[0])} values, as the others")
            rows.append(row)
        return self.wholes.as_doubles(rows)

    def _number(self, value: object) -> Any:
        with contextlib.suppress(formulas.FormulaError):
            return formulas.parse(value).evaluate({"inf": np.inf} | self.variables) if isinstance(value, str) else value
        return value

    @property
    def signs(self) -> Floats:
        return self.signs_for(self.rows.shape[1])

    @property
    def samples(self) -> Floats:
        return self.rows * self.signs

    def interpret(self, string: Bits) -> Floats:
        return self.rows[pack(string[None])[0, 0]] * self.signs

    def compile_strings(self) -> Objective:
        values = settled(self.rule, self.samples)
        return pointing_to(address_of(_look_up), self.n, values.shape[1], np.r_[values.shape[1], values.ravel()])


def _look_up(x: Ints, n: int, data: Floats, out: Floats) -> None:
    m = int(data[0])
    for i in range(m):
        out[i] = data[1 + m * x[0] + i]
