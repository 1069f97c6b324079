"""One run of the step engine."""

from typing import NamedTuple

from moeabench.algorithms.keys.base import BuiltIn
from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bundles import lean
from moeabench.compiled.toolkit.rng import Rng
from moeabench.engines.assembly import Assembly
from moeabench.engines.base import CompiledSearch, Tell
from moeabench.engines.renewal import Renewal
from moeabench.engines.step.loop import Kernel, TunedLoop, loop_for
from moeabench.measures.trace import Change
from moeabench.operators.mutation.law import Mutation
from moeabench.populations.archive import MAX_STEPS
from moeabench.populations.offspring import judged_by
from moeabench.populations.pool import Pool
from moeabench.problems.base import Problem
from moeabench.problems.objective import ByMoves


class Tables(NamedTuple):
    loop: TunedLoop[BuiltIn, object]
    assembly: Assembly
    sticking_flips: tuple[int, ...]


def by_moves_of(problem: Problem, algorithm: BuiltIn) -> ByMoves | None:
    """The moves of a user's mutation are not known, and a string of one word is as quick to write as its move."""
    return problem.by_moves if isinstance(algorithm.mutation, Mutation) and problem.space.words > 1 else None


class StepSearch(CompiledSearch[BuiltIn]):
    @classmethod
    def prepare(cls, problem: Problem, algorithm: BuiltIn, tell: Tell) -> Tables:
        loop, size = loop_for(algorithm, problem), getattr(algorithm, "population_size", 10)
        individuals = size + max(size, getattr(algorithm, "offspring_count", 0))
        return Tables(
            loop,
            Assembly(problem, algorithm.laws(problem.n), loop.parts(), individuals, tell, algorithm.initial),
            algorithm.flips_that_can_stick(problem.space),
        )

    def __init__(self, problem: Problem, algorithm: BuiltIn, rng: Rng, tables: Tables) -> None:
        super().__init__(problem, algorithm, rng, tables, by_moves_of(problem, algorithm))
        self._loop, parts = (
            tables.loop,
            tables.assembly.parts_for(self, getattr(algorithm, "crossover_rate", None) or 0),
        )
        self._parts, self._state = lean(parts, self._loop.start())
        self.archive.tally["own_population"] = self._loop.measured(self._state) is not None
        self._kernel: Kernel[object] | None = None
        self._renewal: Renewal | None = None

    def take_changes(self) -> list[Change]:
        if self.archive.tally["needs_room"]:
            self._state = self._loop.with_room(self._state)
            self.archive.tally["needs_room"] = 0
        return super().take_changes()

    def advance(self, limit: int, effort: int) -> int:
        before = self.evaluations
        until = min(limit, before + effort, MAX_STEPS) - int(self.archive.tally["repeated"])
        arguments = self.problem.objective, self._parts, self._state, self.archive, self.child, self.rng, until
        self._kernel = self._kernel or self._loop.kernel_for(arguments)
        self._kernel(*arguments)
        return self.evaluations - before

    def change_problem(self, problem: Problem) -> int:
        super().change_problem(problem)
        if self.child.judge:
            self.child = judged_by(self.child, problem.by_moves)
        if self._parts.known_at:
            self._parts = self._parts._replace(known_at=problem.known_at)
        if self._renewal is None or self.algorithm.noise:
            noise = self.algorithm.noise.compiled(problem)
            self._renewal = self._renewal or Renewal(self, noise)
            self._renewal.noise = noise
        self._state, count = self._loop.renewed(self._state, self._renewal, int(self.archive.tally["evaluations"]))
        return count

    def population(self) -> tuple[Ints, Floats]:
        if (own := self._loop.measured(self._state)) is None:
            return super().population()
        rows = (
            own.rows[: min(own.size, self.archive.tally["evaluations"])]
            if isinstance(own, Pool)
            else own.places[: own.head["members"]]
        )
        return own.bits[rows], own.truth[rows]

    def is_stuck(self, idle: float) -> bool:
        return self._loop.is_between_generations(self._state) and super().is_stuck(idle)

    def spare_the_archive(self) -> None:
        """Beside a population it only measures, so it may cost about as much as comparing with that does."""
        if isinstance(own := self._loop.measured(self._state), Pool):
            self.archive.tally["upkeep"] = 4000 + own.size * self.problem.objective.m
