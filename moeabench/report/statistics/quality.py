"""The indicators of all runs on a problem instance, from one reference point and against one reference set."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats
from moeabench.config.study import ReportOptions, Setting
from moeabench.errors import InputError
from moeabench.measures import reference as references
from moeabench.measures.indicators import INDICATORS, Indicators, indicators_of
from moeabench.problems.base import non_dominated
from moeabench.report.curves import counts_at
from moeabench.report.data.dataset import Merged
from moeabench.report.statistics.scaling import MARGIN, Scale
from moeabench.report.statistics.summary import END, Moment, Sample, Scores
from moeabench.report.statistics.values import ENDED_BY_ITSELF, Values
from moeabench.sweeps.facts import Geometry
from moeabench.sweeps.records import Record

_MOST_POOLED = 50_000
"""Points of more than three objectives, whose filtering takes more than linear time."""
_DECIMALS = 9
"""Of a rescaled reference point, so that the point as it is printed is the point that was used."""
Ending = tuple[int | None, int] | None
"""Equal for the runs on an instance that end on the same problem. It is None if the problem never changes."""


def ending_of(record: Record, setting: Setting) -> Ending:
    """The seed, unless all seeds face the same changes, and the number of the last period."""
    if not (change := setting.config.get("change")):
        return None
    period = max(record["evaluations"] - 1, 0) // change["every"]
    return record["seed"] if period and change.get("type") != "cycle" else None, period


@dataclass
class Quality:
    """Of one instance."""

    geometry: Geometry
    reference: Floats
    """The point, as the indicators meet it: mapped by the `scale`, if there is one."""
    pooled: Floats | None = None
    """The reference set, if the front is unknown."""
    pooled_by_ending: dict[Ending, Floats] = field(default_factory=dict)
    """If runs end on different problems, these take its place, but for rescaling."""
    scores: list[Scores] = field(default_factory=list)
    final_sets: dict[str, list[Floats]] = field(default_factory=dict)
    """By setting, if they were read."""
    notes: list[str] = field(default_factory=list)
    scale: Scale | None = None
    """If the objectives are rescaled."""

    def mapped(self, points: Floats) -> Floats:
        return self.scale.mapped(points) if self.scale else points

    def indicators(self, points: Floats, names: Collection[str], ending: Ending) -> Indicators:
        front = self.pooled_by_ending.get(ending) if self.pooled_by_ending else self.reference_set
        return indicators_of(self.mapped(points), self.reference, None if front is None else self.mapped(front), names)

    @property
    def reference_set(self) -> Floats | None:
        return self.geometry.front if self.pooled is None else self.pooled

    @property
    def scale_notices(self) -> list[str]:
        points = self.reference_set
        return [] if self.scale or points is None or not len(points) else Scale.of(points).notices()

    @property
    def ranges(self) -> str | None:
        """Per objective, the values that stand for 0 and 1."""
        return str(self.scale.ends(self.geometry.signs)) if self.scale else None

    @property
    def reference_point(self) -> list[float]:
        signs = self.geometry.signs
        point = (
            self.scale.in_users_signs(self.reference, signs).round(_DECIMALS) if self.scale else self.reference * signs
        )
        return references.shown(point + 0.0)

    @property
    def basis(self) -> str:
        text = f"Hypervolume is measured from {tuple(self.reference_point)}."
        if self.scale:
            ranges = " and ".join(f"{low:.12g} to {high:.12g}" for low, high in self.scale.ends(self.geometry.signs))
            text = f"Each objective is mapped to 0..1, from the reference set's ranges {ranges}. {text}"
        if self.pooled is None:
            return text
        if self.pooled_by_ending:
            return f"{text} A run's reference set is pooled only from the runs whose changes end on the same problem."
        return (
            f"{text} The front is unknown, so the reference set is the {len(self.pooled):,} pooled non-dominated "
            "points of all compared runs."
        )


class _Found(NamedTuple):
    points: Floats | None
    ending: Ending


def lacks_runtimes(samples: Sequence[Sample]) -> bool:
    """Whether these settings of one instance have to be compared by indicators."""
    ran = [sample for sample in samples if sample.misses["failed"] < len(sample.rows)]
    return any(not sample.has_runtime or sample.misses.total() > sample.misses["failed"] for sample in ran)


def assess(
    merged: Merged,
    instances: Mapping[str, Sequence[Sample]],
    options: ReportOptions,
    names: Collection[str] = INDICATORS,
    drawn: Collection[str] = (),
) -> dict[str, Quality]:
    """By problem id. The runs' own values serve where they have the right references, which spares a second reading.

    The instances that are `drawn` get their final sets.
    """
    qualities, moments = {}, dict[str, list[Moment]]()
    for key, samples in instances.items():
        if samples and (facts := merged.facts(samples[0].setting)):
            geometry = Geometry.of(facts, samples[0].setting)
            qualities[key] = quality = Quality(geometry, _given(options, geometry))
            serves = geometry.front is not None and (geometry.is_fixed or not lacks_runtimes(samples))
            serves = serves and not (options.at or options.reference_point or options.rescale)
            if not serves or (key in drawn and lacks_runtimes(samples)):
                moments[key] = [END, *counts_at(options.at, samples[0])]
            else:
                quality.scores = [own for sample in samples for own in _own_scores(sample, geometry, names)]
    sets: dict[tuple[str, Moment], list[_Found]] = {}
    for record in merged if moments else ():
        setting = merged.settings[record["setting"]]
        if (key := setting.problem_id) in moments and record["stop_reason"] != "failed":
            for at in moments[key]:
                found = _Found(points_at(record, at, qualities[key].geometry), ending_of(record, setting))
                sets.setdefault((record["setting"], at), []).append(found)
    for key, own in moments.items():
        _measure(qualities[key], instances[key], sets, own, names, options)
    return qualities


def _given(options: ReportOptions, geometry: Geometry) -> Floats:
    if not options.reference_point:
        return geometry.reference
    if len(options.reference_point) != len(geometry.signs):
        shown = references.shown(options.reference_point)
        raise InputError(f"--reference-point={shown} must have one entry per objective, so {len(geometry.signs)}")
    return np.array(options.reference_point) * geometry.signs


def _applying(names: Collection[str], geometry: Geometry) -> list[str]:
    return [name for name in INDICATORS if name in names and (name != "largest_gap" or len(geometry.signs) == 2)]


def _as_scores(sample: Sample, name: str, at: Moment, values: Sequence[float | None], estimated: bool) -> list[Scores]:
    if all(value is None for value in values) and (name == "hypervolume" or not values):
        return []
    return [Scores(sample, name, at, Values.of(values, name == "hypervolume", estimated))]


def _own_scores(sample: Sample, geometry: Geometry, names: Collection[str]) -> list[Scores]:
    rows = [row for row in sample.rows if row.stop_reason != "failed"]
    return [
        scores
        for name in _applying(names, geometry)
        for scores in _as_scores(
            sample,
            name,
            END,
            [getattr(row, name) for row in rows],
            any(name in (row.estimated or "").split() for row in rows),
        )
    ]


def points_at(record: Record, at: Moment, geometry: Geometry) -> Floats | None:
    """All that the run had found by then. None if that is not known, as for a run that was stopped before."""
    if isinstance(at, str):
        points = geometry.final_points(record)
    elif record["evaluations"] < at and record["stop_reason"] not in ENDED_BY_ITSELF:
        return None
    elif at < (record.get("discoveries_from") or 0):
        return None
    else:
        points = geometry.points([point for count, point in record["discoveries"] if count <= at])
    return non_dominated(points) if len(points) else points


def _choose_units_and_point(quality: Quality, pool: Floats, options: ReportOptions) -> None:
    """`pool` has the points of all final sets."""
    geometry, reference_set = quality.geometry, quality.reference_set
    is_fixed = bool(options.reference_point) or geometry.is_fixed
    if reference_set is None or not len(reference_set):
        return
    if options.rescale:
        quality.scale = Scale.of(reference_set)
        point = quality.scale.mapped(quality.reference) if is_fixed else np.full(len(geometry.signs), -MARGIN)
        quality.reference = point.round(_DECIMALS)
    elif not is_fixed:
        quality.reference = references.derived(pool if geometry.front is None else np.vstack([pool, geometry.front]))[0]


def _by_ending(final_sets: Sequence[_Found]) -> dict[Ending, Floats]:
    """Empty if all runs end on one problem."""
    groups: dict[Ending, list[Floats]] = {}
    for points, ending in final_sets:
        groups.setdefault(ending, []).extend([] if points is None or not len(points) else [points])
    return {ending: non_dominated(np.vstack(own)) for ending, own in groups.items() if own and len(groups) > 1}


def _measure(
    quality: Quality,
    samples: Sequence[Sample],
    sets: Mapping[tuple[str, Moment], Sequence[_Found]],
    moments: Sequence[Moment],
    names: Collection[str],
    options: ReportOptions,
) -> None:
    geometry = quality.geometry
    quality.final_sets = {
        sample.setting.id: [points for points, _ in sets.get((sample.setting.id, END), ()) if points is not None]
        for sample in samples
    }
    pool = np.vstack([geometry.points([]), *(own for runs in quality.final_sets.values() for own in runs)])
    if len(pool) > _MOST_POOLED and pool.shape[1] > 3:
        pool = pool[np.linspace(0, len(pool) - 1, _MOST_POOLED).astype(int)]
        quality.notes.append(f"Only {_MOST_POOLED:,} evenly chosen points of the final sets are pooled.")
    if geometry.front is None and len(pool):
        quality.pooled = non_dominated(pool)
        quality.pooled_by_ending = _by_ending(
            [own for sample in samples for own in sets.get((sample.setting.id, END), ())]
        )
    _choose_units_and_point(quality, pool, options)
    wanted = _applying(names, geometry)
    measured: dict[tuple[bytes, Ending], Indicators] = {}
    for at in moments:
        for sample in samples:
            runs = [(points, ending) for points, ending in sets.get((sample.setting.id, at), ()) if points is not None]
            if short := len(sets.get((sample.setting.id, at), ())) - len(runs):
                quality.notes.append(
                    f"A setting is left out at {at:,} evaluations if a run of it stopped before that, or has no "
                    "record of its points then."
                )
            found = []
            for points, ending in () if short else runs:
                if (key := (points.tobytes(), ending)) not in measured:
                    measured[key] = quality.indicators(points, wanted, ending)
                found.append(measured[key])
            for name in wanted:
                estimated = any(name in own.estimated for own in found)
                quality.scores += _as_scores(sample, name, at, [own.values[name] for own in found], estimated)
