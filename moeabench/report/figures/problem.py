"""Figures of one problem instance: its objectives, its front, and the trajectories of the runs on it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from moeabench.compiled.bits import Floats
from moeabench.report.data.dataset import COVERED, HYPERVOLUME, POPULATION, Histories
from moeabench.report.figures.data import Columns, Drawn
from moeabench.report.figures.style import WIDE, WIDTH, finished, literal, look, new_axes
from moeabench.report.statistics.summary import Sample
from moeabench.report.statistics.trajectories import horizon, quartiles_at

_NAMES = {COVERED: "front points covered", POPULATION: "population size", HYPERVOLUME: "hypervolume"}
_GRID_POINTS = 150
_MOST_POINTS = 5000
_KINDS: dict[str, dict[str, Any]] = {
    "Pareto front": {"marker": "o", "color": "0.85"},
    "held by all runs": {"marker": "o", "color": look(0)["color"]},
    "held by some runs": {"marker": "o", "color": look(0)["color"], "markerfacecolor": "white"},
    "held by none": {"marker": "x", "color": look(1)["color"]},
}

Runs = Mapping[str, tuple[Sample, Histories]]


class Band(NamedTuple):
    evaluations: Floats
    low: Floats
    median: Floats
    high: Floats


def trajectory(title: str, runs: Runs, column: int, target: float | None) -> Drawn:
    """The median over runs with a band between the quartiles. It ends where a limit first cut a run off."""
    longest = max(trace[0, -1] for _, histories in runs.values() for trace in histories.traces)
    lines = {}
    for label, (sample, histories) in runs.items():
        grid = np.geomspace(1, float(horizon(sample, max(longest, 2))), _GRID_POINTS)
        lines[label] = Band(grid, *quartiles_at(grid, histories.traces, column))
    return bands(title, _NAMES[column], lines, target, is_count=column != HYPERVOLUME)


def bands(
    title: str, name: str, lines: Mapping[str, Band], target: float | None = None, is_count: bool = False
) -> Drawn:
    """`name` is that of the y axis, and `target` the value of the whole front."""
    axes, legend, columns = new_axes(title, "evaluations", name), [], Columns()
    for index, (label, (counts, low, median, high)) in enumerate(lines.items()):
        columns.add(label, evaluations=counts, median=median, q1=low, q3=high)
        style, gap = look(index), max(len(counts) // 6, 1)
        axes.fill_between(counts, low, high, color=style["color"], alpha=0.2, linewidth=0)
        every = (index * max(gap // 5, 1) % gap, gap)
        legend.append((axes.plot(counts, median, markevery=every, markerfacecolor="white", **style)[0], literal(label)))
    if target is not None:
        legend.append((axes.axhline(target, color="0.25", linestyle=":", linewidth=0.8), "whole front"))
        columns.add("whole front", value=[target] * _GRID_POINTS)
    axes.set_xscale("log")
    if is_count:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    return Drawn(finished(axes, legend), columns)


def objectives(title: str, facts: Mapping[str, object]) -> Drawn:
    axes = new_axes(title, "number of ones", "objective value")
    table = np.array(facts["by_ones"], float)
    legend = []
    for d, values in enumerate(table.T):
        style = look(d) | ({"linestyle": "none", "markersize": 2.5} if len(table) <= 120 else {"marker": ""})
        legend.append((axes.plot(values, markerfacecolor="white" if d % 2 else None, **style)[0], f"$f_{{{d + 1}}}$"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    columns = Columns({"ones": range(len(table))} | {f"f{d}": values for d, values in enumerate(table.T, 1)})
    return Drawn(finished(axes, legend), columns)


def panels_for(title: str, labels: Sequence[str]) -> list[Axes]:
    """A panel per label in the first two objectives. Two or more take the width of a page, at most three in a row."""
    columns = 1 if len(labels) == 1 else 2 if len(labels) in (2, 4) else 3
    rows = math.ceil(len(labels) / columns)
    size = (WIDTH if columns == 1 else WIDE, 0.5 + rows * (2.0 if columns == 3 else 2.3))
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel())
    for axes, label in zip(panels, labels):
        axes.set_title(literal(label, 40 if columns == 3 else 56))
    for axes in panels[len(labels) :]:
        axes.set_visible(False)
    for axes in panels[::columns]:
        axes.set_ylabel("$f_2$")
    for axes in panels[max(len(labels) - columns, 0) : len(labels)]:
        axes.set_xlabel("$f_1$")
        axes.tick_params(labelbottom=True)
    figure.suptitle(literal(title), fontsize=8)
    return panels[: len(labels)]


def front(title: str, runs: Runs, facts: Mapping[str, object]) -> Drawn:
    """What settings differ in stands out: the points of the front that no run, or only some, ended with."""
    panels, columns = panels_for(title, list(runs)), Columns()
    known = np.unique(np.array(facts["front"], float)[:, :2], axis=0) if facts["front"] else np.empty((0, 2))
    known = known[:: len(known) // _MOST_POINTS + 1]
    if len(known):
        columns.add("front", f1=known[:, 0], f2=known[:, 1])
    legend = {}
    for axes, (label, (_, histories)) in zip(panels, runs.items()):
        held = dict(histories.holders.most_common(_MOST_POINTS))
        points, shares = np.array([*held], float).reshape(-1, 2), np.array([*held.values()]) / len(histories.traces)
        columns.add(label, f1=points[:, 0], f2=points[:, 1], share=shares)
        missed = known[[tuple(point) not in histories.holders for point in known]].reshape(-1, 2)
        size = float(np.clip(150 / max(len(known), len(np.unique(points[:, 0])), 1), 1.5, 4))
        for kind, own in zip(_KINDS, (known, points[shares == 1], points[shares < 1], missed)):
            if len(own):
                grown = 1.8 if own is known else 1
                axes.plot(*own.T, linestyle="none", markersize=grown * size, markeredgewidth=size / 7, **_KINDS[kind])
                legend[kind] = Line2D([], [], linestyle="none", markersize=4, **_KINDS[kind])
    return Drawn(finished(panels[0], [(legend[kind], kind) for kind in _KINDS if kind in legend]), columns)
