"""Carries out the runs of a setting with its engine."""

import contextlib
import hashlib
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from moeabench.algorithms.keys.base import BuiltIn
from moeabench.algorithms.keys.solve import Solve
from moeabench.algorithms.termination import Limits, Termination
from moeabench.compiled.compiler.linking import USERS_CODE
from moeabench.compiled.toolkit.rng import seeded
from moeabench.engines.base import CompiledSearch
from moeabench.engines.leap.search import LeapSearch
from moeabench.engines.leap.thinning.search import ThinnedSearch
from moeabench.engines.measuring import rehearse_measures
from moeabench.engines.periods import Schedule
from moeabench.engines.reference import reference_form
from moeabench.engines.step.search import StepSearch
from moeabench.engines.supervisor import Supervisor, Terms, Watcher
from moeabench.measures.measure import Measure
from moeabench.measures.own import OwnMeasure
from moeabench.operators.own.part import OwnPart
from moeabench.operators.own.prepared import repeated_if_needed
from moeabench.operators.own.trials import slips_of
from moeabench.operators.parts import GROUPS
from moeabench.problems.base import Problem
from moeabench.problems.changes import Change, OwnChange
from moeabench.problems.own.base import OwnProblem
from moeabench.problems.own.memo import DEFAULT_MEGABYTES
from moeabench.problems.own.python import PythonProblem
from moeabench.results import RunResult, StopReason
from moeabench.user_code import isolation
from moeabench.user_code.independence import Independence
from moeabench.user_code.restoring.snapshot import Snapshot

if TYPE_CHECKING:
    from moeabench.engines.solve.solver import Solver

AnyAlgorithm = BuiltIn | Solve
_FIRST_EFFORT = 1
"""Nothing is known of a run's pace before its first chunk."""


