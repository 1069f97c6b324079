"""Benchmarks for multiobjective evolutionary algorithms on bit strings, integers and permutations.

The names in `__all__` are the whole public interface. They load on first use, which keeps `--help` quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from moeabench.version import __version__

if TYPE_CHECKING:
    from moeabench.algorithms.interface import Algorithm, Individual, Run
    from moeabench.algorithms.termination import Progress, Termination
    from moeabench.api import TuneResult, exact, load, load_populations, load_traces, run, run_many, sweep, tune
    from moeabench.errors import InputError, RunError
    from moeabench.operators.tools import (
        crowding_distances,
        dominates,
        hypervolume_contributions,
        is_feasible,
        non_dominated,
        normalised,
        ranks,
        weakly_dominates,
    )
    from moeabench.results import RunResult, Trace
    from moeabench.theory.exact import ExactResult
    from moeabench.view_api import plot, table

__all__ = [
    "Algorithm",
    "ExactResult",
    "Individual",
    "InputError",
    "Progress",
    "Run",
    "RunError",
    "RunResult",
    "Termination",
    "Trace",
    "TuneResult",
    "__version__",
    "crowding_distances",
    "dominates",
    "exact",
    "hypervolume_contributions",
    "is_feasible",
    "load",
    "load_populations",
    "load_traces",
    "non_dominated",
    "normalised",
    "plot",
    "ranks",
    "run",
    "run_many",
    "sweep",
    "table",
    "tune",
    "weakly_dominates",
]

_HOMES = {
    "algorithms.interface": ("Algorithm", "Individual", "Run"),
    "algorithms.termination": ("Progress", "Termination"),
    "theory.exact": ("ExactResult",),
    "api": ("exact", "load", "load_populations", "load_traces", "run", "run_many", "sweep", "tune", "TuneResult"),
    "view_api": ("plot", "table"),
    "errors": ("InputError", "RunError"),
    "operators.tools": (
        "crowding_distances",
        "dominates",
        "hypervolume_contributions",
        "is_feasible",
        "non_dominated",
        "normalised",
        "ranks",
        "weakly_dominates",
    ),
    "results": ("RunResult", "Trace"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"moeabench.{module}"), name)
    raise AttributeError(f"module 'moeabench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
