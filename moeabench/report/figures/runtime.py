"""Figures of runtimes: against a parameter, side by side, and as distributions."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from moeabench.config.study import Setting
from moeabench.report.figures.style import finished, literal, look, new_axes
from moeabench.report.summary import Estimate, Sample
from moeabench.theory.bounds import reference_curve

_BOUND: dict[str, Any] = {"marker": r"$\uparrow$", "markersize": 8, "linestyle": "none", "markeredgewidth": 0.4}
_NEVER: dict[str, Any] = {"marker": r"$\infty$", "markersize": 8, "linestyle": "none", "markeredgewidth": 0.2}
_CURVE_DASHES = ((0, (1, 1.2)), (0, (1, 1, 1, 3)), (0, (1, 3)))


def _quartiles(sample: Sample) -> list[Estimate]:
    return [estimate for share in (0.25, 0.5, 0.75) if (estimate := sample.quantile(share))]


def _draw_medians(axes: Axes, points: Sequence[tuple[float, Sample]], style: dict[str, Any], marks: set[str]) -> None:
    """A line through the known medians, bars to the quartiles, and arrows where the data give only a bound."""
    colour, medians = style["color"], []
    for x, sample in points:
        low, median, high = _quartiles(sample)
        medians.append(median.value if median.exact and math.isfinite(median.value) else math.nan)
        if math.isinf(median.value):
            axes.plot([x], [0.96], color=colour, transform=axes.get_xaxis_transform(), scaley=False, **_NEVER)
            marks.add("never")
        elif not median.exact:
            axes.plot([x], [max(median.value, 1)], color=colour, **_BOUND)
            marks.add("bound")
        else:
            top = high.value if math.isfinite(high.value) else median.value
            bar = [[median.value - low.value], [top - median.value]]
            axes.errorbar([x], [median.value], bar, color=colour, linewidth=0.6, capsize=1.5, capthick=0.6)
            if not high.exact or math.isinf(high.value):
                axes.annotate("", (x, top), (0, 9), textcoords="offset points", arrowprops=_arrow(colour))
    axes.plot([x for x, _ in points], medians, markerfacecolor="white", zorder=3, **style)


def _arrow(colour: str) -> dict[str, Any]:
    return {"arrowstyle": "<-", "color": colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}


def _log_runtime(axes: Axes, marks: set[str]) -> list[tuple[Any, str]]:
    """Set the scale, and return the legend's entries for the special marks."""
    if not np.isfinite(axes.dataLim.intervaly).all() or axes.dataLim.y1 < 1:
        axes.set_ylim(1, 10)
        axes.tick_params(axis="y", which="both", left=False, labelleft=False)
    axes.set_yscale("log")
    if "never" in marks:
        axes.margins(y=0.15)
    special = {"bound": (_BOUND, "median at least this"), "never": (_NEVER, "half or more are stuck")}
    return [(Line2D([], [], color="black", **special[mark][0]), special[mark][1]) for mark in sorted(marks)]


def against_parameter(
    title: str, key: str, lines: Mapping[str, Sequence[Sample]], x_of: Callable[[Setting], float | None]
) -> Figure:
    axes = new_axes(title, key.rpartition(".")[2], "evaluations")
    legend: list[tuple[Any, str]] = []
    marks: set[str] = set()
    curves: dict[str, dict[float, float]] = {}
    xs = sorted({x for samples in lines.values() for s in samples if (x := x_of(s.setting)) is not None})
    for index, (label, samples) in enumerate(lines.items()):
        points = sorted(((x, s) for s in samples if (x := x_of(s.setting)) is not None), key=lambda point: point[0])
        # A setting without the parameter is the same at every value of it.
        _draw_medians(axes, points or [(xs[0], samples[0]), (xs[-1], samples[0])], look(index), marks)
        legend.append((Line2D([], [], markerfacecolor="white", **look(index)), literal(label)))
        for x, sample in points:
            if curve := reference_curve(sample.setting.config):
                curves.setdefault(curve[0], {}).setdefault(x, curve[1])
                if curves[curve[0]][x] != curve[1]:  # lines with different problems share this figure
                    curves[curve[0]][x] = math.nan
    for (label, values), dashes in zip(curves.items(), _CURVE_DASHES):
        if np.isfinite(list(values.values())).sum() > 1:
            legend.append((axes.plot(*zip(*sorted(values.items())), color="0.25", linestyle=dashes)[0], label))
    if xs[0] > 0 and xs[-1] >= 20 * xs[0]:
        axes.set_xscale("log")
    elif all(x.is_integer() for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return finished(axes, legend + _log_runtime(axes, marks))


def side_by_side(title: str, samples: Mapping[str, Sample]) -> Figure:
    axes = new_axes(title, "", "evaluations")
    marks: set[str] = set()
    for index, sample in enumerate(samples.values()):
        _draw_medians(axes, [(index, sample)], look(index), marks)
    wordy = any(len(label) > 12 or sample.misses for label, sample in samples.items())
    crowded = len(samples) > (3 if wordy else 4)
    labels = [
        literal(label, 36 if crowded else 44 // len(samples))
        + (f"\n{len(sample.runtimes):,}/{len(sample.rows):,} covered" if sample.misses else "")
        for label, sample in samples.items()
    ]
    axes.set_xticks(range(len(samples)), labels, rotation=90 if crowded else 0)
    axes.set_xlim(-0.5, len(samples) - 0.5)
    figure = finished(axes, _log_runtime(axes, marks))
    figure.set_figheight(figure.get_figheight() + 1.5 * crowded)
    return figure


def distributions(title: str, samples: Mapping[str, Sample]) -> Figure:
    axes = new_axes(title, "evaluations", "share of runs that covered")
    end = max(sample.costs[0].max(initial=1.0) for sample in samples.values())
    legend = []
    for index, (label, sample) in enumerate(samples.items()):
        times = np.sort(sample.runtimes)
        shown = np.unique(np.linspace(0, len(times) - 1, min(len(times), 500)).astype(int))
        x = np.r_[times[0] if len(times) else sample.costs[0].min(initial=end) / 2, times[shown], end]
        y = np.r_[0, shown + 1, len(times)] / len(sample.rows)
        line = axes.step(x, y, where="post", markevery=0.15, markerfacecolor="white", **look(index))[0]
        legend.append((line, literal(label)))
    axes.set(xscale="log", ylim=(-0.03, 1.03))
    return finished(axes, legend)
