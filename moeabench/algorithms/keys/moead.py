"""The keys of MOEA/D."""

from dataclasses import dataclass
from typing import ClassVar

from moeabench.algorithms import moead
from moeabench.algorithms.keys.base import Part, WithPool, check_size
from moeabench.errors import InputError
from moeabench.problems.base import Problem

MAX_SUBPROBLEMS = 10_000


@dataclass(frozen=True, kw_only=True)
class Moead(WithPool):
    subproblems: int
    neighbours: int
    crossover: Part = "none"
    crossover_rate: float | None = None
    archive: bool = True
    """Whether measures look at an archive of all non-dominated points, rather than at the subproblems' strings."""

    WITHOUT: ClassVar = {
        "selection": "its subproblems take turns, and each takes its parents from its neighbours",
        "survival": "each subproblem keeps the string with the best Tchebycheff value",
    }
    FORMS: ClassVar = (moead.Moead,)

    def how_the_form_differs(self, problem: Problem) -> str | None:
        if problem.scale != 1:
            return "would let rounding errors decide between equal Tchebycheff values, as this problem has fractions"
        for part in self.own_parts("mutation", "crossover"):
            if part.looks or part.has_feedback:
                return f"holds no population, so it would tell {part.title} of the archive and not of the subproblems"
        return None

    def check(self, n: int) -> None:
        super().check(n)
        check_size("subproblems", self.subproblems, 1, n)
        if self.subproblems > MAX_SUBPROBLEMS:
            raise InputError(f"algorithm.subproblems={self.subproblems} passes the limit of {MAX_SUBPROBLEMS:,}")
        if not 1 <= self.neighbours <= self.subproblems:
            raise InputError(
                f"algorithm.neighbours={self.neighbours} is out of range; "
                f"use 1 to algorithm.subproblems={self.subproblems}"
            )
