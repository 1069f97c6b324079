"""Builds the result of a run that has ended."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.engines.base import Search
from moeabench.engines.measuring import hypervolumes_of
from moeabench.errors import RunError
from moeabench.measures.indicators import beyond_front, first_holding_extremes, indicators_of, indicators_of_front
from moeabench.measures.reference import hidden, wrong_side
from moeabench.measures.trace import Recorder
from moeabench.problems.base import Problem, plain
from moeabench.problems.feasibility import violation_of
from moeabench.results import RunResult, Trace


def result_of(search: Search, recorder: Recorder, population: tuple[Ints, Floats], **known: Any) -> RunResult:
    """`known` has the fields that only the supervisor knows."""
    problem, (bits, values), evaluations = search.problem, population, known["evaluations"]
    notices = list(_on_front(problem, search.archive.values[: search.archive.tally["members"]]))
    if (ones := search.ones()) is None:
        problem.audit(bits, values, evaluations)
    counts, covered, sizes, noted = zip(*recorder.rows(evaluations))
    times, points = recorder.times, np.array(recorder.values).reshape(-1, values.shape[1])
    hypervolumes = hypervolumes_of(problem, search.archive, counts, np.array(noted), times, points)
    strings, feasible = problem.space.unpack(bits), values[:, 0] >= problem.floor
    counted, found = problem.counted(values), search.archive.values[: search.archive.tally["members"]]
    found = values if problem.is_estimated else found
    is_feasible = bool(times) or bool((found[:, 0] >= problem.floor).any())
    if recorder.state[0] == recorder.front_size and not problem.has_published_front and problem.front is not None:
        indicators = indicators_of_front(problem.front.tobytes(), problem.reference.tobytes())
    else:
        indicators = indicators_of(counted, problem.reference, problem.front)
    shown = values.copy()
    for row in np.flatnonzero(~feasible):
        shown[row] = problem.unpenalised(strings[row])
    max_r, max_counter = search.counters() or (None, None)
    extremes_at = None if problem.front is None else first_holding_extremes(times, points, problem.front)
    notices += [*_on_measures(search, points, counted, is_feasible), *hypervolumes.notices, *indicators.notices]
    return RunResult(
        **known | indicators.fields,
        covered=recorder.state[0] if recorder.front_size else None,
        covered_at=recorder.covered_at,
        front_size=recorder.front_size,
        max_r=max_r,
        max_counter=max_counter,
        trace=Trace(
            counts,
            covered if recorder.front_size else None,
            sizes,
            None if hypervolumes.values is None else tuple(plain(hypervolumes.values)),
        ),
        population=problem.space.shown(strings),
        ones=None if ones is None else tuple(map(tuple, ones.tolist())),
        objectives=tuple(map(tuple, problem.shown(shown))),
        violations=tuple(map(violation_of, values[:, 0].tolist())) if problem.has_constraints else None,
        discoveries=tuple(zip(times, map(tuple, problem.shown(points)))),
        reference_point=tuple(plain(hypervolumes.reference * problem.signs)),
        notices=tuple(notices),
        feasible=is_feasible,
        extremes_at=search.extremes_at(extremes_at),
    )


def _on_front(problem: Problem, found: Floats) -> Iterator[str]:
    """A front that the user has worked out must be right. One from a file may not be."""
    declared, published = isinstance(getattr(problem, "pareto_front", None), list), problem.has_published_front
    if (declared or published) and problem.front is not None:
        better = problem.shown(beyond_front(problem.counted(found), problem.front))
        if better and declared:
            raise RunError(
                f"problem.pareto_front is wrong: the run found {better[0]}, "
                "which none of its points dominates; mend it or set it to null"
            )
        if better:
            more = f" and {len(better) - 3:,} more" * (len(better) > 3)
            yield (
                f"A run beat the file's front with {', '.join(map(str, better[:3]))}{more}. So that front is wrong or "
                "incomplete, and coverage counts only its own points."
            )


def _on_measures(search: Search, found: Floats, final: Floats, is_feasible: bool) -> Iterator[str]:
    problem = search.problem
    if not len(found):
        noun = problem.space.noun.removeprefix("bit ")
        yield (
            f"The run found no {noun} without an infinite value."
            if is_feasible
            else f"The run found no feasible {noun}."
        )
        return
    for key, reference in search.given_references().items() if problem.front is None else ():
        if hidden(found, reference) == len(found):
            yield f"{wrong_side(key, reference, problem.signs)}."
    if problem.margins is not None and len(final) and hidden(final.max(axis=0, keepdims=True), problem.reference):
        yield "The final set lies beyond the point from which its hypervolume is measured; set problem.reference_point."
    if search.archive.tally["sparse"]:
        yield (
            "Keeping every non-dominated point would cost more than the run. So its discoveries and hypervolume "
            "go on with the points of its population, taken whenever the evaluations have grown by a quarter."
        )
