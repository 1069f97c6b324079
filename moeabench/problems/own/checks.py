"""The contract that a problem must keep. A sweep makes the quick form of each check, and `check` the thorough one."""

import contextlib
from collections.abc import Callable

import numpy as np

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import Bits, as_text
from moeabench.compiled.toolkit.objective_calls import WHOLE_LIMIT
from moeabench.errors import WARNING, InputError, RunError
from moeabench.problems.base import MAX_ENUMERATED, Problem, non_dominated
from moeabench.problems.own.base import AS_SIMULATION, TRUE_IS_VIOLATED, OwnProblem
from moeabench.problems.own.fingerprint import differ
from moeabench.problems.own.formula import FormulaProblem
from moeabench.problems.own.python import PythonProblem
from moeabench.problems.rounding import regular
from moeabench.spaces.base import FIXED_COUNT
from moeabench.spaces.bits import BitStrings
from moeabench.waiting import within

_SECONDS = {False: 0.05, True: 1.0}
"""For one pass over sampled strings, by whether the check is thorough."""
_FEW = 2**12
"""A thorough check takes all solutions if they are no more."""


class Skipped(Exception):
    """A check that does not apply, with the reason."""


def _strings(problem: Problem, thorough: bool) -> Bits:
    space = problem.space
    if not thorough:
        return space.fixed()
    if space.size <= _FEW:
        return np.vstack([space.fixed(), space.everything()])
    return np.vstack([space.fixed(), space.sample(np.random.default_rng(0), 500 if space.n < 10**5 else 20)])


def _count(problem: Problem, tried: int, thorough: bool) -> str:
    space = problem.space
    are_all = thorough and space.size <= _FEW and tried == FIXED_COUNT + space.size
    return f"{space.size if are_all else tried:,} {space.noun.removeprefix('bit ')}s"


def deterministic_values(problem: Problem, thorough: bool = True) -> str:
    problem = problem.raw
    strings = _strings(problem, thorough)
    if not isinstance(problem, PythonProblem):
        if thorough:
            problem.values(strings)
        return f"{_count(problem, len(strings), thorough)} have values"
    _check_count_of_truth(problem)
    first = problem.sample(within(_SECONDS[True], strings, least=len(problem.probes))) if thorough else problem.probes
    again = problem.sample(within(_SECONDS[thorough], strings[: len(first)], least=3))
    first = first[: len(again)]
    if (others := differ(first, again)).any():
        raise InputError(
            f"{problem.name} is noisy, its values change between calls: "
            f"{problem.contrast(strings, first, again, others)}; make them depend on the solution alone, "
            "and draw any random data once, with a seed. If each call is meant to be a simulation, " + AS_SIMULATION
        )
    if thorough:
        for string in strings[: len(first)][np.isnan(first[:, 0])]:
            problem.interpret(string)  # raises its error
        if (
            not (problem.ones_only or problem.is_estimated)
            and (others := differ(first, compiled := Problem.values(problem, strings[: len(first)]))).any()
        ):
            raise InputError(
                f"compiled, {problem.name} gives other values than in Python: "
                f"{problem.contrast(strings, first, compiled, others)}; keep NumPy's truth values out of sums"
            )
    return f"{_count(problem, len(first), thorough)} give the same values on every call"


def _check_count_of_truth(problem: PythonProblem) -> None:
    if not (problem.truth and (simulation := problem.simulation_caller)):
        return
    count = len(problem.signs)
    with contextlib.suppress(RunError):  # the run that meets it will tell
        if (drawn := len(simulation(problem.space.fixed()[0]))) != count:
            raise InputError(
                f"problem.truth={problem.caller.name} returns {count} and {problem.name} returns {drawn} values; "
                "let both return the same objectives and constraints"
            )


def exact_numbers(problem: Problem, thorough: bool = True) -> str:
    """Large whole numbers that share a double are refused whenever they are computed, so also by this."""
    if not isinstance(problem := problem.raw, OwnProblem):
        raise Skipped("the problem is built in")
    for d, column in enumerate(regular(problem.samples)):
        floats = [value for value in column.tolist() if abs(value) >= WHOLE_LIMIT]
        if floats and not problem.wholes and np.abs(column).min() > 0:
            problem.tell(
                f"Objective {d + 1} has floats such as {floats[0] * problem.signs[d]:.6g}. Beyond 2**53 they hold "
                "only some whole numbers, so small differences are lost; compute with integers to have that checked."
            )
    if isinstance(problem, FormulaProblem):
        problem.tell_of_divisions()
    if not isinstance(problem, PythonProblem):
        return "no two whole numbers share a double"
    tried = 0
    for string in within(2 * _SECONDS[thorough], _strings(problem, thorough), least=4):
        tried += 1
        problem.caller.refuse_overflow(string)
    for place in problem.caller.watch.masks if isinstance(problem.space, BitStrings) else ():
        problem.tell(
            f"{WARNING} an array is indexed by 0s and 1s at {place}. That picks its entries 0 and 1 again and again; "
            "to select the entries at the ones, use a mask, as in `profits[x == 1]`."
        )
    for warning in problem.caller.watch.swap_warnings():
        problem.tell(warning)
    _warn_of_truth_values(problem)
    return f"no integer overflows on {_count(problem, tried, thorough)}"


