"""A made-up run for each setting of a plan, on which an experiment's views are tried before the real runs."""

import inspect
from collections.abc import Collection, Sequence

import numpy as np

from moeabench.arrays import Bools, Floats
from moeabench.config.components.build import spec_of
from moeabench.config.study import Setting
from moeabench.report.data.runs import TRACED, Runs
from moeabench.report.data.stored_runs import COLUMNS, keys_of
from moeabench.report.statistics.courses import Course, measured_counts
from moeabench.results import OFFLINE
from moeabench.user_code import isolation, loading

_WITH_FRONT = ("covered", "front_size", "covered_at", "extremes_at")
_FRONT_SIZE = 1009


class PlannedRuns(Runs):
    def __init__(self, settings: Sequence[Setting], mentioned: Collection[str]) -> None:
        """Of the `mentioned` words, those that a user's algorithm may record count as measures."""
        super().__init__(list(map(keys_of, settings)), np.arange(len(settings)), np.full(len(settings), "budget"))
        self._settings, self._has_front = settings, dict[str, bool]()
        self._recorded = [
            word
            for word in mentioned
            if word not in COLUMNS and _is_in_own_algorithm(word.removesuffix(OFFLINE), settings)
        ]
        self._measures = list(dict.fromkeys([*(name for own in settings for name in own.measured), *self._recorded]))
        self.rows: Collection[str] = ()
        """The measures that are taken for rows of numbers, which only a run can tell."""

    @property
    def names(self) -> Collection[str]:
        return ["runtime", *COLUMNS, *self._measures]

    def course_names(self) -> Collection[str]:
        return [*TRACED, *self._measures]

    def row_names(self) -> Collection[str]:
        return self.rows

    def may_be_row(self, name: str) -> bool:
        return any("_target_" in own.measures.get(name.removesuffix(OFFLINE), ()) for own in self._settings)

    def _applies(self, name: str, setting: Setting) -> bool:
        if name in self._measures:
            return name in setting.measured or name in self._recorded
        if name == "reached_at" or (name == "runtime" and setting.goal):
            return bool(setting.goal)
        if name != "runtime" and name not in _WITH_FRONT:
            return True
        if "change" in setting.config:
            return False
        kind = f"{setting.names['problem']} {setting.files}"
        if not self._has_front.get(kind) and setting.problem_id not in self._has_front:
            is_instance = setting.config["problem"].get("type") in ("knapsack", "nk", "max_coverage", "tsp", "qap")
            is_asked = is_instance and not setting.code and len(self._has_front) < 20  # others may find theirs later
            self._has_front[kind] = self._has_front[setting.problem_id] = (
                not is_asked or spec_of(setting).problem.front is not None
            )
        return self._has_front[kind]

    def _limits(self) -> Floats:
        return np.array(
            [min(own.config["termination"].get("max_evaluations") or 1e300, 1e300) for own in self._settings], float
        )

    def column(self, name: str) -> tuple[Floats, Bools]:
        values = self._limits() if name == "evaluations" else np.full(len(self), _FRONT_SIZE, float)
        return values, np.array([self._applies(name, setting) for setting in self._settings])

    def indicator(self, name: str, counts: Floats | None) -> tuple[Floats, Bools]:
        return np.ones((1 if counts is None else len(counts), len(self))), np.ones(len(self), bool)

    def courses(self, name: str) -> Sequence[Course | None]:
        made_up = {}
        for limit in set(self._limits().tolist()):
            counts = np.array(measured_counts(limit), float)
            made_up[limit] = Course(
                counts, np.ones((len(counts), 2) if name in self.rows else len(counts)), True, name in TRACED
            )
        return [
            made_up[limit] if applies else None for limit, applies in zip(self._limits().tolist(), self.column(name)[1])
        ]


def _is_in_own_algorithm(word: str, settings: Sequence[Setting]) -> bool:
    """Whether it stands in quotes there, as in `run.record("gap", gap)`. Where no source is at hand, it may."""
    for target in {own.config["algorithm"]["_target_"] for own in settings if "algorithm" in own.code}:
        try:
            with isolation.borrowed():
                source = inspect.getsource(inspect.getmodule(loading.locate("algorithm._target_", target)) or target)
        except (OSError, TypeError):
            return True
        if f'"{word}"' in source or f"'{word}'" in source:
            return True
    return False
