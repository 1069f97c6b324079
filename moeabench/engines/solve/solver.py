"""Decides whether a `solve` runs compiled, and carries out its runs. Either way a seed gives the same run."""

import contextlib
import io
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from moeabench.algorithms.interface import Algorithm
from moeabench.algorithms.termination import Budget, Limits
from moeabench.compiled.rng import seeded
from moeabench.engines.base import Tell
from moeabench.engines.solve.compiled import compile_solve
from moeabench.engines.solve.interpreted import PythonRun
from moeabench.engines.solve.noisy import NoisySolveSearch
from moeabench.engines.solve.search import Over, SolveSearch
from moeabench.engines.solve.setup import Setup
from moeabench.engines.supervisor import Supervisor, Terms, Watcher
from moeabench.errors import InputError, RunError
from moeabench.operators.own.prepared import RepeatRun
from moeabench.results import RunResult, StopReason
from moeabench.user_code import state
from moeabench.user_code.compiling.bridge import NotCompilable, slow_notice
from moeabench.user_code.reach import Reach, refresh
from moeabench.user_code.watching import Watch, may_swap

_TRIAL = Limits(max_evaluations=2000, max_seconds=0.3)
Runner = Callable[[Algorithm, SolveSearch], None]


def _interpreted(instance: Algorithm, search: SolveSearch) -> None:
    instance.solve(PythonRun(search))


class Solver:
    def __init__(self, setup: Setup, engine: str, limits: Limits, tell: Tell) -> None:
        """`engine` is the name under which results are to appear."""
        self._setup, self._make, self._engine, self._tell = setup, setup.algorithm.make, engine, tell
        instance, problem = self._make(), setup.problem
        self._name = f"{type(instance).__name__}.solve"
        PythonRun(self._search(0))  # loads the run's interface
        refresh(Reach(instance.solve))
        trial = replace(_TRIAL, max_evaluations=min(_TRIAL.max_evaluations, limits.max_evaluations))
        if may_swap(partial(instance.solve)):
            self._look_for_swaps(trial)
        state.current().restore()
        try:
            with state.compiling_constants(instance.solve):
                self._solve: Runner = compile_solve(instance, problem.objective.m)
                self._compare_with_python(trial)
        except NotCompilable as reason:
            self._fall_back(reason)

    def run(self, entropy: int, seed: int, terms: Terms, watch: Watcher | None) -> RunResult:
        """Compiled code keeps no traceback. So after an exception in it, Python repeats the run."""
        start, search = time.perf_counter(), self._search(entropy)
        with Supervisor(search, terms, watch) as search.supervisor:
            try:
                return search.supervisor.result(self._carry_out(self._solve, search), seed, self._engine)
            except Exception as error:
                if self._solve is _interpreted or isinstance(error, InputError | RunError):
                    raise
                fault, reached = type(error).__name__, search.evaluations
        state.current().restore()
        if (seconds := terms.limits.max_seconds) is not None:
            left = max(seconds - (time.perf_counter() - start), 0.5)
            terms = replace(terms, limits=replace(terms.limits, max_seconds=left))
        search = self._search(entropy)
        with Supervisor(search, terms, watch) as search.supervisor:
            reason = self._carry_out(_interpreted, search)
            if reason == "time" and search.evaluations <= reached:
                raise RunError(
                    f"{self._name} raised {fault} after {reached:,} evaluations; "
                    "without termination.max_seconds, Python repeats the run that far and names the line"
                )
            self._fall_back(f"compiled, it raises {fault}")
            return search.supervisor.result(reason, seed, self._engine)

    def _search(self, entropy: int) -> SolveSearch:
        kind = NoisySolveSearch if self._setup.algorithm.noise else SolveSearch
        return kind(self._setup, seeded(entropy))

    def _fall_back(self, reason: object) -> None:
        self._solve = _interpreted
        self._tell(slow_notice(self._name, reason))

    def _carry_out(self, solve: Runner, search: SolveSearch) -> StopReason:
        try:
            solve(self._make(), search)
        except Over as over:
            return over.args[0]
        if search.evaluations == 0:
            raise RunError(f"{self._name} returned without calling run.evaluate")
        return search.supervisor.verdict() or "stuck"

    def _try(self, solve: Runner, limits: Limits) -> SolveSearch | None:
        """A short run that leaves no trace in the user's code. None after an exception, of which the runs will tell."""
        search = self._search(0)
        search.request.trail = 1
        with Supervisor(search, Terms(Budget, limits), None) as search.supervisor:
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    self._carry_out(solve, search)
            except (Exception, RepeatRun):
                return None
            finally:
                state.current().restore()
        return search

    def _look_for_swaps(self, trial: Limits) -> None:
        watch = Watch(partial(self._make().solve))
        self._try(lambda _instance, search: watch.try_on(PythonRun(search)), trial)
        for warning in watch.swap_warnings():
            self._tell(warning)

    def _compare_with_python(self, trial: Limits) -> None:
        """Numba adds floats in another order, and goes through sets in another. No seed may depend on that."""
        trails = []
        for solve in (_interpreted, self._solve):
            if (search := self._try(solve, trial)) is None:
                return
            trails.append((search.evaluations, search.request.trail, search.population()[0].tobytes()))
            trial = Limits(max_evaluations=search.evaluations)
        if trails[0] != trails[1]:
            raise NotCompilable("compiled, it makes another run than in Python")
