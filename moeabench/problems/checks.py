"""The contract that a problem must keep, as checks that users can run on their own problems."""

from collections.abc import Callable

import numpy as np

from moeabench.compiled.bits import as_text
from moeabench.errors import InputError
from moeabench.problems.base import MAX_ENUMERATED_N, Problem, all_strings, non_dominated, sample_strings
from moeabench.problems.declared import DeclaredProblem
from moeabench.problems.python import PythonProblem


class Skipped(Exception):
    """A check that does not apply, with the reason."""


def _strings(problem: Problem) -> np.ndarray:
    return all_strings(problem.n) if problem.n <= 12 else sample_strings(problem.n, 500)


def deterministic_values(problem: Problem) -> str:
    strings = _strings(problem)
    first, again = problem.values(strings), problem.values(strings[::-1])[::-1]
    differs = (first != again).any(axis=1)
    if isinstance(problem, PythonProblem):  # a table or compiled code could hide what the function does
        plain = [np.array([problem.interpret(string) for string in strings]) for _ in range(2)]
        differs |= (plain[0] != plain[1]).any(axis=1)
        if not problem.ones_only:
            differs |= ~np.isclose(plain[0] * problem.signs, first, rtol=1e-9, atol=1e-12).all(axis=1)
    if differs.any():
        string = as_text(strings[differs][:1])[0]
        raise InputError(f"the values of {string} change between calls; make them depend on the bits alone")
    return f"{len(strings):,} strings give the same finite values on every call"


def true_front(problem: Problem) -> str:
    if problem.front is None:
        raise Skipped("the front is unknown, so runs trace hypervolume and go on to the budget")
    if isinstance(problem, DeclaredProblem):
        problem.check_declared_front()
    whole = problem.n <= MAX_ENUMERATED_N or problem.by_ones
    if problem.by_ones:
        values = problem.objective.by_ones
    else:
        values = problem.values(all_strings(problem.n) if whole else _strings(problem))
    if not np.array_equal(non_dominated(values if whole else np.vstack([values, problem.front])), problem.front):
        raise InputError("some string's values are beyond the front; mend problem.pareto_front")
    if not whole:
        raise Skipped(f"no sampled string beats it; use problem.n <= {MAX_ENUMERATED_N} to enumerate")
    return f"its {len(problem.front):,} points are those that enumeration gives"


def ones_only(problem: Problem) -> str:
    if not problem.by_ones:
        raise Skipped("the problem makes no such claim")
    if not isinstance(problem, PythonProblem):
        raise Skipped("the problem is defined by a table over the number of ones")
    strings = _strings(problem)
    problem.check_ones_only(problem.objective.by_ones * problem.signs, strings)
    return f"{len(strings):,} strings have the values of their number of ones"


CHECKS: dict[str, Callable[[Problem], str]] = {
    "deterministic values": deterministic_values,
    "Pareto front": true_front,
    "depends only on the number of ones": ones_only,
}
