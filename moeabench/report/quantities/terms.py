"""What the names in a quantity stand for in each run: columns, measures, generations and `time_to`.

`counts` has a row for each moment that is asked for, with a count of evaluations for each run. None is the runs' end.
"""

import math
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Bools, Floats
from moeabench.errors import InputError
from moeabench.measures.indicators import INDICATORS
from moeabench.report.data.runs import WAITING_TIMES, Keys, Runs
from moeabench.report.quantities.bounds import Bounds
from moeabench.report.statistics.courses import measured_counts
from moeabench.report.statistics.values import Values

_ROUNDING = 1e-12
"""A value that misses its target by this share has reached it. The trace sums a volume in another order."""


class Term(NamedTuple):
    bounds: Bounds
    applies: Bools
    """The runs that have this term at all."""
    maximised: Bools
    spent: Floats | None = None
    """Of a waiting time: until the run succeeded or ended."""


def names_in(runs: Runs) -> list[str]:
    """`population_size` is left to the algorithm's key of that name."""
    return list(dict.fromkeys([*(["runtime", "generations"] if "runtime" in runs.names else []), *runs.names]))


def term(name: str, runs: Runs, counts: Floats | None) -> Term:
    if name not in runs.course_names() and name in WAITING_TIMES:
        if name == "generations" and name not in runs.names:
            return _generations(runs, counts)
        times, applies = runs.column(name)
        return _waiting(runs, times, applies, runs.ended_by_itself, counts)
    if name in runs.row_names():
        raise InputError(f"{name} is a row of numbers, which only a heat map can show; use plot --y {name}")
    maximised, is_known = runs.maximises(name), ~runs.failed
    measured = runs.indicator(name, counts) if name in INDICATORS else None
    if counts is None or name == "front_size":
        values, applies = measured or runs.column(name)
    elif measured or name == "evaluations":
        ends, applies = runs.column("evaluations")
        values, applies = measured or (np.minimum(ends, counts), applies)
        is_known = is_known & (runs.ended_by_itself | (counts <= ends))
    elif name in runs.course_names():
        values, applies, is_known = _along(name, runs, counts)
    else:
        raise InputError(f"{name} is known only at the end of these runs; {_earlier_ones(runs)}")
    values = np.where(np.isnan(values), np.where(maximised, -math.inf, math.inf), values)
    return Term(
        Bounds.at(values).opened(~is_known), applies | (runs.failed & runs.in_settings_with(applies)), maximised
    )


def _earlier_ones(runs: Runs) -> str:
    names = dict.fromkeys([*runs.course_names(), *INDICATORS]).keys() - {"population_size"}
    if runs.course_names():
        return f"earlier there are {', '.join(sorted(names))}"
    return "a file or a frame has no trace, so name the sweep folder"


def _along(name: str, runs: Runs, counts: Floats) -> tuple[Floats, Bools, Bools]:
    courses = runs.courses(name)
    values, is_known = np.full(counts.shape, math.nan), np.zeros(counts.shape, bool)
    for place, course in enumerate(courses):
        if course:
            values[:, place], is_known[:, place] = course.at(counts[:, place])
            if len(counts) == 1 and not is_known[0, place] and counts[0, place] < course.counts[-1]:
                if course.holds:
                    raise InputError(
                        f"{name} is known only from {course.counts[0]:,.0f} evaluations on in these runs, as their "
                        "problem changes or is a simulation; leave out --at, or use a measure"
                    )
                raise InputError(unmeasured(name, counts[0, place], course.counts[0]))
    return values, np.array([course is not None for course in courses]), is_known


def unmeasured(name: str, count: float, first: float = 1) -> str:
    usual = [own for own in measured_counts(10 * max(count, first))[:-1] if own >= first]
    nearest = [own for own in usual if own < count][-1:] + [own for own in usual if own > count][:1]
    return f"{name} is not measured at {count:,.0f} evaluations; use --at {' or --at '.join(map(str, nearest))}"


