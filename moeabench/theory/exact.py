"""All that can be said about a setting's runtime without sampling."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from moeabench.algorithms.keys.semo import Semo
from moeabench.engines.driver import RunSpec
from moeabench.errors import InputError
from moeabench.problems.builtin.many_objective import OneJumpZeroJump


@dataclass(frozen=True, kw_only=True)
class ExactResult:
    """Runs are taken to have no limit. A number beyond 1e300 is an `int`, with a double's precision at best."""

    p_cover: float | None
    """The probability that a run ever covers the front; None if the chain is too large."""
    mean: float | None
    """Of `evaluations`, over the runs that cover the front."""
    sd: float | None
    states: int | None
    too_large: str | None
    """The limit that kept the chain from being solved."""
    last_two_points: float | None
    """On `ojzj`, the mean time for 0^n and 1^n once the inner front is covered."""
    upper_bound: float | None
    """The paper's, on the expected number of iterations."""
    lower_bound: float | None
    """The paper's for GSEMO, with its last factor corrected."""


def analyse(spec: RunSpec, name: str, config: Mapping[str, Any]) -> ExactResult:
    """`name` is the algorithm's, and `config` the setting's."""
    from moeabench.theory import bounds as theory  # late, because SciPy takes seconds
    from moeabench.theory import chain, extremes

    problem, algorithm = spec.problem, spec.algorithm
    if problem.changing_key:
        raise InputError("a problem that changes has no runtime, and so no exact one; use change=none")
    if problem.space.name != "bits":
        raise InputError(
            f"there is no exact solution for a problem on {problem.space.noun}s, as the Markov chain is over "
            "bit strings; sample it"
        )
    if not isinstance(algorithm, Semo) or algorithm.stagnation == "individual":
        raise InputError(
            f"algorithm={name} has no exact solution here, as its state is more than a "
            "non-dominated set and one counter; use semo, gsemo, gsemo_htm or sd_gsemo, or sample it"
        )
    if algorithm.why_not_plain:
        raise InputError(f"algorithm={name} has no exact solution here, as {algorithm.why_not_plain}; sample it")
    if config["termination"].get("type") == "target":
        raise InputError("termination=target has no exact solution here, which is for covering the front; sample it")
    if problem.has_constraints and problem.front is None and (problem.by_ones or problem.n <= 10):
        raise InputError(
            "the problem has no feasible string, or its front is set to unknown; there is nothing to cover"
        )
    last_two, solution, too_large = None, None, None
    if isinstance(problem, OneJumpZeroJump) and problem.m == 2:
        last_two = extremes.last_two_points(problem.n, problem.k, algorithm)
    try:
        solution = chain.solve(problem, algorithm)
    except chain.TooLarge as limit:
        too_large = str(limit)
        if last_two is None:
            raise InputError(f"no exact solution for problem.n={problem.n}: {limit}; lower n, or sample it") from None
    bounds = theory.bounds(config)
    return ExactResult(
        p_cover=solution.p_cover if solution else None,
        mean=solution.mean if solution else None,
        sd=solution.sd if solution else None,
        states=solution.states if solution else None,
        too_large=too_large,
        last_two_points=last_two,
        upper_bound=bounds.get("upper"),
        lower_bound=bounds.get("lower"),
    )
