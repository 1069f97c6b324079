"""Figures of one problem instance: its objectives, its front, and the course of the runs on it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from moeabench.report.dataset import COVERED, HYPERVOLUME, POPULATION, Histories
from moeabench.report.figures.style import WIDTH, finished, literal, look, new_axes
from moeabench.report.summary import Sample

_NAMES = {COVERED: "front points covered", POPULATION: "population size", HYPERVOLUME: "hypervolume"}
_GRID_POINTS = 150
_MOST_POINTS = 5000

Runs = Mapping[str, tuple[Sample, Histories]]


def course(title: str, runs: Runs, column: int, target: float | None) -> Figure:
    """The median over runs with a band between the quartiles. It ends where a limit first cut a run off."""
    axes = new_axes(title, "evaluations", _NAMES[column])
    longest = max(trace[0, -1] for _, histories in runs.values() for trace in histories.traces)
    legend = []
    for index, (label, (sample, histories)) in enumerate(runs.items()):
        cut_off = (float(row.evaluations or 1) for row in sample.rows if row.stop_reason in ("budget", "time"))
        grid = np.geomspace(1, min(cut_off, default=max(longest, 2)), _GRID_POINTS)
        values = np.empty((_GRID_POINTS, len(histories.traces)))
        for run, trace in enumerate(histories.traces):
            values[:, run] = trace[column, trace[0].searchsorted(grid, side="right") - 1]
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=1)
        style = look(index)
        axes.fill_between(grid, low, high, color=style["color"], alpha=0.2, linewidth=0)
        every = (5 * index % 25, 25)
        legend.append((axes.plot(grid, median, markevery=every, markerfacecolor="white", **style)[0], literal(label)))
    if target is not None:
        legend.append((axes.axhline(target, color="0.25", linestyle=":", linewidth=0.8), "whole front"))
    axes.set_xscale("log")
    if column != HYPERVOLUME:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    return finished(axes, legend)


def objectives(title: str, facts: Mapping[str, Any]) -> Figure:
    axes = new_axes(title, "number of ones", "objective value")
    table = np.array(facts["by_ones"], float)
    legend = []
    for d, values in enumerate(table.T):
        style = look(d) | ({"linestyle": "none", "markersize": 2.5} if len(table) <= 120 else {"marker": ""})
        legend.append((axes.plot(values, markerfacecolor="white" if d % 2 else None, **style)[0], f"$f_{{{d + 1}}}$"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return finished(axes, legend)


def front(title: str, runs: Runs, facts: Mapping[str, Any]) -> Figure:
    """One small panel per setting, in the first two objectives."""
    columns = min(len(runs), 2)
    rows = math.ceil(len(runs) / columns)
    figure = Figure(figsize=(WIDTH, 0.5 + rows * (2.3 if columns == 1 else 1.4)), layout="constrained")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    known = np.unique(np.array(facts["front"], float)[:, :2], axis=0) if facts["front"] else np.empty((0, 2))
    known = known[:: len(known) // _MOST_POINTS + 1]
    area = float(np.clip(700 / columns / max(len(known), 1), 6, 30))
    for axes, (label, (_, histories)) in zip(panels, runs.items()):
        points, holders = zip(*histories.holders.most_common(_MOST_POINTS))
        shares = np.array(holders) / len(histories.traces)
        axes.scatter(*known.T, s=area, facecolors="none", edgecolors="0.35", linewidths=0.4)
        axes.scatter(
            *np.array(points, float).T, s=0.6 * area * (0.1 + 0.9 * shares), color=look(0)["color"], linewidths=0
        )
        axes.set_title(literal(label, 56 // columns), fontsize=7.5)
    for axes in panels[len(runs) :]:
        axes.set_visible(False)
    for axes in panels[::columns]:
        axes.set_ylabel("$f_2$")
    for axes in panels[max(len(runs) - columns, 0) : len(runs)]:
        axes.set_xlabel("$f_1$")
        axes.tick_params(labelbottom=True)
    figure.suptitle(literal(title), fontsize=8)
    ring = Line2D([], [], marker="o", linestyle="none", markerfacecolor="none", color="0.35", markersize=5)
    dot = Line2D([], [], marker="o", linestyle="none", color=look(0)["color"], markersize=3)
    return finished(panels[0], [(ring, "Pareto front")] * bool(len(known)) + [(dot, "in final populations")])
