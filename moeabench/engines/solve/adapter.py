"""Compiles a `solve`, and tries it beside its Python version in a short run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from moeabench.algorithms.interface import Algorithm
from moeabench.algorithms.termination import Budget, Limits
from moeabench.compiled.language.run_methods import callable_solve
from moeabench.compiled.language.run_types import RunHasEnded
from moeabench.compiled.toolkit.pointers import Service
from moeabench.compiled.toolkit.records import address_in_python
from moeabench.compiled.toolkit.rng import seeded
from moeabench.engines.solve.handlers.digest import digest_wrapper
from moeabench.engines.solve.python_run import PythonRun
from moeabench.engines.solve.search import RunIsOver, SolveSearch
from moeabench.engines.solve.setup import Setup
from moeabench.engines.supervisor import Supervisor, Terms
from moeabench.operators.own.prepared import RepeatRun
from moeabench.user_code import isolation
from moeabench.user_code.compiling.adapter import Adapter
from moeabench.user_code.compiling.constant_objects import Attributes
from moeabench.user_code.compiling.functions import jitted

Runner = Callable[[Algorithm, SolveSearch], None]
"""Calls the `solve` of a new instance, until that returns or RunIsOver is raised."""
_TRIAL = Limits(max_evaluations=2000, max_seconds=0.3)


def in_python(instance: Algorithm, search: SolveSearch) -> None:
    instance.solve(PythonRun(search))


class SolveAdapter(Adapter[Runner]):
    difference = "makes another run"

    def __init__(self, setup: Setup, limits: Limits) -> None:
        self._setup, self._instance = setup, setup.algorithm.make()
        self._limits = replace(_TRIAL, max_evaluations=min(_TRIAL.max_evaluations, limits.max_evaluations))
        super().__init__(f"{type(self._instance).__name__}.solve", self._instance.solve)

    def compile(self) -> Runner:
        attributes, m = Attributes(self.function, once=True), self._setup.problem.objective.m
        solve = jitted(self.function, owner=attributes.owner, seeded=True)
        entry = callable_solve(solve, attributes.of(self._instance), m, bool(self._setup.problem.changing_key))

        def compiled(instance: Algorithm, search: SolveSearch) -> None:
            def attend(_request: int) -> int:
                search.attend()
                return 0

            service, values = Service(attend), np.zeros(m)
            search.request.python, search.request.values = service.address, values.ctypes.data
            try:
                entry(attributes.of(instance), address_in_python(search.request))
            except RunHasEnded:
                service.raise_failure()

        return compiled

    def agrees_with_python(self, compiled: Runner) -> bool:
        """An exception is no difference here. If the runs meet it, they will tell of it."""
        if not (expected := self.trial(in_python)):
            return True
        return self.trial(compiled, Limits(max_evaluations=expected[0])) in (None, expected)

    def trial(self, runner: Runner, limits: Limits | None = None) -> tuple[int, int, bytes] | None:
        """A short run that leaves no trace in the user's code.

        Return its evaluations, a digest of what it has evaluated, and its final population; or None after an exception.
        """
        search, digest = SolveSearch(self._setup, seeded(0)), np.zeros(1, np.int64)
        search.chain.wrap(digest_wrapper(digest, search.problem.n))
        with Supervisor(search, Terms(Budget, limits or self._limits), None) as search.supervisor:
            try:
                runner(self._setup.algorithm.make(), search)
            except RunIsOver:
                pass
            except (Exception, RepeatRun):
                return None
            finally:
                isolation.snapshot().restore()
        return (search.evaluations, int(digest[0]), search.population()[0].tobytes()) if search.evaluations else None
