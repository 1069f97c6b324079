"""Reads one or several sweep folders as one set of runs."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moeabench.config.study import Cell, Setting
from moeabench.errors import WARNING, InputError
from moeabench.report.data.identities import Identities
from moeabench.report.data.merged_measures import MergedMeasures, add_measures
from moeabench.report.statistics.courses import Course, courses_of
from moeabench.report.statistics.summary import Sample, samples_of
from moeabench.sweeps.facts import counted_objectives
from moeabench.sweeps.folder import SweepFolder
from moeabench.sweeps.records import Record, RunKey, row_of

COVERED, POPULATION, HYPERVOLUME = 1, 2, 3
_MOST_NOTICES = 20


class Merged:
    """Iterating yields each run once, a finished one before a failed one."""

    def __init__(self, folders: Sequence[SweepFolder]) -> None:
        self.folders = folders
        self._identities = Identities(folders)
        self.settings: dict[str, Setting] = {}
        self._homes: dict[str, dict[SweepFolder, str]] = {}
        for folder, known in zip(folders, self._identities.settings):
            for key, setting in known.items():
                self.settings.setdefault(setting.id, setting)
                self._homes.setdefault(setting.problem_id, {})[folder] = folder.settings[key].problem_id
        self._measures = MergedMeasures(folders, self._identities.settings)
        self.settings = {key: self._measures.completed(setting) for key, setting in self.settings.items()}
        self.notes: list[str] = []
        """After iterating: what a reader should know about runs that are not in the data."""
        self.versions: dict[str, set[str]] = {}
        """After iterating: per library, the versions with which the runs were made."""

    @cached_property
    def cells(self) -> list[Cell]:
        """What the folders planned."""
        seeds: dict[str, dict[int, None]] = {key: {} for key in self.settings}
        for folder, known in zip(self.folders, self._identities.settings):
            for cell in folder.study.cells:
                seeds[known[cell.setting.id].id].update(dict.fromkeys(cell.seeds))
        return [Cell(self.settings[key], list(own)) for key, own in seeds.items()]

    def __iter__(self) -> Iterator[Record]:
        return self.records()

    def records(self, brief: bool = False) -> Iterator[Record]:
        """`brief` ones serve for what runs.csv has, and for the measures."""
        seen: set[RunKey] = set()
        failures: dict[RunKey, Record] = {}
        duplicates = 0
        notices: dict[str, set[RunKey]] = {}
        later = self._measures.of_later_folders(self.settings)
        for index, (folder, known) in enumerate(zip(self.folders, self._identities.settings)):
            for record in folder.records(brief):
                record["setting"] = known[record["setting"]].id
                for text in record.get("notices", ()):
                    notices.setdefault(f"{record['algorithm']} on {record['problem']}: {text}", set()).add(
                        (record["setting"], record["seed"])
                    )
                for name, version in record["versions"].items():
                    self.versions.setdefault(name, set()).add(version)
                key = (record["setting"], record["seed"])
                if record["stop_reason"] == "failed":
                    failures[key] = record
                elif key in seen:
                    duplicates += 1
                else:
                    seen.add(key)
                    self._measures.renamed(record, index)
                    for other in later.get(key, ()):
                        add_measures(record, other)
                    yield record
        yield from (record for key, record in failures.items() if key not in seen)
        if not seen and not failures:
            raise InputError(f"{self.folders[0].path} holds no runs yet; finish it with `python -m moeabench resume`")
        planned = {(cell.setting.id, seed) for cell in self.cells for seed in cell.seeds}
        counts = {
            "runs are in several folders, and count once.": duplicates,
            "planned runs have not been done, which may bias the rest toward short runs; `resume` does them.": len(
                planned - seen - failures.keys()
            ),
            "runs failed with an error; failures.jsonl says why.": len(failures.keys() - seen),
            "lines of a journal are damaged and were left out.": sum(folder.damaged for folder in self.folders),
        }
        self.notes = [f"{count:,} {text}" for text, count in counts.items() if count]
        told = [f"{text} ({len(runs):,} run{'s' * (len(runs) > 1)})" for text, runs in notices.items()]
        told.sort(key=lambda text: WARNING not in text)
        rest = [f"{len(told) - _MOST_NOTICES:,} more notices are in the journals."] * (len(told) > _MOST_NOTICES)
        self.notes += [*self._identities.notes, *self._measures.notes, *told[:_MOST_NOTICES], *rest]

    def facts(self, setting: Setting) -> dict[str, Any] | None:
        return next(
            (facts for folder, key in self._homes[setting.problem_id].items() if (facts := folder.facts(key))), None
        )


@dataclass
class Histories:
    """Of the finished runs of one setting."""

    traces: list[NDArray[np.float64]] = field(default_factory=list)
    """Rows of evaluations, covered, population size and hypervolume; NaN where there is none."""
    holders: Counter[tuple[float, ...]] = field(default_factory=Counter)
    """Per point in the first two objectives, the runs that ended with it."""
    discoveries: list[tuple[NDArray[np.float64], NDArray[np.float64]]] = field(default_factory=list)
    """Per run, their counts and their points, if the report is to measure hypervolume itself."""


def read(
    merged: Merged, detailed: Collection[str], measured: Collection[str] = (), with_courses: Collection[str] = ()
) -> tuple[list[Sample], dict[str, Histories], dict[str, dict[str, list[Course]]]]:
    """The runs of all settings, and the histories of the `detailed` ones, with discoveries if `measured`.

    The third result has the courses of the measures, by setting and name.
    """
    rows, histories = [], {key: Histories() for key in detailed}
    courses: dict[str, dict[str, list[Course]]] = {key: {} for key in with_courses}
    for record in merged:
        rows.append(row_of(record))
        for name, course in courses_of(record).items() if record["setting"] in courses else ():
            courses[record["setting"]].setdefault(name, []).append(course)
        if record["setting"] in histories and record["stop_reason"] != "failed":
            own, trace = histories[record["setting"]], record["trace"]
            absent = [np.nan] * len(trace["evaluations"])
            columns = ("evaluations", "covered", "population_size", "hypervolume")
            own.traces.append(np.array([trace[column] or absent for column in columns], float))
            own.holders.update({tuple(point[:2]) for point in counted_objectives(record)})
            if record["setting"] in measured and record.get("discoveries_from") is None:
                # The final points make up for a list that format 1 cut off.
                found = record["discoveries"] + [[record["evaluations"], point] for point in _unlisted(record)]
                points = np.array([point for _, point in found], float).reshape(-1, len(record["objectives"][0]))
                own.discoveries.append((np.array([count for count, _ in found], float), points))
    return samples_of(merged.settings, rows), histories, courses


def _unlisted(record: Record) -> list[Any]:
    return record["objectives"] if record["format"] == 1 else []
