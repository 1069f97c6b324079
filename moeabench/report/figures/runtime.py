"""Figures of runtimes: against a parameter, side by side, and as distributions."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from moeabench.config.study import Setting
from moeabench.report.curves import Values, in_tex
from moeabench.report.figures.data import Columns, Drawn
from moeabench.report.figures.style import finished, literal, look, new_axes
from moeabench.report.statistics.summary import QUANTILES, Estimate, Sample
from moeabench.theory.bounds import reference_curve

_BOUND: dict[str, Any] = {"marker": r"$\uparrow$", "markersize": 8, "linestyle": "none", "markeredgewidth": 0.4}
_NEVER: dict[str, Any] = {"marker": r"$\infty$", "markersize": 8, "linestyle": "none", "markeredgewidth": 0.2}
_CURVE_DASHES = ((0, (1, 1.2)), (0, (2.5, 1.5)), (0, (1, 3)), (0, (1, 1, 1, 3)), (0, (3, 1, 1, 1)), (0, (6, 2)))

Points = Sequence[tuple[float, Sample]]
Curve = dict[float, float]
Marks = dict[tuple[str, float, float], list[Line2D]]
"""The signs that stand for unknown medians, by kind and place."""


@dataclass(frozen=True)
class Formulas:
    """The user's. Curves of theirs take the place of the paper's."""

    curves: Mapping[str, Values] = field(default_factory=dict)
    divisor: tuple[str, Values] | None = None

    def divided(self, value: float, sample: Sample) -> float:
        return value / self.divisor[1][sample.setting.id] if self.divisor else value

    def quartiles(self, sample: Sample) -> dict[str, Estimate]:
        estimates = ((name, sample.quantile(share)) for name, share in QUANTILES.items())
        return {name: Estimate(self.divided(max(own.value, 1), sample), own.exact) for name, own in estimates if own}


def _typeset(formula: str) -> str:
    return in_tex(formula) or literal(formula)


def _new_axes(title: str, x: str, formulas: Formulas) -> Axes:
    axes = new_axes(title, x, "evaluations")
    if formulas.divisor:
        axes.set_ylabel(f"evaluations / ({_typeset(formulas.divisor[0])})")
    return axes


def _draw_medians(axes: Axes, points: Points, style: dict[str, Any], marks: Marks, formulas: Formulas) -> None:
    """A line through the known medians, bars to the quartiles, and arrows where the data give only a bound."""
    colour, medians = style["color"], []
    for x, sample in points:
        median, low, high = formulas.quartiles(sample).values()
        medians.append(median.value if median.exact and math.isfinite(median.value) else math.nan)
        if math.isinf(median.value):
            style_at_top = {**_NEVER, "transform": axes.get_xaxis_transform(), "scaley": False}
            marks["never", x, math.inf] += axes.plot([x], [0.96], color=colour, **style_at_top)
        elif not median.exact:
            marks["bound", x, median.value] += axes.plot([x], [median.value], color=colour, **_BOUND)
        else:
            top = high.value if math.isfinite(high.value) else median.value
            bar = [[median.value - low.value], [top - median.value]]
            axes.errorbar([x], [median.value], bar, color=colour, linewidth=0.6, capsize=1.5, capthick=0.6)
            if not high.exact or math.isinf(high.value):
                axes.annotate("", (x, top), (0, 9), textcoords="offset points", arrowprops=_arrow(colour))
    axes.plot([x for x, _ in points], medians, markerfacecolor="white", zorder=3, **style)


def _add_medians(columns: Columns, label: str, samples: Sequence[Sample | None], formulas: Formulas) -> None:
    """As in summary.csv, a value that is only a bound has a column of its own."""
    quartiles = [formulas.quartiles(sample) if sample else {} for sample in samples]
    cells = {name: [own[name].cells() if own else [None, None] for own in quartiles] for name in QUANTILES}
    known = {name: [value for value, _ in own] for name, own in cells.items()}
    bounds = {f"{name}_at_least": [bound for _, bound in own] for name, own in cells.items()}
    columns.add(label, **known, **{name: own for name, own in bounds.items() if any(own)})


def _arrow(colour: str) -> dict[str, Any]:
    return {"arrowstyle": "<-", "color": colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}


def _set_side_by_side(axes: Axes, marks: Marks) -> None:
    """Lines with one budget have their signs in one place, where the last would hide the others."""
    for (kind, _, _), signs in marks.items():
        step = min(4 if kind == "bound" else 8, 24 / len(signs))
        for index, sign in enumerate(signs):
            shift = step * (index - (len(signs) - 1) / 2)
            sign.set_transform(offset_copy(sign.get_transform(), axes.get_figure(root=True), shift, units="points"))
            sign.set_clip_on(False)


def _scale_runtime(axes: Axes, marks: Marks, formulas: Formulas) -> list[tuple[Any, str]]:
    """Set the scale, and return the legend's entries for the special marks. A constant ratio is judged from 0."""
    (low, high), kinds = axes.dataLim.intervaly, {kind for kind, _, _ in marks}
    _set_side_by_side(axes, marks)
    if not np.isfinite([low, high]).all() or high <= 0 or (high < 1 and not formulas.divisor):
        axes.set(ylim=(1, 10), yscale="log")
        axes.tick_params(axis="y", which="both", left=False, labelleft=False)
    elif formulas.divisor and high < 30 * low:
        axes.set_ylim(0, high * (1.25 if "never" in kinds else 1.1))
    else:
        axes.set_yscale("log")
    if "never" in kinds:
        axes.margins(y=0.15)
    special = {"bound": (_BOUND, "median at least this"), "never": (_NEVER, "half or more are stuck")}
    return [(Line2D([], [], color="black", **special[kind][0]), special[kind][1]) for kind in sorted(kinds)]


