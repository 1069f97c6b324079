"""Expands overrides and an experiment file into a study, and validates all of it before anything runs.

Hydra composes once per choice of config groups. Values and seeds are then laid over plain dictionaries, which
is thousands of times cheaper than composing once per run.
"""

import copy
import itertools
import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hydra.types import RunMode
from omegaconf import OmegaConf

from moeabench.config.components import data_files, instances, registry
from moeabench.config.components.build import build, resolve
from moeabench.config.components.vetting import Review
from moeabench.config.composing import defaults, measure_group
from moeabench.config.composing.choices import Choices, Grid, is_part, places
from moeabench.config.composing.composer import MUTATION, Composer, chosen_names
from moeabench.config.composing.hydra_grids import HydraGrid, Place, hydra_grid
from moeabench.config.composing.overrides import MAX_RUNS, Axis, parse_axes, render
from moeabench.config.composing.owners import OWNERS
from moeabench.config.composing.spelling import number_in, text_of, under
from moeabench.config.composing.updates import has_key, set_value
from moeabench.config.composing.values import (
    checked_seeds,
    drop_foreign_keys,
    interpolated,
    is_users_own,
    refuse_unknown_defaults,
    refuse_unknown_sections,
    report_options,
    restore_spelling,
    top_level,
)
from moeabench.config.study import VARIANT_KEYS, Cell, Command, Setting, Study
from moeabench.errors import InputError, command, suggest
from moeabench.user_code import isolation, loading, passed

MAX_SETTINGS = 10_000
ONCE = ("tracking", "executor", "experiment", "report", "cases", "hydra")
_READS_SEED = re.compile(r"\$\{[^}]*((?<!\w\.)\bseed\b|override_dirname|overrides\.task)")


class Combination(NamedTuple):
    place: Place
    config: dict[str, Any]
    names: dict[str, str]
    seeds: Sequence[int]
    groups: tuple[str, ...]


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
    unused: frozenset[str]
    """The keys that fit no setting, and are left out."""


def plan(
    composer: Composer,
    overrides: Sequence[str],
    multirun: bool,
    unlimited: bool = False,
    review: Review | None = None,
    inherited: Collection[str] = (),
    merging: tuple[str, ...] | None = None,
    without: Collection[str] = (),
) -> Planned:
    """`unlimited` is for analyses that run nothing, to which the engines' limits on the budget do not apply.

    The `inherited` keys are those of an earlier command, and need not fit. For `merging` see `Command`. The keys in
    `without` keep their defaults, even if the experiment sweeps them.
    """
    with isolation.borrowed():
        loading.use_folders(composer.config_dirs)
        instances.doubt()
        command = Command(tuple(overrides), composer.config_name, merging)
        return _Planner(composer, command, multirun, inherited).plan(unlimited, review or Review(), without)


def swept_axes(composer: Composer, overrides: Sequence[str]) -> list[Axis]:
    """Of the overrides and the experiment, the keys with several values or with an interval."""
    with isolation.borrowed():
        loading.use_folders(composer.config_dirs)
        grids = _Planner(composer, Command(tuple(overrides), composer.config_name), True, ()).grids()
    return list({key: axis for grid in grids for key, axis in grid.items() if axis.is_sweep}.values())


def single_setting(planned: Planned, caller: str) -> Setting:
    if len(planned.study.cells) > 1:
        raise InputError(f"{caller} takes one setting, not {len(planned.study.cells)}; call it once for each")
    return planned.study.cells[0].setting


def service(name: str, given: object) -> Any:
    """The `Tracking` or `Executor` of a config section."""
    component, section = resolve(name, given)
    return component.target(**component.head, **section.values)