@dataclass(frozen=True, kw_only=True)
class RunSpec:
    """All that a run needs but its seed."""

    problem: Problem
    algorithm: AnyAlgorithm
    termination: Callable[[], Termination]
    limits: Limits
    engine: str
    thinned: bool
    """Whether leap would go by thinning rather than by its table."""
    stream: str
    """Names the problem and algorithm settings, so that different settings get independent randomness."""
    change: Change | None = None
    problems_stream: str = ""
    """Names the problem alone, for the random numbers of its changes."""
    measures: Mapping[str, Measure] = field(default_factory=dict)
    attributes: Mapping[str, str] = field(default_factory=dict)
    """Per recorded attribute of a part that is a class, the part's group."""
    classes: tuple[type, ...] = ()
    """Those of the algorithm and the termination rule, as far as they are a user's."""
    memo_mb: float = DEFAULT_MEGABYTES
    """For the values that a problem in plain Python has given during a run."""
    told: dict[str, None] = field(default_factory=dict, init=False, compare=False)

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should hear about how the setting runs."""
        return (*self.problem.notices, *self.told)

    def run(self, seed: int, watch: Watcher | None = None) -> RunResult:
        with self._turn():
            try:
                result = self.run_unchecked(seed, watch)
            finally:
                if self._has_python:
                    isolation.snapshot().check()
            return self.with_warnings(result)

    def run_unchecked(self, seed: int, watch: Watcher | None = None) -> RunResult:
        """The run may have changed state of the user's that no run had changed before.

        Then later runs are not valid until the snapshot has been checked. After that check, call `with_warnings`.
        """
        self.prepare()
        if not self._has_python:
            return self._carry_out(seed, watch)
        self._include_users_code().reset()
        raw = self.problem.raw
        remembering = raw.remembering(self.memo_mb) if isinstance(raw, PythonProblem) else contextlib.nullcontext()
        with self._independence.watching(), remembering:
            return repeated_if_needed(lambda: self._carry_out(seed, watch))

    def with_warnings(self, result: RunResult) -> RunResult:
        warnings = self._independence.warnings() if self._has_python else []
        return replace(result, notices=(*warnings, *result.notices)) if warnings else result

    def _carry_out(self, seed: int, watch: Watcher | None) -> RunResult:
        entropy, schedule = (
            _entropy(self.stream, seed),
            Schedule(self.change, _entropy(self.problems_stream, seed)) if self.change else None,
        )
        terms = Terms(self.termination, self.limits, self.measures, self.attributes, schedule)
        if self._is_solve:
            return self._prepared.run(entropy, seed, terms, watch)
        search = self._kind(self.problem, self.algorithm, seeded(entropy), self._prepared)
        with Supervisor(search, terms, watch) as supervisor:
            return supervisor.result(_advance_in_chunks(search, supervisor), seed, self.engine)

    def _turn(self) -> contextlib.AbstractContextManager[object]:
        """Threads take turns with users' code, and with objectives that keep notes on the last solution."""
        has_memory = isinstance(self.problem, OwnProblem) or self.problem.by_moves is not None
        is_shared = self._has_python or self._is_solve or has_memory
        return USERS_CODE if is_shared else contextlib.nullcontext()

    @property
    def _is_solve(self) -> bool:
        return self.engine == "reference" or isinstance(self.algorithm, Solve)

    @cached_property
    def _own_parts(self) -> list[OwnPart]:
        return self.algorithm.own_parts(*GROUPS)

    @cached_property
    def _has_python(self) -> bool:
        return bool(self._own_code) or isinstance(self.problem.raw, PythonProblem)

    @property
    def _own_code(self) -> list[object]:
        """All but the problem's."""
        measures = [measure.bound for measure in self.measures.values() if isinstance(measure, OwnMeasure)]
        changes = [self.change.bound] if isinstance(self.change, OwnChange) else []
        return [*self.classes, *(part.code for part in self._own_parts), *measures, *changes]

    def _include_users_code(self) -> Snapshot:
        snapshot = isolation.snapshot()
        for root in self._own_code:
            snapshot.include(root)
        if isinstance(self.problem.raw, PythonProblem):
            self.problem.raw.set_up()
        return snapshot

    @cached_property
    def _independence(self) -> Independence:
        snapshot = isolation.snapshot()
        return Independence(snapshot, [facts for root in self._own_code for facts in snapshot.include(root)])

    def prepare(self) -> None:
        """Try and compile users' code, load the kernels and compute the tables, so that no run is charged for that."""
        if "_prepared" in vars(self):
            return
        if not self._has_python:
            _ = self._prepared
            return
        snapshot = self._include_users_code()
        for part in self._own_parts:
            snapshot.restore()
            self.told.update(dict.fromkeys(slips_of(part, self.problem.space, len(self.problem.signs))))
        snapshot.restore()
        try:
            _ = self._prepared
        finally:
            snapshot.restore()

    @property
    def _kind(self) -> type[CompiledSearch]:
        return StepSearch if self.engine == "step" else ThinnedSearch if self.thinned else LeapSearch

    @cached_property
    def _prepared(self) -> Any:
        if self.limits.max_seconds is not None:
            rehearse_measures(self.problem)
        for measure in self.measures.values():
            measure.prepare(self.problem, self.told.setdefault)
        if self._is_solve:
            return self._new_solver()
        tables = self._kind.prepare(self.problem, self.algorithm, self.told.setdefault)
        rehearsal = self._kind(self.problem, self.algorithm, seeded(0), tables)
        rehearsal.advance(limit=1, effort=1)
        rehearsal.is_stuck(idle=float("inf"))
        rehearsal.population()
        if self.change and not rehearsal.archive.tally["failed"]:
            rehearsal.change_problem(self.problem)
        return tables

    def _new_solver(self) -> "Solver":
        from moeabench.engines.solve.setup import Setup  # late, because the tuned loops do without these
        from moeabench.engines.solve.solver import Solver

        algorithm, problem, tell = self.algorithm, self.problem, self.told.setdefault
        sticking_flips = algorithm.flips_that_can_stick(problem.space)
        solve = algorithm if isinstance(algorithm, Solve) else reference_form(algorithm)
        return Solver(Setup(problem, solve, sticking_flips, tell), self.engine, self.limits, tell)


def _entropy(stream: str, seed: int) -> int:
    return int.from_bytes(hashlib.sha256(f"{stream}:{seed}".encode()).digest())


def _advance_in_chunks(search: CompiledSearch, supervisor: Supervisor) -> StopReason:
    effort = _FIRST_EFFORT
    while (reason := supervisor.verdict()) is None:
        start = time.perf_counter()
        done = search.advance(supervisor.next_stop, effort)
        effort = supervisor.effort_after(done, time.perf_counter() - start)
    return reason
