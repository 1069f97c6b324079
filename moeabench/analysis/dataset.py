"""Reads one or several sweep folders as one set of runs."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moeabench.analysis.summary import Sample, samples_of
from moeabench.config.study import Setting
from moeabench.errors import InputError
from moeabench.sweep.folder import SweepFolder
from moeabench.sweep.records import Record, RunKey, row_of


class Merged:
    """Iterating yields each run once, a finished one before a failed one."""

    def __init__(self, folders: Sequence[SweepFolder]) -> None:
        self.folders = folders
        self.settings: dict[str, Setting] = {}
        for folder in folders:
            self.settings |= {key: setting for key, setting in folder.settings.items() if key not in self.settings}
        self.notes: list[str] = []
        """After iterating: what a reader should know about runs that are not in the data."""

    def __iter__(self) -> Iterator[Record]:
        seen: set[RunKey] = set()
        failures: dict[RunKey, Record] = {}
        duplicates = 0
        for folder in self.folders:
            for record in folder.records():
                key = (record["setting"], record["seed"])
                if record["stop_reason"] == "failed":
                    failures[key] = record
                elif key in seen:
                    duplicates += 1
                else:
                    seen.add(key)
                    yield record
        yield from (record for key, record in failures.items() if key not in seen)
        if not seen and not failures:
            raise InputError(f"{self.folders[0].path} holds no runs yet; finish it with `python -m moeabench resume`")
        planned = {(c.setting.id, seed) for f in self.folders for c in f.study.cells for seed in c.seeds}
        counts = {
            "runs are in several folders, and count once.": duplicates,
            "planned runs have not been done, which may bias the rest toward short runs; `resume` does them.": len(
                planned - seen - failures.keys()
            ),
            "runs failed with an error; failures.jsonl says why.": len(failures.keys() - seen),
            "lines of a journal are damaged and were left out.": sum(folder.damaged for folder in self.folders),
        }
        self.notes = [f"{count:,} {text}" for text, count in counts.items() if count]

    def facts(self, setting: Setting) -> dict[str, Any] | None:
        return next((facts for folder in self.folders if (facts := folder.facts(setting.problem_id))), None)


@dataclass
class Histories:
    """Of the finished runs of one setting."""

    traces: list[NDArray[np.float64]] = field(default_factory=list)
    """Rows of evaluations, covered, population size and hypervolume; NaN where there is none."""
    holders: Counter[tuple[float, ...]] = field(default_factory=Counter)
    """Per point in the first two objectives, the runs that ended with it."""


def read(merged: Merged, detailed: Collection[str]) -> tuple[list[Sample], dict[str, Histories]]:
    """The runs of all settings, and the histories of the `detailed` ones."""
    rows, histories = [], {key: Histories() for key in detailed}
    for record in merged:
        rows.append(row_of(record))
        if record["setting"] in histories and record["stop_reason"] != "failed":
            own, trace = histories[record["setting"]], record["trace"]
            absent = [np.nan] * len(trace["evaluations"])
            columns = ("evaluations", "covered", "population_size", "hypervolume")
            own.traces.append(np.array([trace[column] or absent for column in columns], float))
            own.holders.update({tuple(point[:2]) for point in record["objectives"]})
    return samples_of(merged.settings, rows), histories
