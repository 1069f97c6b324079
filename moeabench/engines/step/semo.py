"""Chooses between the SEMO family's two loops."""

import numpy as np

from moeabench.algorithms.keys.semo import Semo
from moeabench.compiled.toolkit.decorators import for_types_of
from moeabench.engines.renewal import Renewal
from moeabench.engines.step import semo_archive, semo_generations
from moeabench.engines.step.adaptation import new_rates
from moeabench.engines.step.loop import Arguments, Kernel, TunedLoop
from moeabench.engines.step.semo_generations import State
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

    def kernel_for(self, arguments: Arguments[Rules]) -> Kernel[Rules]:
        objective, parts, rules, _, child, _, _ = arguments
        loop = for_types_of(semo_archive.kernel_for(objective, parts, rules, child), arguments)
        return lambda *arguments: loop(arguments)

    def renewed(self, state: Rules, renewal: Renewal, evaluations: int) -> tuple[Rules, int]:
        return state, renewal.archive()


class ByGenerations(TunedLoop[Semo, State]):
    def __init__(self, algorithm: Semo, problem: Problem) -> None:
        super().__init__(algorithm, problem)
        self._rules = algorithm.rules(problem.n)

    def start(self) -> State:
        algorithm, problem = self.algorithm, self.problem
        rates = new_rates(algorithm.adaptation, getattr(algorithm.mutation, "rate", 0.0), problem.n)
        noise = algorithm.noise.compiled(problem)
        return semo_generations.new_state(problem, algorithm.offspring, self._rules, rates, noise)

    def kernel_for(self, arguments: Arguments[State]) -> Kernel[State]:
        return for_types_of(semo_generations.run, *arguments)

    def renewed(self, state: State, renewal: Renewal, evaluations: int) -> tuple[State, int]:
        waiting, progress = state.candidates, state.progress
        count = renewal.forget_archive() + renewal.pareto_set(state.kept, offered=True)
        count += renewal.rows(
            np.arange(progress["waiting"]), waiting.bits, waiting.sums, waiting.truth, waiting.values, True
        )
        if state.noise.reevaluate:  # the generation may now have fewer members to evaluate again
            progress["step"] = min(progress["step"], len(waiting.born) + state.kept.head["members"] - 1)
        return state._replace(noise=renewal.noise), count

    def measured(self, state: State) -> ParetoSet:
        return state.kept

    def with_room(self, state: State) -> State:
        return state._replace(kept=grown(state.kept))

    def is_between_generations(self, state: State) -> bool:
        return not state.progress["waiting"]