def _warn_of_truth_values(problem: PythonProblem) -> None:
    for string in within(_SECONDS[False], problem.space.fixed()[:7] if problem.constraint_count else (), least=3):
        if (place := problem.caller.truth_value_on(string)) is not None:
            problem.tell(
                f"{WARNING} {problem.name} returns a truth value as a constraint{place}. It {TRUE_IS_VIOLATED}"
            )
            return


def true_front(problem: Problem, thorough: bool = True) -> str:
    declared = isinstance(problem, OwnProblem) and isinstance(problem.pareto_front, list)
    if problem.has_published_front:
        raise Skipped("it is from a file, and a run that beats it says so")
    if not thorough and not declared:
        raise Skipped("no front is declared")
    if problem.front is None:
        raise Skipped("the front is unknown, so runs trace hypervolume and go on to the budget")
    whole = (
        problem.space.size <= MAX_ENUMERATED or problem.by_ones or (thorough and getattr(problem, "enumerable", False))
    )
    if isinstance(problem, OwnProblem):
        costly = (
            isinstance(problem.raw, PythonProblem)
            and not problem.by_ones
            and problem.raw.notes.seconds * min(problem.space.size, 2**64) > 0.5
        )
        whole = whole and (thorough or not costly)
        if whole and declared:
            try:
                _compare_fronts(problem, problem.enumerated[0])
            except RunError:  # a string without values, which runs may never meet
                if thorough:
                    raise
        elif not whole:
            values = problem.sample(within(_SECONDS[True], _strings(problem, True))) if thorough else problem.probes
            _refuse_better(problem, problem.like(problem.front, problem.counted(values)))
    else:
        strings = _strings(problem, True) if not whole else None if problem.by_ones else problem.space.everything()
        values = problem.objective.by_ones if strings is None else problem.values(strings)
        if not np.array_equal(non_dominated(values if whole else np.vstack([values, problem.front])), problem.front):
            raise InputError("some string's values are beyond the front")
    if not whole:
        raise Skipped(f"no sampled {problem.space.noun} beats it; a space of at most {MAX_ENUMERATED:,} is enumerated")
    return f"its {len(problem.front):,} points are those that enumeration gives"


def _compare_fronts(problem: OwnProblem, true: Floats) -> None:
    assert problem.front is not None
    sides = (problem.like(true, problem.front), true)
    declared, found = ({tuple(row) for row in (side * problem.signs + 0.0).tolist()} for side in sides)
    for point in sorted(declared ^ found):
        fault = "is not on the front" if point in declared else "is on the front, but missing"
        raise InputError(f"problem.pareto_front is wrong: {list(point)} {fault}; fix it or set it to null")


def _refuse_better(problem: OwnProblem, points: Floats) -> None:
    assert problem.front is not None
    for point in points:
        if not (problem.front >= point).all(axis=1).any():
            raise InputError(
                f"problem.pareto_front is wrong: a string has {problem.shown(point[None])[0]}, "
                "which none of its points dominates; mend it or set it to null"
            )


def ones_only(problem: Problem, thorough: bool = True) -> str:
    if not problem.by_ones:
        raise Skipped("the problem makes no such claim")
    if not isinstance(problem := problem.raw, PythonProblem):
        raise Skipped("the problem is defined by a table over the number of ones")
    levels, strings = problem.levels, _strings(problem, thorough)
    values = problem.sample(within(2 * _SECONDS[True], strings)) if thorough else problem.probes
    for string in strings[: len(values)][differ(values, levels[strings[: len(values)].sum(axis=1)])]:
        raise InputError(
            f"problem.ones_only=true is wrong: {as_text(string[None])[0]} has other values than "
            f"{as_text(np.sort(string)[None, ::-1])[0]}; set it to false"
        )
    return f"{_count(problem, len(values), thorough)} have the values of their number of ones"


CHECKS: dict[str, Callable[..., str]] = {
    "deterministic values": deterministic_values,
    "exact numbers": exact_numbers,
    "depends only on the number of ones": ones_only,
    "Pareto front": true_front,
}
