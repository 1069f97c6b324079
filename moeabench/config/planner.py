"""Expands overrides and an experiment file into a study, and validates all of it before anything runs.

Hydra composes once per choice of config groups. Values and seeds are then laid over plain dictionaries, which
is thousands of times cheaper than composing once per run.
"""

import copy
import itertools
import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hydra.types import RunMode
from omegaconf import OmegaConf

from moeabench.config import instances, user_code
from moeabench.config.build import build, resolve
from moeabench.config.choices import Choices, Grid, is_part, places
from moeabench.config.composer import MUTATION, Composer, chosen_names
from moeabench.config.overrides import MAX_RUNS, Axis, parse_axes, render
from moeabench.config.spelling import number_in, text_of, under
from moeabench.config.study import Cell, Setting, Study
from moeabench.config.values import (
    checked_seeds,
    drop_foreign_keys,
    interpolated,
    refuse_unknown_sections,
    restore_spelling,
    set_value,
    top_level,
)
from moeabench.config.vetting import Review
from moeabench.errors import InputError, suggest

MAX_SETTINGS = 10_000
_ONCE = ("tracking", "executor", "experiment", "report", "cases", "hydra")
_OWNERS = {
    "algorithm.beta": "algorithm=gsemo_htm or algorithm/mutation=heavy_tailed",
    "algorithm.R": "algorithm=sd_gsemo or algorithm.stagnation=global",
    "algorithm.crossover_rate": "a crossover, as in algorithm/crossover=uniform",
    "executor.address": "executor=dask",
}
"""For keys that users often give to the wrong component."""

Place = frozenset[tuple[str, int]]
"""In a grid: per key, the index of its value."""


class Combination(NamedTuple):
    place: Place
    config: dict[str, Any]
    names: dict[str, str]
    seeds: Sequence[int]
    groups: tuple[str, ...]


class HydraGrid(NamedTuple):
    overrides: tuple[str, ...]
    runs: list[tuple[str, int]]
    """Per job, in Hydra's order, the setting's id and the seed."""


@dataclass(frozen=True, kw_only=True)
class Planned:
    study: Study
    config: dict[str, Any]
    """The resolved config of the first setting."""
    directory: str
    dated: bool
    """Whether the directory is named after the time, so that another name will do if it is taken."""
    notices: tuple[str, ...]
    hydra_grids: tuple[HydraGrid, ...]
    """One per case, if Hydra's own sweeper is to launch the runs."""
    groups: tuple[str, ...]
    """The overrides with which Hydra composed the first setting."""


def plan(
    composer: Composer, overrides: Sequence[str], multirun: bool, unlimited: bool = False, review: Review | None = None
) -> Planned:
    """`unlimited` is for analyses that run nothing, to which the engines' limits on the budget do not apply."""
    user_code.use_folders(composer.config_dirs)
    instances.doubt()
    return _Planner(composer, overrides, multirun).plan(unlimited, review or Review())


def single_setting(planned: Planned, caller: str) -> Setting:
    if len(planned.study.cells) > 1:
        raise InputError(f"{caller} takes one setting, not {len(planned.study.cells)}; call it once for each")
    return planned.study.cells[0].setting


def service(name: str, given: Any) -> Any:
    """The `Tracking` or `Executor` of a config section."""
    component, section = resolve(name, given)
    return component.target(**component.head, **section.values)


