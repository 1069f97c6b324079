"""What the driver needs from an engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar, cast

import numpy as np

from moeabench.algorithms.keys.base import BuiltIn, WithParts
from moeabench.algorithms.keys.semo import Semo
from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.generator import Handle
from moeabench.compiled.toolkit.rng import Rng
from moeabench.engines.stuck import StuckCheck
from moeabench.measures.coverage import front_index
from moeabench.measures.trace import Change
from moeabench.operators.bindings import Binding
from moeabench.operators.own.prepared import OwnBinding
from moeabench.populations.archive import new_archive, with_room
from moeabench.populations.offspring import new_offspring
from moeabench.problems.base import Problem
from moeabench.problems.objective import ByMoves

Tell = Callable[[str], object]

Keys = TypeVar("Keys", bound=BuiltIn)


class Search:
    """One run in progress."""

    counts_every_evaluation = True
    algorithm: WithParts

    def __init__(self, problem: Problem, rng: Rng, by_moves: ByMoves | None = None) -> None:
        self.problem = problem
        self.rng = rng
        sums = len(by_moves.sums) if by_moves else 0
        self.archive = new_archive(problem, may_sort=self.counts_every_evaluation, sums=sums)
        self.child, self.domain = new_offspring(problem, by_moves), problem.space.domain()
        self.bindings: dict[str, Binding] = {}
        """By group, the parts that the loop calls by address."""
        self.sift: Callable[[Floats], Floats] = lambda log: log
        """Whoever takes the changes may put here what takes in a long log at once."""
        self._entropy = rng.tolist()
        self._handle: Handle | None = None
        problem.begin_run(self._entropy)

    def handle(self) -> Handle:
        """The generator of users' code. Its numbers are independent of `rng`'s."""
        self._handle = self._handle or Handle(self._entropy)
        return self._handle

    @property
    def evaluations(self) -> int:
        return int(self.archive.tally["evaluations"] + self.archive.tally["repeated"])

    def change_problem(self, problem: Problem) -> int:
        """Go on with this one, and evaluate again all that the algorithm holds. Return how many that were."""
        self.problem = problem
        for group in self.bindings.keys() & {"selection", "survival"}:
            self.bindings[group].forget_values()
        return 0

    def attribute_reader(self, group: str, name: str) -> Callable[[], float | None]:
        """For a part that is a class."""
        return partial(cast(OwnBinding, self.bindings[group]).number, name)

    def raise_failure(self) -> None:
        if self.archive.tally["failed"]:
            for service in (service for part in self.bindings.values() for service in part.services):
                service.raise_failure()
            self.problem.fail_on(self.problem.space.unpack(self.child.bits))

    def take_changes(self) -> list[Change]:
        """Empty the log, and make room for the kernel to go on."""
        tally = self.archive.tally
        self.raise_failure()
        rows = self.sift(self.archive.log[: tally["rows"]]).tolist()
        tally["rows"] = 0
        self.archive = with_room(self.archive)
        return [(int(row[0]), row[1:]) for row in rows]

    def population(self) -> tuple[Ints, Floats]:
        """The packed strings and their values."""
        members = self.archive.tally["members"]
        return self.archive.bits[self.archive.rows[:members]], self.archive.values[:members]

    def ones(self) -> Ints | None:
        """Per member and block, the number of ones, if the population is too large to be given as strings."""
        return None

    def arrivals(self) -> Ints:
        """Per member of the archive, the count at which it was found."""
        return self.archive.members["found"][: self.archive.tally["members"]] + self.archive.tally["repeated"]

    def extremes_at(self, found_at: int | None) -> int | None:
        """When the population first held the best value of every objective. They were all found at `found_at`."""
        tally = self.archive.tally
        return int(tally["extremes_at"]) or None if tally["own_population"] else found_at

    def covered_by(self, values: Floats) -> int:
        return len({front_index(self.archive.front, row) for row in np.ascontiguousarray(values)} - {-1})

    def given_references(self) -> dict[str, Floats]:
        """The fixed reference points that bear on this run, by their config key."""
        given = {} if self.problem.margins is not None else {"problem.reference_point": self.problem.reference}
        own = self.algorithm.reference(self.problem)
        return given if own is None else given | {"algorithm.reference_point": own}

    def spare_the_archive(self) -> None:
        """Let an archive that only measures turn offspring away once it has grown too dear."""

    def counters(self) -> tuple[int, int] | None:
        """The highest r and the largest counter so far, with stagnation detection."""
        return None

    def is_stuck(self, idle: float) -> bool:
        """Whether the population can never change again. `idle` is the evaluations since its last change."""
        return False


class CompiledSearch(Search, ABC, Generic[Keys]):
    """A run that a kernel carries on in chunks, between which Python sees signals, limits and progress."""

    algorithm: Keys

    @classmethod
    @abstractmethod
    def prepare(cls, problem: Problem, algorithm: Keys, tell: Tell) -> Any:
        """Compute the tables that all runs of a setting share."""

    def __init__(
        self, problem: Problem, algorithm: Keys, rng: Rng, tables: Any, by_moves: ByMoves | None = None
    ) -> None:
        super().__init__(problem, rng, by_moves)
        self.algorithm, self.tables = algorithm, tables
        self._stuck = StuckCheck(problem, tables.sticking_flips)

    @abstractmethod
    def advance(self, limit: int, effort: int) -> int:
        """Do up to `effort` units of work without passing `limit` evaluations. Return the work done."""

    def counters(self) -> tuple[int, int] | None:
        if not isinstance(self.algorithm, Semo) or self.algorithm.stagnation == "none":
            return None
        return int(self.archive.tally["max_phase"]) + 1, int(self.archive.tally["max_failures"])

    def is_stuck(self, idle: float) -> bool:
        return self.evaluations >= len(self.algorithm.initial.strings) and self._stuck(self.archive, self.child, idle)
