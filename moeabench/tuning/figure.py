"""The training's trials against one key."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.artist import Artist

from moeabench.config.composing.overrides import render, shown
from moeabench.report.figures.style import finished, literal, look, new_axes, styled
from moeabench.tuning.scores import Scores
from moeabench.tuning.space import Options, Span
from moeabench.tuning.state import Trial


def draw(dimension: Options | Span, trials: Sequence[Trial], scores: Scores, winner: Trial, folder: Path) -> None:
    key, of = dimension.key, scores.measured.of

    def position(trial: Trial) -> float:
        value = trial.choice[key]
        return dimension.values.index(value) if isinstance(dimension, Options) else value  # type: ignore[return-value]

    tried = [(own, scores.level(place)) for place, own in enumerate(trials) if key in own.values]
    known = [
        (position(own), level, 1.5 * math.sqrt(own.seeds * len(own.settings)) + 2)
        for own, level in tried
        if level is not None
    ]
    behind = [position(own) for own, level in tried if level is None]
    with styled():
        axes = new_axes("", key, f"{'standardised' if scores.is_standardised else 'mean'} {of} in training")
        legend: list[tuple[Artist, str]] = []
        if known:
            dots = axes.scatter(*zip(*known), color=look(0)["color"], alpha=0.55, linewidths=0)
            legend.append((dots, "a trial; larger with more runs"))
        if behind:
            edge = [float(not scores.measured.maximised)] * len(behind)
            style = {"marker": "v" if scores.measured.maximised else "^", "color": look(1)["color"], "clip_on": False}
            (marks,) = axes.plot(behind, edge, linestyle="", transform=axes.get_xaxis_transform(), **style)
            legend.append((marks, "with runs that lack a value"))
        if key in winner.values:
            legend.append((axes.axvline(position(winner), color="black", linestyle="--", linewidth=0.7), "the winner"))
        levels = [level for _, level, _ in known]
        axes.set_yscale("log" if scores.is_geometric and levels and max(levels) > 5 * min(levels) else "linear")
        if isinstance(dimension, Options):
            names = [literal(shown(own if isinstance(own, str) else render(own))) for own in dimension.values]
            axes.set_xticks(range(len(names)), names, rotation=30 * (len("".join(names)) > 40))
            axes.set_xlim(-0.5, len(names) - 0.5)
        elif dimension.is_log:
            axes.set_xscale("log")
        figure = finished(axes, legend)
        folder.mkdir(exist_ok=True)
        for suffix in ("pdf", "png"):
            figure.savefig(folder / f"{key.replace('/', '.')}.{suffix}", dpi=200)
