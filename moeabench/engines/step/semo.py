"""Chooses between the SEMO family's two loops."""

from moeabench.algorithms.keys.semo import Semo
from moeabench.engines.step import semo_archive, semo_generations
from moeabench.engines.step.adaptation import new_rates
from moeabench.engines.step.loop import Kernel, TunedLoop
from moeabench.operators.mutation.stagnation import Rules
from moeabench.operators.parts import Rule
from moeabench.populations.pareto_set import ParetoSet, grown
from moeabench.problems.base import Problem


def new_loop(algorithm: Semo, problem: Problem) -> "OnTheArchive | ByGenerations":
    takes_notes = algorithm.selection == "least_chosen" or isinstance(algorithm.selection, Rule)
    if takes_notes or algorithm.offspring > 1 or algorithm.adaptation != "none" or algorithm.noise:
        return ByGenerations(algorithm, problem)
    return OnTheArchive(algorithm, problem)


class OnTheArchive(TunedLoop[Semo, Rules]):
    def __init__(self, algorithm: Semo, problem: Problem) -> None:
        super().__init__(algorithm, problem)
        self._rules = algorithm.rules(problem.n)

    def start(self) -> Rules:
        return self._rules

    @property
    def kernel(self) -> Kernel[Rules]:
        return semo_archive.run


class ByGenerations(TunedLoop[Semo, semo_generations.State]):
    def __init__(self, algorithm: Semo, problem: Problem) -> None:
        super().__init__(algorithm, problem)
        self._rules = algorithm.rules(problem.n)

    def start(self) -> semo_generations.State:
        algorithm, problem = self.algorithm, self.problem
        rates = new_rates(algorithm.adaptation, getattr(algorithm.mutation, "rate", 0.0), problem.n)
        noise = algorithm.noise.compiled(problem)
        return semo_generations.new_state(problem, algorithm.offspring, self._rules, rates, noise)

    @property
    def kernel(self) -> Kernel[semo_generations.State]:
        return semo_generations.run

    def measured(self, state: semo_generations.State) -> ParetoSet:
        return state.kept

    def with_room(self, state: semo_generations.State) -> semo_generations.State:
        return state._replace(kept=grown(state.kept))

    def is_between_generations(self, state: semo_generations.State) -> bool:
        return not state.progress["waiting"]
