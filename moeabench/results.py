"""What a run returns, and how its numbers are shown."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

OFFLINE = "_offline"
"""Behind a measure's name, that of its mean over the periods of a problem that changes."""
Measured = float | tuple[float, ...] | None
"""The value of a measure: a number, a row of numbers, or none."""
StopReason = Literal["covered", "target", "budget", "time", "stuck", "failed"]
Point = tuple[float, ...]
Solution = str | tuple[int, ...]
"""A bit string as text, or a vector or permutation."""


@dataclass(frozen=True)
class Trace:
    """The state of a run after the listed evaluation counts. Each value holds until the next count."""

    evaluations: tuple[int, ...]
    covered: tuple[int, ...] | None
    """Front points in the population; None if the front is unknown."""
    population_size: tuple[int, ...]
    hypervolume: tuple[float, ...] | None
    """Of all points found so far; None with more than four objectives and a known front."""


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """One finished run. The fields that `runs.csv` also has mean the same there."""

    seed: int
    engine: str
    evaluations: int
    stop_reason: StopReason
    covered: int | None
    covered_at: int | None
    front_size: int | None
    seconds: float
    max_r: int | None
    max_counter: int | None
    trace: Trace
    population: tuple[Solution, ...]
    """The final solutions. Empty if `ones` stands in for them."""
    objectives: tuple[Point, ...]
    """Their objective values, in the same order."""
    discoveries: tuple[tuple[int, Point], ...]
    """When each feasible and finite point was found that no earlier point weakly dominated."""
    reference_point: Point | None = None
    """From which the trace's hypervolume is measured."""
    notices: tuple[str, ...] = ()
    """What a reader of this run's numbers should know."""
    violations: tuple[float, ...] | None = None
    """With constraints: per final individual the sum of its violations, so 0 if it is feasible."""
    feasible: bool = True
    reached_at: int | None = None
    extremes_at: int | None = None
    hypervolume: float | None = None
    igd: float | None = None
    igd_plus: float | None = None
    epsilon: float | None = None
    largest_gap: float | None = None
    estimated: str | None = None
    ones: tuple[tuple[int, ...], ...] | None = None
    """Where leap ends with too many bits to write out: per final individual, its number of ones in each block."""
    measures: Mapping[str, Measured] = field(default_factory=dict, hash=False)
    """By name, the final values of the chosen measures and of what the algorithm has recorded."""
    measure_trace: Mapping[str, tuple[Measured, ...]] = field(default_factory=dict, hash=False)
    """Their values along the run, after the counts under the key "evaluations". Empty if there are none."""
    discoveries_from: int | None = None
    """If they leave out the run's earlier part, as under a change: the count from which on they are whole."""


def for_json(points: Iterable[Iterable[float | None]]) -> list[list[float | str | None]]:
    """JSON has no infinity, so that becomes the text "inf" or "-inf"."""
    return [[str(value) if value in (math.inf, -math.inf) else value for value in point] for point in points]


def from_json(points: Iterable[Iterable[float | str]]) -> tuple[Point, ...]:
    return tuple(tuple(float(value) if isinstance(value, str) else value for value in point) for point in points)


def show_count(count: float, digits: int = 4) -> str:
    """Write a count in full below a million, and as 1.234e33 from there on."""
    if abs(count) < 1e6:
        return f"{count:,.0f}" if abs(count) >= 100 or count == int(count) else f"{count:.1f}"
    return f"{Decimal(count):.{digits - 1}e}".replace("e+", "e")


def show_value(value: float) -> str:
    """An indicator, with the five digits that it may take to tell two algorithms apart."""
    if math.isinf(value) or abs(value) >= 1e5:
        return "-" * (value < 0) + "∞" if math.isinf(value) else show_count(value, 5)
    return f"{value:,.5g}".replace("e-0", "e-")