def _waiting(runs: Runs, times: Floats, applies: Bools, is_over: Bools, counts: Floats | None) -> Term:
    """At an earlier count, the runs are taken as if that had been their limit."""
    ends = runs.column("evaluations")[0]
    is_over, times = is_over | np.isinf(times), np.where(np.isinf(times), math.nan, times)
    if counts is not None:
        is_over = is_over & (ends <= counts[0])
        ends = np.minimum(np.fmax(ends, times), counts[0])
        times = np.where(times <= counts[0], times, math.nan)
    values = Values.of_waiting(times, ends, is_over, runs.failed)
    return Term(Bounds(values.low, values.high), applies, np.zeros(len(runs), bool), values.spent)


def _generations(runs: Runs, counts: Floats | None) -> Term:
    """The generation in which the run succeeded. The first population is generation 0."""
    runtime, sizes = term("runtime", runs, counts), list(map(_generation_sizes, runs.settings))
    first, each = (runs.per_run([own and own[part] for own in sizes]) for part in (0, 1))
    if (runtime.applies & np.isnan(first)).any():
        runs.notes.append(
            "Some algorithms have no generations of a known, fixed size. For those, use a formula such as "
            "(runtime - 20) / 20."
        )

    def counted(evaluations: Floats) -> Floats:
        return np.maximum(np.ceil((evaluations - first) / each), 0)

    assert runtime.spent is not None
    bounds = Bounds(*map(counted, runtime.bounds))
    return Term(bounds, runtime.applies & ~np.isnan(first), runtime.maximised, counted(runtime.spent))


def _generation_sizes(keys: Keys) -> tuple[float, float] | None:
    """The evaluations of the first population, and of each generation."""
    numbers = {name: keys.values.get(f"algorithm.{name}") for name in ("population_size", "subproblems", "offspring")}
    size = 1 if keys.loop == "semo" else numbers["subproblems" if keys.loop == "moead" else "population_size"]
    offspring = numbers["offspring"] or (1 if keys.loop == "sms_emoa" else size)
    again = keys.values.get("noise.reevaluate") is True
    if keys.loop is None or (again and keys.loop == "semo"):
        return None
    if isinstance(size, int | float) and isinstance(offspring, int | float):
        return size, offspring + size * again
    return None


def time_to(name: str, targets: Floats, runs: Runs, counts: Floats | None) -> Term:
    """The evaluations until `name` was first as good as each run's target."""
    if name not in runs.course_names() or name in (*runs.row_names(), "population_size"):
        names = [own for own in runs.course_names() if own not in (*runs.row_names(), "population_size")]
        remedy = f"choose from {', '.join(names)}" if names else _earlier_ones(runs)
        raise InputError(f"time_to cannot follow {name}; {remedy}")
    courses, signs = runs.courses(name), np.where(runs.maximises(name), 1.0, -1.0)
    times, most_late, is_traced = np.full(len(runs), math.nan), 0.0, True
    for place, (course, sign, target) in enumerate(zip(courses, signs, signs * targets)):
        if course:
            is_traced &= course.holds
            reached = sign * course.values >= target - (_ROUNDING * abs(target) if math.isfinite(target) else 0)
            if reached[first := reached.argmax()]:
                times[place] = max(course.counts[first], 1)
                if first and not course.holds:
                    most_late = max(most_late, course.counts[first] / (course.counts[first - 1] + 1) - 1)
    if most_late:
        runs.notes.append(
            f"{name} is measured ten times in each decade, so these times are coarser than one evaluation: they may be "
            f"up to {math.ceil(100 * most_late)}% late. termination=target gives exact ones."
        )
    applies = runs.in_settings_with(np.array([course is not None for course in courses])) & ~np.isnan(targets)
    is_over = runs.ended_by_itself if is_traced else runs.reasons == "stuck"  # a measure can change on a covered front
    return _waiting(runs, times, applies | (runs.failed & runs.in_settings_with(applies)), is_over, counts)
