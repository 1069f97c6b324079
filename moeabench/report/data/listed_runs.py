"""The runs of a CSV file or a data frame, which has one row for each. They may come from another program."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

import numpy as np

from moeabench.arrays import Bools, Floats
from moeabench.config.study import Scalar
from moeabench.errors import InputError
from moeabench.report.data.runs import WAITING_TIMES, Keys, Runs
from moeabench.report.data.stored_runs import COLUMNS
from moeabench.report.markup import unmarked

Columns = Mapping[str, Sequence[Scalar]]
_KEY = re.compile(r"engine|source|(problem|algorithm|termination|noise|change)(\..+)?")
_SEEDS = ("seed", "run", "rep", "repetition", "trial", "replicate")
_OTHERS = re.compile(r"stop_reason|estimated|error|setting|id|index|Unnamed: \d+|measure\..+")
"""Columns that are neither keys nor quantities."""
_LOOPS = {name: name for name in ("semo", "nsga2", "nsga3", "spea2", "sms_emoa", "moead")}
_LOOPS |= dict.fromkeys(("gsemo", "gsemo_htm", "sd_gsemo", "sd_gsemo_ind"), "semo")


def _is_number(value: Scalar) -> bool:
    return value is None or isinstance(value, int | float)


class ListedRuns(Runs):
    def __init__(self, name: str, columns: Columns, named_keys: Collection[str], quantity: Collection[str]) -> None:
        """The view names these keys, and its quantity is about those columns."""
        self.name, self._columns, count = name, columns, len(next(iter(columns.values())))
        unsure: list[str] = []
        keys = [key for key in columns if _KEY.fullmatch(key) or (key in named_keys and key not in _SEEDS)]
        for key in columns if "setting" not in columns else ():  # our own tables have no other keys
            if key not in (*keys, *quantity, *COLUMNS, *WAITING_TIMES) and key.lower() not in _SEEDS:
                if not _OTHERS.fullmatch(key) and (verdict := self._is_key(key, keys)) is not False:
                    (keys if verdict else unsure).append(key)
        places: dict[tuple[Scalar, ...], int] = {}
        rows = zip(*(columns[key] for key in keys), columns.get("setting") or [None] * count)
        owners = np.array([places.setdefault(row, len(places)) for row in rows])
        reasons = np.array([str(own or "") for own in columns.get("stop_reason") or [""] * count])
        super().__init__([self._keys(dict(zip(keys, row))) for row in places], owners, reasons)
        self._names = [
            key
            for key, values in columns.items()
            if key not in keys and key.lower() not in _SEEDS and not _OTHERS.fullmatch(key)
            if key in quantity or all(map(_is_number, values))
        ]
        if unsure:
            self.notes.append(
                f"In {name}, {', '.join(unsure)} is taken for a result. If it tells settings apart, show it as a key."
            )

    def _is_key(self, name: str, keys: Sequence[str]) -> bool | None:
        """Whether a column that nobody has named tells settings apart. None if that is unclear.

        A key's values repeat. A number is taken for one if they all repeat equally often, or if the seeds do.
        """
        counts = Counter(self._columns[name])
        if len(counts) == 1 or len(counts) == len(self._columns[name]):
            return False
        if not all(map(_is_number, counts)):
            return True
        if min(counts.values()) < 2:
            return False
        seeds = [key for key in self._columns if key.lower() in _SEEDS][:1]
        runs = list(zip(*(self._columns[key] for key in (*keys, *seeds)))) if seeds else []
        if seeds:
            return len(set(zip(runs, self._columns[name]))) > len(set(runs))
        return len(set(counts.values())) == 1 or None

    def _keys(self, values: dict[str, Scalar]) -> Keys:
        values = {key: unmarked(own) if isinstance(own, str) else own for key, own in values.items()}
        if isinstance(path := values.get("problem.file"), str):
            values["problem.file"] = PurePath(path).name
        if isinstance(digest := values.get("problem.file_digest"), str):
            values["problem.file_digest"] = digest[:6]
        return Keys(values, listed_in=self.name, loop=_LOOPS.get(str(values.get("algorithm"))))

    @property
    def names(self) -> Collection[str]:
        has_runtime = "covered_at" in self._names or "reached_at" in self._names
        return list(dict.fromkeys(["runtime"] * has_runtime + self._names))

    def _numbers(self, name: str) -> Floats:
        values = self._columns.get(name) or [None] * len(self)
        for row, value in enumerate(values, 1):
            if not _is_number(value):
                raise InputError(
                    f"{self.name} has {name}={str(value)[:80]} in its row {row:,} of runs; give a number, or leave "
                    "the cell empty if there is none"
                )
        return np.array(values, float)

    def column(self, name: str) -> tuple[Floats, Bools]:
        if name == "runtime" and name not in self._columns:
            (reached, has_target), (covered, has_front) = self.column("reached_at"), self.column("covered_at")
            return np.where(has_target, reached, covered), has_target | has_front
        values = self._numbers(name)
        applies = self.in_settings_with(~np.isnan(values))
        if name == "evaluations":
            return self._ends(values), applies
        if name not in WAITING_TIMES or name not in self._columns:
            return values, applies
        if name == "reached_at" and "covered_at" in self._columns:
            return values, applies | np.array([bool(own.values.get("termination.measure")) for own in self.settings])[
                self.owners
            ]
        if name in ("covered_at", "extremes_at") and "front_size" in self._columns:
            return values, applies | self.column("front_size")[1]
        is_limit = np.isin(self.reasons, ("budget", "time")) if name == "runtime" else False
        values[is_limit & ~(values < self._numbers("evaluations"))] = math.nan  # such a program lists its budget
        if (np.isnan(values) & np.isnan(self.column("evaluations")[0]) & ~self.failed).any():
            self.notes.append(f"{self.name} has runs without a {name}; a column evaluations would give them a bound.")
        return values, np.ones(len(self), bool)

    def _ends(self, evaluations: Floats) -> Floats:
        """Without that column, a run has ended at what stands for its runtime, or else at its limit."""
        for name in ("runtime", "termination.max_evaluations"):
            evaluations = np.where(np.isnan(evaluations), self._numbers(name), evaluations)
        return evaluations
