"""The tables with which a sweep ends."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from moeabench.cli.terminal import out, say
from moeabench.config.study import ReportOptions
from moeabench.report.data.dataset import Merged
from moeabench.report.labels import setting_labels
from moeabench.report.layout import Layout
from moeabench.report.statistics.quality import Quality, assess, lacks_runtimes
from moeabench.report.statistics.summary import Sample, Scores
from moeabench.report.statistics.values import QUANTILES
from moeabench.report.tables.table import show_runtime
from moeabench.results import OFFLINE, show_count, show_value
from moeabench.sweeps.folder import SweepFolder

if TYPE_CHECKING:
    from moeabench.report.statistics.inference import Verdict

_MOST_BASES = 3


def show_tables(folder: SweepFolder, samples: Sequence[Sample]) -> None:
    """Runtimes where there are any, and indicators on the instances where those cannot be compared."""
    labels = setting_labels([sample.setting for sample in samples])
    if timed := [sample for sample in samples if sample.has_runtime or sample.misses["failed"]]:
        out.print(runtime_table(timed, labels))
    if any(sample.misses and sample.has_runtime for sample in samples):
        say("Where runs did not succeed, there is no mean, and >= marks a lower bound.")
    by_id = {sample.setting.id: sample for sample in samples}
    instances = {
        key: own
        for key, settings in Layout([sample.setting for sample in samples], ReportOptions()).instances().items()
        if lacks_runtimes(own := [by_id[setting.id] for setting in settings])
    }
    options = ReportOptions(rescale=folder.study.report_options.rescale)
    qualities = list(assess(Merged([folder]), instances, options, ("hypervolume", "igd_plus")).values())
    if any(quality.scores for quality in qualities):
        say() if timed else None
        out.print(indicator_table(qualities, labels))
        _explain(qualities, samples)
    if names := list(dict.fromkeys(name for sample in samples for name in sample.measures)):
        say()
        out.print(measure_table(samples, names, labels))


def _explain(qualities: Sequence[Quality], samples: Sequence[Sample]) -> None:
    if untimed := [sample for sample in samples if not sample.has_runtime]:
        reason = "problem changes" if all("change" in own.setting.config for own in untimed) else "front is unknown"
        say(f"The {reason}, so runs have no runtime. These are medians and quartiles of the final sets.")
    bases = list(dict.fromkeys(quality.basis for quality in qualities))
    pooled = " Where the front is unknown, the pooled non-dominated points of all runs stand in for it."
    for text in bases if len(bases) <= _MOST_BASES else ["The report gives each reference point." + pooled]:
        say(text)
    for notice in [notice for quality in qualities for notice in quality.scale_notices][:1]:
        say(notice)
    if any(scores.values.estimated for quality in qualities for scores in quality.scores):
        say("Values with ~ are estimated.")


def _named(samples: Sequence[Sample], labels: Mapping[str, str]) -> tuple[Table, dict[str, str]]:
    """What all settings have in common heads the column, which keeps their names short."""
    words = {sample.setting.id: labels[sample.setting.id].split(" ") for sample in samples}
    first = next(iter(words.values()))
    shared = [word for word in first if len(words) > 1 and all(word in own for own in words.values())]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True, padding=(0, 0, 0, 1))
    table.add_column(" ".join(shared) or "setting", overflow="fold")
    return table, {
        key: " ".join(word for word in own if word not in shared) or "(default)" for key, own in words.items()
    }


def runtime_table(samples: Sequence[Sample], labels: Mapping[str, str]) -> Table:
    table, names = _named(samples, labels)
    for title in ("engine", "runs", "successes", *QUANTILES, "mean"):
        table.add_column(title, justify="right", no_wrap=True)
    extras = {
        "missed": [sample.note for sample in samples],
        "max r, u": [
            f"{r}, {show_count(s.highest('max_counter') or 0, 2)}" if (r := s.highest("max_r")) else "" for s in samples
        ],
    }
    # On a narrow terminal the settings' names need the room, and summary.csv has these columns.
    extras = {title: cells for title, cells in extras.items() if any(cells) and (out.width >= 110 or title == "missed")}
    for title in extras:
        table.add_column(title, overflow="fold")
    for index, sample in enumerate(samples):
        table.add_row(
            names[sample.setting.id],
            sample.setting.engine,
            f"{len(sample.rows):,}",
            f"{sample.runtime.values.successes:,}",
            *(show_runtime(sample.statistic(name)).replace("≥ ", ">=").replace("–", "-") for name in QUANTILES),
            show_count(mean) if (mean := sample.known("mean")) else "-",
            *(cells[index] for cells in extras.values()),
        )
    return table


def indicator_table(qualities: Sequence[Quality], labels: Mapping[str, str]) -> Table:
    scores = {(own.sample.setting.id, own.quantity): own for quality in qualities for own in quality.scores}
    samples = list({key: own.sample for (key, _), own in scores.items()}.values())
    tests = _tests(qualities) if len(samples) > len(qualities) else {}
    table, names = _named(samples, labels)
    infeasible = any(row.feasible is False for sample in samples for row in sample.rows)
    for title in (
        "runs",
        *["feasible"] * infeasible,
        "hypervolume",
        "q1",
        "q3",
        "igd_plus",
        *["p (Holm)", "A"] * bool(tests),
    ):
        table.add_column(title, justify="right", no_wrap=True)

    def cell(key: str, indicator: str, share: float) -> str:
        own = scores.get((key, indicator))
        return "~" * own.values.estimated + show_value(own.quantile(share)).replace("∞", "-") if own else "-"

    for sample in samples:
        key, counts = (
            sample.setting.id,
            [len(sample.rows), *[sum(bool(row.feasible) for row in sample.rows)] * infeasible],
        )
        values = [*(cell(key, "hypervolume", share) for share in QUANTILES.values()), cell(key, "igd_plus", 0.5)]
        own = tests.get(scores.get((key, "hypervolume")))
        test = [f"{own.p_holm:.2g}", f"{own.effect:.2f}"] if own else ["", ""] * bool(tests)
        table.add_row(names[key], *map("{:,}".format, counts), *values, *test)
    if tests:
        table.caption, table.caption_justify = "p and A: hypervolume against the instance's first row", "left"
    if any(test.too_few for test in tests.values()):
        table.caption = f"{table.caption}\nSome settings have too few runs for any p to be significant."
    return table


def measure_table(samples: Sequence[Sample], measures: Sequence[str], labels: Mapping[str, str]) -> Table:
    table, names = _named(samples, labels)
    for title in ("measure", "runs", *QUANTILES):
        table.add_column(title, justify="right", no_wrap=True)
    scores = [own for sample in samples for own in sample.measures.values()]
    for own in sorted(scores, key=lambda own: measures.index(own.quantity)):
        values = (show_value(value) if math.isfinite(value) else "-" for value in map(own.quantile, QUANTILES.values()))
        table.add_row(names[own.sample.setting.id], own.quantity, f"{len(own.values):,}", *values)
    offline = ", and offline over the periods." if any(name.endswith(OFFLINE) for name in measures) else "."
    table.caption, table.caption_justify = "Of the final populations" + offline, "left"
    return table


def _tests(qualities: Sequence[Quality]) -> "dict[Scores | None, Verdict]":
    """Of the hypervolume, against each instance's baseline."""
    from moeabench.report.statistics import comparisons  # late, because SciPy takes a second

    volumes = ([own for own in quality.scores if own.quantity == "hypervolume"] for quality in qualities)
    first = comparisons.against_baselines(comparisons.comparisons_of(volumes))
    return {rival: own.verdict for rival, own in first.items() if own.verdict}
