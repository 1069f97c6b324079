"""A planned grid in the form in which Hydra's own sweeper and launchers take it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from moeabench.config.composing.choices import is_part, places
from moeabench.config.composing.overrides import Axis
from moeabench.config.study import Cell

Place = frozenset[tuple[str, int]]
"""In a grid: per key, the index of its value."""


class HydraGrid(NamedTuple):
    overrides: tuple[str, ...]
    runs: list[tuple[str, int]]
    """Per job, in Hydra's order, the setting's id and the seed."""


def hydra_grid(axes: Sequence[Axis], cells: dict[Place, Cell]) -> HydraGrid:
    keys = {key for key, _ in next(iter(cells))} - {"seed"}
    runs = []
    for place in places(axes):
        point, index = frozenset((key, place.get(key, 0)) for key in keys), place.get("seed", 0)
        cell = cells.get(point) or cells[point | {("seed", index)}]
        runs.append((cell.setting.id, cell.seeds[index if point in cells else 0]))
    # Not every algorithm has every group of parts, and jobs take their setting from the plan anyway.
    axes = [replace(a, key=a.key.replace("/", "."), is_group=False) if is_part(a.key) else a for a in axes]
    return HydraGrid(tuple(text for axis in axes for text in axis.overrides(axis.values)), runs)