class _Planner:
    def __init__(self, composer: Composer, command: Command, multirun: bool, inherited: Collection[str]) -> None:
        self.composer, self.command, self._inherited = composer, command, inherited
        self.typed = self._axes(command.overrides)
        self._defaults = defaults.keys_in(composer.defaults)
        self._choices = Choices(composer, self.typed)
        self._used = self._choices.used
        self._known: set[str] = set()
        self._measures = measure_group.Additions(composer)
        self._refuse_sweeps(self.typed)
        self.master, self.plain, self._files, _ = self._choices.without_parts(self.typed, {})
        self.multirun = multirun or self.master.hydra.mode == RunMode.MULTIRUN

    def plan(self, unlimited: bool, review: Review, without: Collection[str]) -> Planned:
        grids = [{key: axis for key, axis in grid.items() if key not in without} for grid in self.grids()]
        _refuse_intervals(grids, self.typed.keys() - {*without})
        self._check_sweeps(grids)
        self._choices.reserve(grids)
        cells: dict[str, tuple[Setting, list[Sequence[int]]]] = {}
        points = [
            (case, point)
            for case, grid in enumerate(grids)
            for point in _reserved(grid, list(self._points(grid)), review)
        ]
        _refuse_intervals(grids, self._used)  # an experiment's may have lost its use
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
            measure_group.refuse_others(cells[setting.id][0], setting)
            placed[case][place] = Cell(setting, seeds)
        review.notices += review.on_long_runs()
        first, setting = points[0][1].config, next(iter(cells.values()))[0]
        options = first.get("report", False)
        report = grids[0]["report"].values[0] or False if "report" in grids[0] else options
        study = Study(
            cells=tuple(Cell(setting, _union(seeds)) for setting, seeds in cells.values()),
            tracking=service("tracking", first["tracking"]),
            executor=service("executor", first["executor"]),
            report=isinstance(report, dict) or top_level("report", report, bool),
            report_options=report_options(options),
            overrides=self.command.overrides,
            commands=(self.command,),
            config_dirs=self.composer.config_dirs,
            files=self.composer.used_files(),
        )
        study.tracking.check_uri()
        directory, dated = self._directory(first)
        return Planned(
            study=study,
            config=first | setting.config | {"report": options if report and isinstance(options, dict) else report},
            directory=directory,
            dated=dated,
            notices=(*self.composer.notices, *self.composer.shadow_notices(), *dict.fromkeys(review.notices)),
            hydra_grids=self._hydra_grids(grids, placed),
            groups=points[0][1].groups,
            unused=frozenset(key for grid in grids for key in grid) - self._used,
        )

    def grids(self) -> list[Grid]:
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
        return [shared | self._file_axes(case, "cases", i) | self.typed for i, case in enumerate(cases or [{}])]

    def _check_sweeps(self, grids: list[Grid]) -> None:
        for grid in grids:
            self._refuse_sweeps(grid)
            self._expand_pattern(grid)
            for axis in grid.values():
                if axis.is_sweep and not self.multirun:
                    raise InputError(f"{axis.text} is a sweep; add -m to run it{self._comma_hint(axis.key)}")
        for limit, what, skip in ((MAX_RUNS, "runs", ""), (MAX_SETTINGS, "settings", "seed")):
            count = sum(math.prod(len(a.values) for a in grid.values() if a.key != skip) for grid in grids)
            if count > limit:
                raise InputError(f"the sweep has {count:,} {what}, beyond the limit of {limit:,}; split it")

    def _expand_pattern(self, grid: Grid) -> None:
        """Unless the key is a parameter of the user's code, which may read patterns itself."""
        if (axis := grid.get(data_files.PATTERN_KEY)) and "*" in axis.typed:
            if "type" in self._choices.without_parts(grid, {}).plain.get("problem", {}):
                names = [name for value in axis.values for name in data_files.matches(axis.key, value)]
                grid[axis.key] = replace(axis, values=names, is_sweep=len(names) > 1, spelled=())

    def _file_axes(self, entries: dict[str, Any], *path: str | int) -> Grid:
        def written(key: str, value: object) -> str:
            text = value if isinstance(value, str) else render(value)
            return text_of(number_in(text), under(self._files, *path, key), text)

        return self._axes([f"{key}={written(key, value)}" for key, value in entries.items()])

    def _axes(self, overrides: Sequence[str]) -> Grid:
        axes, merging = parse_axes(overrides, self.composer), self.command.merging
        for key, axis in axes.items() if merging is not None else ():
            if key not in (merging or ()) and not axis.is_group and not key.startswith("hydra"):
                axes[key] = replace(axis, merges=False, values=[None] if axis.prefix == "~" else axis.values)
        return axes

    def _refuse_sweeps(self, grid: Grid) -> None:
        for axis in grid.values():
            if len(axis.values) > 1 and re.split("[./]", axis.key)[0] in ONCE:
                raise InputError(f"{axis.text} cannot be swept; give {axis.key} one value")

    def _points(self, grid: Grid) -> Iterator[Combination]:
        """Each combination of values, with its seeds. If the config reads the seed, each seed is a combination."""
        seeds = checked_seeds(grid["seed"].values) if "seed" in grid else []
        self._used.update(("seed", "report"))
        for place in places([axis for axis in grid.values() if axis.key != "seed"]):
            chosen = {key: grid[key].values[index] for key, index in place.items()}
            (composed, plain, files, groups), parts = self._choices.compose(grid, chosen)
            config = copy.deepcopy(plain)
            if parts:
                config["algorithm"] |= parts
            self._measures.add_target(config, chosen.get("termination.measure"))
            keys = [key for key in place if not (grid[key].is_group or key.startswith("hydra.") or is_part(key))]
            keys = [key for key in keys if key != "report" or isinstance(chosen[key], dict)]  # the options stay
            present = [key for key in keys if has_key(config, key)]
            for key in keys:
                set_value(config, grid[key], chosen[key])
            self._used.update(key for key in present if not has_key(config, key))  # it has been deleted
            refuse_unknown_sections(config, self.typed.values())
            per_run = _READS_SEED.search(str({key: value for key, value in config.items() if key not in ONCE}))
            apart = bool(per_run) and "seed" in grid
            if apart and len(seeds) > MAX_SETTINGS:
                raise InputError(f"{grid['seed'].text} makes more than {MAX_SETTINGS:,} settings, as a value reads it")
            for index, seed in enumerate(seeds if apart else seeds[:1] or [config.get("seed")]):
                overrides = _job(grid, chosen | {"seed": seed}) if per_run else self.command.overrides
                own = interpolated(config | {"seed": seed}, composed, overrides)
                own = {key: value for key, value in own.items() if not is_users_own(config, key)}
                self._measures.add_target(own, None)  # an interpolation may have named it
                dropped = drop_foreign_keys(own, [*keys, *self._defaults], self._known)
                dropped += self._measures.without_foreign(own, config, keys, self._known)
                self._used.update(key for key in keys if key not in dropped)
                restore_spelling(own, files, [(grid[key], place[key]) for key in keys])
                where = frozenset((place | {"seed": index} if apart else place).items())
                own_seeds = seeds if seeds and not apart else checked_seeds([own["seed"]])
                yield Combination(where, own, chosen_names(composed.hydra), own_seeds, groups)

    def _check_all_used(self, grids: list[Grid]) -> list[str]:
        """A key must fit at least one setting. An experiment's key may lose its use to a typed choice."""
        notices = []
        for key, axis in {key: axis for grid in grids for key, axis in grid.items()}.items():
            refusals = self._choices.refusals.get(key, {})
            if key in self._used:
                notices += [f"{axis.text} is left out for algorithm={name}: {why}." for name, why in refusals.items()]
                continue
            section = re.split("[./]", key)[0]
            if key in self._inherited:
                notices.append(f"Leaving out the folder's {axis.text} where it fits no chosen {section}.")
                continue
            if key not in self.typed and (section in self.typed or (section == "algorithm" and MUTATION in self.typed)):
                notices.append(f"Leaving out the experiment's {axis.text}, which fits no chosen {section}.")
                continue
            for name, why in refusals.items():
                raise InputError(
                    f"{axis.text} does not fit algorithm={name}: {why}; leave it out, or choose another algorithm"
                )
            if section == "measure":
                raise InputError(
                    f"{axis.text} is no key of a chosen measure; {self._measures.remedy(key, self._known)}"
                )
            options = {str(c.hydra.runtime.choices.get(section) or "none") for c, *_ in self._choices.composed.values()}
            names = sorted(map(passed.name_of, options))
            remedy = f"it needs {OWNERS[key]}" if key in OWNERS else suggest(key, self._known)
            raise InputError(f"{axis.text} is no key of {section}={','.join(names)}; {remedy}")
        refuse_unknown_defaults({k: path for k, path in self._defaults.items() if k not in self._known}, self.composer)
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
        text, overrides = str(hydra[kind]["dir"]), self.command.overrides
        if re.fullmatch(r"([^$?\\]|\$\{now:[\w%:-]*\})*", text):  # the usual name needs no copy of Hydra's whole config
            return interpolated({"dir": text}, self.master, overrides)["dir"], "${now:" in text
        return str(interpolated(first, self.master, overrides, f"hydra.{kind}.dir")), "${now:" in text

    def _hydra_grids(self, grids: list[Grid], placed: list[dict[Place, Cell]]) -> tuple[HydraGrid, ...]:
        own = self.master.hydra.launcher._target_.endswith(".BasicLauncher")
        if not self.multirun or (own and not {"hydra/sweeper", "hydra/launcher"} & self.typed.keys()):
            return ()
        skip = ("hydra.sweep.dir", "hydra.run.dir", "hydra.mode", "cases")
        keys = {key for key in self._used if key not in skip and key.partition(".")[0] != "report"}
        handed = [[a for a in grid.values() if a.key in keys and (a.is_group or a.prefix != "~")] for grid in grids]
        return tuple(map(hydra_grid, handed, placed))


