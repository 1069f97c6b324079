"""The runs of sweep folders, for a view. Traces and points are read only once a quantity needs them."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from moeabench.arrays import Bools, Floats
from moeabench.config.study import ReportOptions, Setting
from moeabench.measures.curve import curve_of
from moeabench.measures.indicators import INDICATORS
from moeabench.measures.trace import SPARE_DISCOVERIES, WHOLE_ROWS
from moeabench.report.data.dataset import Merged
from moeabench.report.data.runs import OURS, SOURCE, TRACED, Keys, Runs
from moeabench.report.labels import declared
from moeabench.report.statistics.courses import Course, courses_of
from moeabench.report.statistics.quality import Quality, assess, ending_of, points_at
from moeabench.report.statistics.summary import END, Sample, samples_of
from moeabench.report.statistics.values import ENDED_BY_ITSELF
from moeabench.sweeps.facts import Geometry
from moeabench.sweeps.records import Record, Row, row_of

COLUMNS = (
    *("evaluations", "covered", "front_size", "covered_at", "reached_at", "extremes_at"),
    *(*INDICATORS, "feasible", "seconds", "max_r", "max_counter"),
)
_WORK_PER_CURVE = 100_000_000


def keys_of(setting: Setting) -> Keys:
    values = declared(setting)
    formulas = {key: text for key, text in setting.formulas.items() if key in values}
    evaluated = {key: setting.parameters[key] for key in formulas if key in setting.parameters}
    return Keys(values | evaluated | {SOURCE: OURS}, formulas, loop=setting.config["algorithm"].get("type"))


class StoredRuns(Runs):
    def __init__(self, merged: Merged, options: ReportOptions, only_columns: bool = False) -> None:
        """With `only_columns`, an indicator at the end is the runs' own wherever they have one, as in runs.csv."""
        self._merged, self._options, self._only_columns = merged, options, only_columns
        self._samples = samples_of(merged.settings, map(row_of, merged.records(brief=True)))
        self.rows: list[Row] = [row for sample in self._samples for row in sample.rows]
        owners = np.repeat(np.arange(len(self._samples)), [len(sample.rows) for sample in self._samples])
        settings = [keys_of(sample.setting) for sample in self._samples]
        super().__init__(settings, owners, np.array([row.stop_reason for row in self.rows]))
        self.notes += merged.notes
        self._measures = list(dict.fromkeys(name for row in self.rows for name in row.measures or ()))
        self._courses: dict[str, list[Course | None]] = {}

    @property
    def names(self) -> Collection[str]:
        return ["runtime", *COLUMNS, *self._measures]

    def course_names(self) -> Collection[str]:
        return [*TRACED, *self._measures]

    def row_names(self) -> Collection[str]:
        return {name for row in self.rows for name, own in (row.measures or {}).items() if isinstance(own, Sequence)}

    def maximises(self, name: str) -> Bools:
        if name not in self._measures:
            return super().maximises(name)
        return np.array([sample.setting.maximises(name) for sample in self._samples])[self.owners]

    def column(self, name: str) -> tuple[Floats, Bools]:
        if name in self._measures:  # a measure may be called runtime
            taken = [row.measures or {} for row in self.rows]
            return np.array([own.get(name) for own in taken], float), np.array([name in own for own in taken])
        if name == "runtime":
            times = np.array([sample.runtime_of(row) for sample in self._samples for row in sample.rows], float)
            return times, np.array([sample.has_runtime for sample in self._samples])[self.owners]
        values = np.array([getattr(row, name) for row in self.rows], float)
        if name == "reached_at":
            return values, np.array([bool(sample.setting.goal) for sample in self._samples])[self.owners]
        if name == "extremes_at" and min(folder.format for folder in self._merged.folders) < 3:
            return values, self.in_settings_with(~np.isnan(values))  # those formats lack it for some algorithms
        told_by = "front_size" if name in ("covered_at", "extremes_at") else name
        return values, self.in_settings_with(np.array([getattr(row, told_by) is not None for row in self.rows]))

    def _records(self, brief: bool = False) -> Iterator[tuple[int, Record]]:
        """Those that did not fail, with their places. A sweep that is still running may have more by now."""
        places = {row.key: place for place, row in enumerate(self.rows) if row.stop_reason != "failed"}
        for record in self._merged.records(brief):
            if (place := places.get((record["setting"], record["seed"]))) is not None:
                yield place, record

    def courses(self, name: str) -> Sequence[Course | None]:
        if name not in self._courses:
            found: list[Course | None] = [None] * len(self)
            self._courses[name] = found
            for place, record in self._records(brief=name not in TRACED) if name in self.course_names() else ():
                found[place] = self._traced(name, record) if name in TRACED else courses_of(record).get(name)
        return self._courses[name]

    def _traced(self, name: str, record: Record) -> Course | None:
        trace, is_cut_off = record["trace"], record["stop_reason"] not in ENDED_BY_ITSELF
        is_thinned = len(trace["evaluations"]) > WHOLE_ROWS
        if name == "hypervolume":
            if is_thinned or record.get("notices") or not (trace[name] and self._has_fixed_points):
                return self._from_discoveries(record, is_cut_off)
        return trace[name] and Course(
            np.array(trace["evaluations"], float), np.array(trace[name], float), is_cut_off, True
        )

    def _from_discoveries(self, record: Record, is_cut_off: bool) -> Course | None:
        """The hypervolume of all points found so far, from the same point as at the end."""
        if not (quality := self._qualities.get(self._merged.settings[record["setting"]].problem_id)):
            return None
        found = record["discoveries"]
        if len(found) >= SPARE_DISCOVERIES + (record["front_size"] or 0):
            self.notes.append("Some runs found too many points to list all, so their late hypervolume may lag behind.")
        points = quality.mapped(quality.geometry.points([point for _, point in found]))
        volumes, is_exact = curve_of(points, quality.reference, _WORK_PER_CURVE) if found else (np.empty(0), True)
        self.is_estimated |= not is_exact
        counts = np.array([0, *(count for count, _ in found), record["evaluations"]], float)
        counts[0] = record.get("discoveries_from") or 0
        return Course(counts, np.r_[0, volumes, volumes[-1] if found else 0], is_cut_off, holds=True)

    @cached_property
    def _has_fixed_points(self) -> bool:
        """Whether each run's own hypervolume is measured from the point that a report would take."""
        if self._options.rescale or self._options.reference_point:
            return False
        own = {s.setting.problem_id: s.setting for s in self._samples if s.setting.has_own_problem}.values()
        unsure = (setting for setting in own if setting.config["problem"].get("type") in (None, "formula", "table"))
        return all(not (facts := self._merged.facts(each)) or Geometry.of(facts, each).is_fixed for each in unsure)

    @cached_property
    def _qualities(self) -> dict[str, Quality]:
        instances: dict[str, list[Sample]] = {}
        for sample in self._samples:
            instances.setdefault(sample.setting.problem_id, []).append(sample)
        qualities = assess(self._merged, instances, self._options, names=())
        self.notes += [note for quality in qualities.values() for note in quality.notes]
        return qualities

    def indicator(self, name: str, counts: Floats | None) -> tuple[Floats, Bools] | None:
        if counts is None:
            is_asked = self._options.rescale or self._options.reference_point
            is_own = self._only_columns and not is_asked and self.column(name)[1].any()
            needs_front = name not in ("hypervolume", "largest_gap")
            if is_own or (
                self._has_fixed_points and not (needs_front and np.isnan(self.column("front_size")[0]).any())
            ):
                self.is_estimated |= any(name in row.estimated.split() for row in self.rows if row.estimated)
                return None
        self.bases += [quality.basis for quality in self._qualities.values()]
        if counts is not None and name == "hypervolume":
            return None  # its course serves
        values = np.full((1 if counts is None else len(counts), len(self)), math.nan)
        applies = np.zeros(len(self), bool)
        for place, record in self._records():
            setting = self._merged.settings[record["setting"]]
            quality = self._qualities.get(setting.problem_id)
            if quality and (name != "largest_gap" or len(quality.geometry.signs) == 2):
                applies[place] = True
                for moment, at in enumerate([END] if counts is None else counts[:, place].tolist()):
                    if (points := points_at(record, at, quality.geometry)) is not None:
                        measured = quality.indicators(points, [name], ending_of(record, setting))
                        values[moment, place] = measured.values[name]
                        self.is_estimated |= name in measured.estimated
        return values, applies