def _papers_curves(lines: Mapping[str, Points]) -> dict[str, Curve]:
    curves: dict[str, Curve] = {}
    for x, sample in itertools.chain(*lines.values()):
        if curve := reference_curve(sample.setting.config):
            if curves.setdefault(curve[0], {}).setdefault(x, curve[1]) != curve[1]:
                curves[curve[0]][x] = math.nan  # lines with different problems share this figure
    return {label: curve for label, curve in curves.items() if np.isfinite(list(curve.values())).sum() > 1}


def _users_curves(lines: Mapping[str, Points], formulas: Formulas) -> list[tuple[str, str, Curve]]:
    """Names, labels and values. A formula gets one curve for all the lines on which it agrees."""
    found = []
    for number, (text, values) in enumerate(formulas.curves.items(), 1):
        groups: list[tuple[list[str], Curve]] = []
        for line, points in lines.items():
            own = {x: formulas.divided(values[s.setting.id], s) for x, s in points if s.setting.id in values}
            fitting = (group for group in groups if all(group[1].get(x, value) == value for x, value in own.items()))
            if own and (group := next(fitting, None)):
                group[0].append(line)
                group[1].update(own)
            elif own:
                groups.append(([line], own))
        for names, curve in groups:
            whose = f" for {', '.join(names)}" if len(groups) > 1 else ""
            found.append((f"curve{number}{whose}", _typeset(text) + f" {literal(whose[1:], 40)}" * bool(whose), curve))
    return found


