"""What the driver needs from an engine."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from moeabench.compiled.bits import Floats, Ints, unpack
from moeabench.compiled.rng import Rng
from moeabench.measures.trace import Change
from moeabench.operators.archive import front_index, new_archive, new_offspring, with_room
from moeabench.problems.base import Problem

MAX_STEPS = 2**62


class Search:
    """One run in progress."""

    def __init__(self, problem: Problem, rng: Rng) -> None:
        self.problem = problem
        self.rng = rng
        self.archive = new_archive(problem)
        self.child = new_offspring(problem)

    @property
    def evaluations(self) -> int:
        return int(self.archive.tally["evaluations"])

    def take_changes(self) -> list[Change]:
        """Empty the log, and make room for the kernel to go on."""
        tally = self.archive.tally
        if tally["failed"]:
            self.problem.fail_on(unpack(self.child.bits, self.problem.n))
        rows = self.archive.log[: tally["rows"]].tolist()
        tally["rows"] = 0
        self.archive = with_room(self.archive)
        return [(int(row[0]), row[1:]) for row in rows]

    def population(self) -> tuple[Ints, Floats]:
        """The packed strings and their values."""
        members = self.archive.tally["members"]
        return self.archive.bits[:members], self.archive.values[:members]

    def given_references(self) -> dict[str, Floats]:
        """The fixed reference points that bear on this run, by their config key."""
        return {} if self.problem.margins is not None else {"problem.reference_point": self.problem.reference}

    def spare_the_archive(self) -> None:
        """Let an archive that only measures turn offspring away once it has grown too dear."""

    def counters(self) -> tuple[int, int] | None:
        """The highest r and the largest counter so far, with stagnation detection."""
        return None

    def is_stuck(self, idle: float) -> bool:
        """Whether the population can never change again.

        A costly check waits until `idle`, the evaluations since the last change, have cost as much.
        """
        return False


class CompiledSearch(Search, ABC):
    """A run that a kernel carries on in chunks, between which Python sees signals, limits and progress."""

    @classmethod
    @abstractmethod
    def prepare(cls, problem: Problem, algorithm: Any) -> Any:
        """Compute the tables that all runs of a setting share."""

    def __init__(self, problem: Problem, rng: Rng, tables: Any) -> None:
        super().__init__(problem, rng)
        self.tables = tables

    @abstractmethod
    def advance(self, limit: int, effort: int) -> int:
        """Do up to `effort` units of work without passing `limit` evaluations. Return the work done."""


class SteppingSearch(CompiledSearch):
    """A run whose unit of work is an evaluation."""

    def advance(self, limit: int, effort: int) -> int:
        before = self.evaluations
        self.run_until(min(limit, before + effort, MAX_STEPS))
        return self.evaluations - before

    @abstractmethod
    def run_until(self, evaluations: int) -> None:
        """Call the kernel, which may pause earlier."""


def count_covered(front: Floats, values: Floats) -> int:
    return len({front_index(front, row) for row in np.ascontiguousarray(values)} - {-1})
