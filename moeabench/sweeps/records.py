"""The journal's record of a run, and the short row that tables are made of."""

import importlib.metadata
import platform
import time
from functools import cache
from typing import Any, NamedTuple

from moeabench.config.study import Setting
from moeabench.results import Measured, RunResult, Solution, StopReason, Trace, for_json, from_json
from moeabench.version import FORMAT, __version__

Record = dict[str, Any]
RunKey = tuple[str, int]
"""A setting's id and a seed."""


class Row(NamedTuple):
    setting: str
    seed: int
    evaluations: int | None
    stop_reason: StopReason
    covered: int | None
    front_size: int | None
    covered_at: int | None
    seconds: float | None
    max_r: int | None
    max_counter: int | None
    feasible: bool | None
    reached_at: int | None
    extremes_at: int | None
    hypervolume: float | None
    igd: float | None
    igd_plus: float | None
    epsilon: float | None
    largest_gap: float | None
    estimated: str | None
    error: str | None
    measures: dict[str, Measured] | None = None

    @property
    def key(self) -> RunKey:
        return self.setting, self.seed


def row_of(record: Record) -> Row:
    row = Row._make(map(record.get, Row._fields))
    return row._replace(measures=_measures_of(record)) if row.measures else row


def _measures_of(record: Record) -> dict[str, Measured]:
    return {name: measured(value) for name, value in record.get("measures", {}).items()}


def measured(stored: Measured | list[float]) -> Measured:
    """JSON has a list for a row of numbers."""
    return tuple(stored) if isinstance(stored, list) else stored


@cache
def versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "hydra-core")}
    return {"moeabench": __version__, "python": platform.python_version(), **libraries}


def _head(setting: Setting, seed: int) -> Record:
    return {
        "format": FORMAT,
        "setting": setting.id,
        "seed": seed,
        **setting.names,
        "engine": setting.engine,
        "parameters": setting.parameters,
        "finished": round(time.time(), 3),
        "stream": setting.stream,
        "versions": versions(),
    }


def failure_record(setting: Setting, seed: int, error: str) -> Record:
    return _head(setting, seed) | {"stop_reason": "failed", "error": error}


def record_of(setting: Setting, result: RunResult) -> Record:
    population = [f"{int(x, 2):0{(len(x) + 3) // 4}x}" if isinstance(x, str) else x for x in result.population]
    written = {"trace": vars(result.trace), "population": population, "objectives": for_json(result.objectives)}
    return _head(setting, result.seed) | vars(result) | written


def population_of(record: Record) -> tuple[Solution, ...]:
    n = record["parameters"]["problem.n"]
    return tuple(f"{int(x, 16):0{n}b}" if isinstance(x, str) else tuple(x) for x in record["population"])


def result_of(record: Record) -> RunResult:
    trace = {key: record["trace"][key] for key in Trace.__annotations__}
    nested: Record = {
        "trace": Trace(**{key: column and tuple(column) for key, column in trace.items()}),
        "population": population_of(record),
        "objectives": from_json(record["objectives"]),
        "discoveries": tuple((count, tuple(point)) for count, point in record["discoveries"]),
        "reference_point": tuple(record["reference_point"]) if record.get("reference_point") else None,
        "notices": tuple(record.get("notices", ())),
        "violations": record.get("violations") and tuple(record["violations"]),
        "measures": _measures_of(record),
        "measure_trace": {name: tuple(map(measured, own)) for name, own in record.get("measure_trace", {}).items()},
        "ones": record.get("ones") and tuple(map(tuple, record["ones"])),
    }
    return RunResult(**{key: record[key] for key in RunResult.__annotations__ if key in record} | nested)