def against_parameter(
    title: str,
    key: str,
    lines: Mapping[str, Sequence[Sample]],
    x_of: Callable[[Setting], float | None],
    formulas: Formulas,
) -> Drawn:
    axes = _new_axes(title, key.rpartition(".")[2], formulas)
    legend: list[tuple[Any, str]] = []
    marks: Marks = defaultdict(list)
    placed = {label: points_of(samples, x_of) for label, samples in lines.items()}
    xs = sorted({x for points in placed.values() for x, _ in points})
    columns = Columns({key.rpartition(".")[2]: xs})
    for index, (label, points) in enumerate(placed.items()):
        alone = None if points else lines[label][0]  # a setting without the parameter is the same at every value of it
        _draw_medians(axes, [(xs[0], alone), (xs[-1], alone)] if alone else points, look(index), marks, formulas)
        _add_medians(columns, label, [dict(points).get(x, alone) for x in xs], formulas)
        legend.append((Line2D([], [], markerfacecolor="white", **look(index)), literal(label)))
    curves = _users_curves(
        {label: own or [(x, lines[label][0]) for x in xs] for label, own in placed.items()}, formulas
    )
    if not formulas.curves and not formulas.divisor:
        curves = [(f"paper{i}", *curve) for i, curve in enumerate(_papers_curves(placed).items(), 1)]
    for (name, label, curve), dashes in zip(curves, itertools.cycle(_CURVE_DASHES)):
        style: dict[str, Any] = {"color": "0.25", "linestyle": dashes, "marker": "_" if len(curve) == 1 else ""}
        legend.append((axes.plot(*zip(*sorted(curve.items())), **style)[0], label))
        columns.add(name, value=map(curve.get, xs))
    if xs[0] > 0 and xs[-1] >= 20 * xs[0]:
        axes.set_xscale("log")
    elif all(x.is_integer() for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return Drawn(finished(axes, legend + _scale_runtime(axes, marks, formulas)), columns)


def points_of(samples: Sequence[Sample], x_of: Callable[[Setting], float | None]) -> Points:
    return sorted(((x, s) for s in samples if (x := x_of(s.setting)) is not None), key=lambda point: point[0])


def side_by_side(title: str, samples: Mapping[str, Sample], formulas: Formulas) -> Drawn:
    axes, columns = _new_axes(title, "", formulas), Columns()
    legend: list[tuple[Any, str]] = []
    marks: Marks = defaultdict(list)
    for index, (label, sample) in enumerate(samples.items()):
        _draw_medians(axes, [(index, sample)], look(index), marks, formulas)
        _add_medians(columns, label, [sample], formulas)
    everyone = {"": list(enumerate(samples.values()))}
    for (name, label, curve), dashes in zip(_users_curves(everyone, formulas), itertools.cycle(_CURVE_DASHES)):
        xs, ys = np.array([(x + side, y) for x, y in curve.items() for side in (-0.5, 0.5, math.nan)]).T
        legend.append((axes.plot(xs, ys, color="0.25", linestyle=dashes)[0], label))
        for place, value in curve.items():
            columns.add(f"{name} for {list(samples)[int(place)]}", value=[value])
    wordy = any(len(label) > 12 or sample.misses for label, sample in samples.items())
    crowded = len(samples) > (3 if wordy else 4)
    labels = [
        literal(label, 36 if crowded else 44 // len(samples))
        + (f"\n{len(sample.runtimes):,}/{len(sample.rows):,} successes" if sample.misses else "")
        for label, sample in samples.items()
    ]
    axes.set_xticks(range(len(samples)), labels, rotation=90 if crowded else 0)
    axes.set_xlim(-0.5, len(samples) - 0.5)
    figure = finished(axes, legend + _scale_runtime(axes, marks, formulas))
    figure.set_figheight(figure.get_figheight() + 1.5 * crowded)
    return Drawn(figure, columns)


def distributions(title: str, samples: Mapping[str, Sample]) -> Drawn:
    axes, columns = new_axes(title, "evaluations", "share of runs that succeeded"), Columns()
    end = max(sample.costs[0].max(initial=1.0) for sample in samples.values())
    legend = []
    for index, (label, sample) in enumerate(samples.items()):
        times = np.sort(sample.runtimes)
        shown = np.unique(np.linspace(0, len(times) - 1, min(len(times), 500)).astype(int))
        x = np.r_[times[0] if len(times) else sample.costs[0].min(initial=end) / 2, times[shown], end]
        y = np.r_[0, shown + 1, len(times)] / len(sample.rows)
        line = axes.step(x, y, where="post", markevery=0.15, markerfacecolor="white", **look(index))[0]
        legend.append((line, literal(label)))
        columns.add(label, evaluations=x, share=y)
    axes.set(xscale="log", ylim=(-0.03, 1.03))
    return Drawn(finished(axes, legend), columns)