def _refuse_intervals(grids: list[Grid], keys: Collection[str]) -> None:
    for axis in (axis for grid in grids for axis in grid.values() if axis.form == "interval" and axis.key in keys):
        raise InputError(
            f"{axis.text} has no list of values; use a comma list or range(start, stop, step), "
            f"or search it with `{command('tune')} ...`"
        )


def _reserved(grid: Grid, points: list[Combination], review: Review) -> list[Combination]:
    """Users' code had these keys first. So in a sweep with code that has one, it reaches nothing else."""
    for key in (key for key in ("start", *VARIANT_KEYS) if f"algorithm.{key}" in grid):
        sections = [point.config["algorithm"] for point in points if key in point.config["algorithm"]]
        others = [section for section in sections if key not in registry.component("algorithm", section).own]
        for section in others if len(others) < len(sections) else ():
            del section[key]
            review.notices.append(
                f"algorithm.{key} goes only to your own code, which has that parameter; `cases` gives it to others."
            )
    return points


def _job(grid: Grid, chosen: dict[str, Any]) -> list[str]:
    """The overrides that Hydra's sweeper would give one job."""
    return [f"{a.prefix}{a.key}={render(chosen[a.key])}" if a.is_sweep else a.typed for a in grid.values()]


def _union(parts: list[Sequence[int]]) -> Sequence[int]:
    same_range = isinstance(parts[0], range) and all(part == parts[0] for part in parts)
    return parts[0] if same_range else list(dict.fromkeys(itertools.chain(*parts)))
