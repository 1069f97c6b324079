"""A rough runtime from theory, to within a small factor. It chooses an engine and warns; it enters no result."""

import math

import numpy as np

from moeabench.algorithms.keys.base import BuiltIn
from moeabench.algorithms.keys.semo import Semo
from moeabench.operators.mutation.law import FlipLaw, Mutation
from moeabench.problems.base import Problem
from moeabench.problems.builtin.by_ones import Jump
from moeabench.problems.builtin.many_objective import (
    BlockProblem,
    LeadingOnesTrailingZeros,
    OneJumpZeroJump,
    ThreeOneMinMax,
)

_FASTEST = {True: 5e7, False: 5e6}
"""Evaluations a second with step: of the SEMO family, and of the others."""
_NEVER = 1e285
"""Longer than any wait that matters, yet finite."""


def expected_evaluations(problem: Problem, algorithm: object) -> float | None:
    """Until the front is covered: one parent among as many as the front has points must take the hardest step.

    None where such a bound is unknown, as with crossover, noise or users' code, or where the front is never covered.
    """
    if not isinstance(problem, BlockProblem | Jump | ThreeOneMinMax) or not isinstance(algorithm, BuiltIn):
        return None
    shortcuts = any(getattr(algorithm, key, 0) for key in ("noise", "aging", "stochastic_update"))
    plain = all(getattr(algorithm, key, "none") == "none" for key in ("crossover", "adaptation"))
    if shortcuts or not plain or algorithm.initial.strings or not isinstance(algorithm.mutation, Mutation):
        return None
    n = problem.n
    parents = problem.front_size if getattr(algorithm, "selection", "uniform") in ("uniform", "fair") else 1
    steps = n / 4 if isinstance(problem, LeadingOnesTrailingZeros) else math.log(n + 1)
    jump = _wait(algorithm, n, problem.k) if isinstance(problem, Jump | OneJumpZeroJump) else 0.0
    total = steps * _wait(algorithm, n, 1) + jump
    return None if math.isinf(total) else parents * total


def least_seconds(algorithm: object, evaluations: float) -> float:
    return evaluations / _FASTEST[isinstance(algorithm, Semo)]


def _wait(algorithm: BuiltIn, n: int, distance: int) -> float:
    """The offspring of one parent until one is a given string at this distance."""
    assert isinstance(algorithm.mutation, Mutation)
    if not isinstance(algorithm, Semo) or algorithm.ties == "replace":  # equal offspring keep resetting a counter
        return _wait_under(algorithm.mutation.law(n), n, distance)
    best, earlier = math.inf, 0.0
    for phase in algorithm.phases(n, _NEVER):
        best, earlier = min(best, earlier + _wait_under(phase.law, n, distance)), earlier + phase.threshold
        if earlier >= best:
            break
    return best


def _wait_under(law: FlipLaw, n: int, distance: int) -> float:
    strings = math.lgamma(n + 1) - math.lgamma(distance + 1) - math.lgamma(n - distance + 1)
    logs = [math.log(weight) - strings for flips, weight in law.counts if flips == distance]
    if law.rates:
        rates, weights = np.array(law.rates).T
        logs += list(np.log(weights) + distance * np.log(rates) + (n - distance) * np.log1p(-rates))
    return math.exp(min(-np.logaddexp.reduce(logs), math.log(_NEVER))) if logs else math.inf