class _Planner:
    def __init__(self, composer: Composer, overrides: Sequence[str], multirun: bool) -> None:
        self.composer, self.overrides = composer, tuple(overrides)
        self.typed = parse_axes(overrides, composer)
        self._choices = Choices(composer, self.typed)
        self._used = self._choices.used
        self._known: set[str] = set()
        self._refuse_sweeps(self.typed)
        self.master, self.plain, self._files, _ = self._choices.without_parts(self.typed, {})
        self.multirun = multirun or self.master.hydra.mode == RunMode.MULTIRUN

    def plan(self, unlimited: bool, review: Review) -> Planned:
        grids = self._grids()
        self._choices.reserve(grids)
        cells: dict[str, tuple[Setting, list[Sequence[int]]]] = {}
        points = [(case, point) for case, grid in enumerate(grids) for point in self._points(grid)]
        review.notices += self._check_all_used(grids)
        placed: list[dict[Place, Cell]] = [{} for _ in grids]
        for case, (place, config, names, seeds, _) in points:
            if unlimited:
                config["termination"]["max_evaluations"] = 1
            try:
                setting, _ = build(config, names, review)
            except InputError as error:
                raise InputError(f"{error}{self._comma_hint(str(error))}") from None
            cells.setdefault(setting.id, (setting, []))[1].append(seeds)
            placed[case][place] = Cell(setting, seeds)
        first, setting = points[0][1].config, next(iter(cells.values()))[0]
        study = Study(
            cells=tuple(Cell(setting, _union(seeds)) for setting, seeds in cells.values()),
            tracking=service("tracking", first["tracking"]),
            executor=service("executor", first["executor"]),
            report=top_level("report", first.get("report", False), bool),
            overrides=self.overrides,
            config_dirs=self.composer.config_dirs,
            files=self.composer.used_files(),
        )
        study.tracking.check_uri()
        directory, dated = self._directory(first)
        return Planned(
            study=study,
            config=first | setting.config,
            directory=directory,
            dated=dated,
            notices=(*self.composer.notices, *self.composer.shadow_notices(), *dict.fromkeys(review.notices)),
            hydra_grids=self._hydra_grids(grids, placed),
            groups=points[0][1].groups,
        )

    def _grids(self) -> list[Grid]:
        """The command line overrides each case, and a case overrides `hydra.sweeper.params`."""
        sweeper: Any = OmegaConf.to_container(self.master.hydra.sweeper)
        if not sweeper["_target_"].endswith(".BasicSweeper"):
            raise InputError(f"the sweeper {sweeper['_target_']} is not supported; use hydra/sweeper=basic")
        cases = self.typed["cases"].values[0] if "cases" in self.typed else self.plain.get("cases")
        if not isinstance(cases or [], list) or not all(isinstance(case, dict) for case in cases or []):
            raise InputError(f"cases={cases} must be a list of overrides, such as [{{algorithm: gsemo}}]")
        shared = self._file_axes(sweeper["params"] or {}, "hydra", "sweeper", "params")
        if (shared or cases) and not self.multirun:
            raise InputError("the config declares a sweep; add -m, or `mode: MULTIRUN` under `hydra:` in its file")
        grids = [shared | self._file_axes(case, "cases", i) | self.typed for i, case in enumerate(cases or [{}])]
        for grid in grids:
            self._refuse_sweeps(grid)
            for axis in grid.values():
                if axis.is_sweep and not self.multirun:
                    raise InputError(f"{axis.text} is a sweep; add -m to run it{self._comma_hint(axis.key)}")
        for limit, what, skip in ((MAX_RUNS, "runs", ""), (MAX_SETTINGS, "settings", "seed")):
            count = sum(math.prod(len(a.values) for a in grid.values() if a.key != skip) for grid in grids)
            if count > limit:
                raise InputError(f"the sweep has {count:,} {what}, beyond the limit of {limit:,}; split it")
        return grids

    def _file_axes(self, entries: dict[str, Any], *path: str | int) -> Grid:
        def written(key: str, value: Any) -> str:
            text = value if isinstance(value, str) else render(value)
            return text_of(number_in(text), under(self._files, *path, key), text)

        return parse_axes([f"{key}={written(key, value)}" for key, value in entries.items()], self.composer)

    def _refuse_sweeps(self, grid: Grid) -> None:
        for axis in grid.values():
            if len(axis.values) > 1 and re.split("[./]", axis.key)[0] in _ONCE:
                raise InputError(f"{axis.text} cannot be swept; give {axis.key} one value")

    def _points(self, grid: Grid) -> Iterator[Combination]:
        """Each combination of values, with its seeds."""
        texts = [json.dumps(self.plain), *(axis.text for axis in grid.values())]
        apart = "seed" in grid and not any("${seed}" in text for text in texts)
        axes = [axis for axis in grid.values() if not (apart and axis.key == "seed")]
        seeds = checked_seeds(grid["seed"].values) if apart else None
        self._used.add("seed")
        for place in places(axes):
            chosen = {key: grid[key].values[index] for key, index in place.items()}
            (composed, plain, files, groups), parts = self._choices.compose(grid, chosen)
            config = copy.deepcopy(plain)
            if parts:
                config["algorithm"] |= parts
            keys = [a.key for a in axes if not (a.is_group or a.key.startswith("hydra.") or is_part(a.key))]
            for key in keys:
                set_value(config, grid[key], chosen[key])
            refuse_unknown_sections(config, self.typed.values())
            config = interpolated(config, composed)
            dropped = drop_foreign_keys(config, keys, self._known)
            self._used.update(key for key in keys if key not in dropped)
            restore_spelling(config, files, {key: grid[key].nodes(place[key]) for key in keys})
            own_seeds = seeds or checked_seeds([config.get("seed")])
            yield Combination(frozenset(place.items()), config, chosen_names(composed.hydra), own_seeds, groups)

    def _check_all_used(self, grids: list[Grid]) -> list[str]:
        """A key must fit at least one setting. An experiment's key may lose its use to a typed choice."""
        notices = []
        for key, axis in {key: axis for grid in grids for key, axis in grid.items()}.items():
            refusals = self._choices.refusals.get(key, {})
            if key in self._used:
                notices += [f"{axis.text} is left out for algorithm={name}: {why}." for name, why in refusals.items()]
                continue
            section = re.split("[./]", key)[0]
            if key not in self.typed and (section in self.typed or (section == "algorithm" and MUTATION in self.typed)):
                notices.append(f"Leaving out the experiment's {axis.text}, which fits no chosen {section}.")
                continue
            for name, why in refusals.items():
                raise InputError(
                    f"{axis.text} does not fit algorithm={name}: {why}; leave it out, or choose another algorithm"
                )
            names = sorted({str(c.hydra.runtime.choices.get(section)) for c, *_ in self._choices.composed.values()})
            remedy = f"it needs {_OWNERS[key]}" if key in _OWNERS else suggest(key, self._known)
            raise InputError(f"{axis.text} is no key of {section}={','.join(names)}; {remedy}")
        return notices

    def _comma_hint(self, message: str) -> str:
        for axis in self.typed.values():
            if message.startswith(axis.key) and (digits := re.fullmatch(r".*=(\d+),(\d+)", axis.text)):
                if axis.key not in ("seed", "problem.n", "problem.k"):
                    return f". A comma separates values: did you mean {axis.key}={digits[1]}.{digits[2]}?"
        return ""

    def _directory(self, first: dict[str, Any]) -> tuple[str, bool]:
        hydra: Any = OmegaConf.to_container(self.master.hydra)
        kinds = ["sweep", "run"] if self.multirun else ["run", "sweep"]
        kind = next((kind for kind in kinds if f"hydra.{kind}.dir" in self.typed), kinds[0])
        typed = sorted(axis.text for axis in self.typed.values() if not axis.key.startswith("hydra"))
        hydra["job"]["override_dirname"] = ",".join(typed)
        directory = interpolated(first | {"hydra": hydra}, self.master, f"hydra.{kind}.dir")
        return str(directory), "${now:" in str(hydra[kind]["dir"])

    def _hydra_grids(self, grids: list[Grid], placed: list[dict[Place, Cell]]) -> tuple[HydraGrid, ...]:
        own = self.master.hydra.launcher._target_.endswith(".BasicLauncher")
        if not self.multirun or (own and not {"hydra/sweeper", "hydra/launcher"} & self.typed.keys()):
            return ()
        skip = ("hydra.sweep.dir", "hydra.run.dir", "hydra.mode", "cases")
        handed = [[axis for key, axis in grid.items() if key in self._used and key not in skip] for grid in grids]
        return tuple(map(_hydra_grid, handed, placed))


def _hydra_grid(axes: Sequence[Axis], cells: dict[Place, Cell]) -> HydraGrid:
    keys = {key for key, _ in next(iter(cells))}
    runs = []
    for place in places(axes):
        cell = cells[frozenset((key, place.get(key, 0)) for key in keys)]
        runs.append((cell.setting.id, cell.seeds[0 if "seed" in keys else place.get("seed", 0)]))
    # Not every algorithm has every group of parts, and jobs take their setting from the plan anyway.
    axes = [replace(a, key=a.key.replace("/", "."), is_group=False) if is_part(a.key) else a for a in axes]
    return HydraGrid(tuple(axis.override(axis.values) for axis in axes), runs)


def _union(parts: list[Sequence[int]]) -> Sequence[int]:
    same_range = isinstance(parts[0], range) and all(part == parts[0] for part in parts)
    return parts[0] if same_range else list(dict.fromkeys(itertools.chain(*parts)))
