"""What the step engine needs of an algorithm's tuned loop.

The loop's kernel makes offspring and hands them to `submit`. It returns at `until` evaluations, or when `must_pause`
says so. All its state is in arrays, so it goes on where it stopped.
"""

import importlib
import importlib.util
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

from moeabench.algorithms.keys.base import BuiltIn, WithPool
from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.rng import Rng
from moeabench.engines.renewal import Renewal
from moeabench.engines.step.population_options import PopulationOptions, new_options
from moeabench.errors import InputError
from moeabench.operators.bindings import Choice
from moeabench.operators.parts import Parts
from moeabench.populations.archive import Archive
from moeabench.populations.offspring import Offspring
from moeabench.populations.pareto_set import ParetoSet, grown
from moeabench.populations.pool import Pool
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective

Keys = TypeVar("Keys", bound=BuiltIn)
State = TypeVar("State")
Arguments = tuple[Objective, Parts, State, Archive, Offspring, Rng, int]
Kernel = Callable[[Objective, Parts, State, Archive, Offspring, Rng, int], None]
"""Its last argument is `until`."""


class TunedLoop(ABC, Generic[Keys, State]):
    """It serves all runs of one setting. The file named like the algorithm's makes it with `new_loop`."""

    def __init__(self, algorithm: Keys, problem: Problem) -> None:
        self.algorithm, self.problem = algorithm, problem

    @abstractmethod
    def start(self) -> State:
        """The state of a new run, as a named tuple."""

    @abstractmethod
    def kernel_for(self, arguments: Arguments[State]) -> Kernel[State]:
        """It takes only arguments of the same types."""

    @abstractmethod
    def renewed(self, state: State, renewal: Renewal, evaluations: int) -> tuple[State, int]:
        """The problem has changed. Return the state without any stale value, and how many solutions it holds."""

    def parts(self) -> dict[str, Choice]:
        return self.algorithm.parts(self.problem.space)

    def measured(self, state: State) -> Pool | ParetoSet | None:
        """The population that the loop reports. None if that is the run's archive."""
        return None

    def with_room(self, state: State) -> State:
        """The state, with arrays that have grown if the loop has asked for that."""
        return state

    def is_between_generations(self, state: State) -> bool:
        """Whether no offspring waits to enter a population that is otherwise the run's archive."""
        return True


class HasPool(Protocol):
    @property
    def pool(self) -> Pool: ...

    @property
    def options(self) -> PopulationOptions: ...

    def _replace(self, *, options: PopulationOptions) -> Self: ...


PoolKeys = TypeVar("PoolKeys", bound=WithPool)
PoolState = TypeVar("PoolState", bound=HasPool)


class PoolLoop(TunedLoop[PoolKeys, PoolState]):
    """Its kernel calls `assess`, `reassess`, `reuses` and `report` of the population's options."""

    def new_options(self) -> PopulationOptions:
        algorithm, noise = self.algorithm, self.algorithm.noise.compiled(self.problem)
        return new_options(self.problem, noise, algorithm.archive, algorithm.archive_reuse, algorithm.distinct)

    def renew_pool(self, state: PoolState, rows: Ints, renewal: Renewal) -> tuple[PoolState, int]:
        """For `renewed`, with the rows that have values."""
        options, holds_the_runs = state.options, self.algorithm.archive and not self.algorithm.noise
        count = renewal.archive() if holds_the_runs else renewal.forget_archive()
        if self.algorithm.archive and self.algorithm.noise:
            count += renewal.pareto_set(options.noisy_archive, offered=True)
        count += renewal.pool(state.pool, rows, self._first_reference, offered=True)
        return state._replace(options=options._replace(noise=renewal.noise)), count

    @cached_property
    def _first_reference(self) -> Floats:
        return self.start().pool.reference

    def measured(self, state: PoolState) -> Pool | ParetoSet | None:
        return state.options.noisy_archive if self.algorithm.archive else state.pool

    def with_room(self, state: PoolState) -> PoolState:
        return state._replace(options=state.options._replace(noisy_archive=grown(state.options.noisy_archive)))


def loop_for(algorithm: BuiltIn, problem: Problem) -> TunedLoop[BuiltIn, object]:
    """An algorithm that differs from another in its parts alone inherits that one's loop."""
    for kind in type(algorithm).__mro__:
        name = kind.__module__.replace("moeabench.algorithms.keys.", "moeabench.engines.step.")
        if name != kind.__module__ and importlib.util.find_spec(name):
            return importlib.import_module(name).new_loop(algorithm, problem)
    raise InputError(f"the algorithm {type(algorithm).__name__} has no loop in moeabench/engines/step/; add one")
