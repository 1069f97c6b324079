"""Works out the study that a folder holds once it has been extended. No stored setting or seed ever leaves it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from moeabench.config.components import data_files, starts
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.overrides import MAX_RUNS, Given, key_of, parse_axes
from moeabench.config.composing.planner import MAX_SETTINGS, Planned, plan
from moeabench.config.composing.values import checked_seeds
from moeabench.config.study import Cell, Command, Setting, Study
from moeabench.errors import InputError
from moeabench.problems.instances import files

_OF_ONE_START = re.compile(r"(tracking|executor)(\.|$)|hydra[./](launcher|sweeper$|(run|sweep)\.)")
"""Keys that say where runs are done and kept, not which."""


def is_of_one_start(override: str) -> bool:
    return bool(_OF_ONE_START.match(key_of(override)))


def extended(study: Study, overrides: Sequence[str]) -> tuple[Study, list[str]]:
    """Put the overrides into each command of the study, and add what those then plan. Also returns notices."""
    if not overrides:
        return study, []
    keys = tuple(dict.fromkeys(map(key_of, overrides)))
    try:
        with data_files.as_kept(_kept_files(study)):
            commands = _repeatable(study)
    except InputError as error:
        if keys != ("seed",):
            raise InputError(
                f"{error}. Only seeds can be added; for the rest, start a new sweep and report both"
            ) from None
        seeds = checked_seeds(parse_axes(overrides, Composer())["seed"].values)
        return joined(study, [Cell(cell.setting, seeds) for cell in study.cells], ()), []
    commands = [
        replace(
            command,
            overrides=(*(text for text in command.overrides if key_of(text) not in keys), *overrides),
            merging=None if command.merging is None else tuple(sorted({*command.merging, *keys})),
        )
        for command in commands
    ]
    plans, refusals = [], []
    for command in _distinct(commands):
        try:
            with data_files.as_kept(_kept_files(study, keys)):
                plans.append(_planned(command, study, inherited={*map(key_of, command.overrides)} - {*keys}))
        except InputError as error:
            # `algorithm.beta=2` is meant for those commands whose algorithm has that key.
            if not re.search(" is no key of | does not fit algorithm=", str(error)):
                raise
            refusals.append(error)
    if not plans:
        raise refusals[0]
    for planned in plans:
        study = replace(study, files=study.files | planned.study.files)
    if any(key.partition(".")[0] == "report" for key in keys):
        study = replace(study, report=plans[-1].study.report, report_options=plans[-1].study.report_options)
    cells = [cell for planned in plans for cell in planned.study.cells]
    whole = joined(study, cells, [planned.study.commands[0] for planned in plans])
    return whole, list(dict.fromkeys(notice for planned in plans for notice in planned.notices))


def joined(study: Study, cells: Sequence[Cell], commands: Sequence[Command]) -> Study:
    """Add cells, and the commands that planned them. If they include all old runs, only those commands stay."""
    cells = as_stored(study, cells)
    superset = bool(commands) and study.runs <= replace(study, cells=tuple(cells)).runs
    merged: dict[str, tuple[Setting, dict[int, None]]] = {}
    for cell in cells if superset else (*study.cells, *cells):
        merged.setdefault(cell.setting.id, (cell.setting, {}))[1].update(dict.fromkeys(cell.seeds))
    whole = replace(
        study,
        cells=tuple(Cell(setting, list(seeds)) for setting, seeds in merged.values()),
        commands=_distinct(commands if superset else [*study.commands, *commands]),
    )
    for count, limit, what in ((whole.run_count, MAX_RUNS, "runs"), (len(merged), MAX_SETTINGS, "settings")):
        if count > limit:
            raise InputError(f"the sweep would have {count:,} {what}, beyond the limit of {limit:,}; start a new one")
    return whole


def as_stored(study: Study, cells: Sequence[Cell]) -> list[Cell]:
    """With the study's own settings and problem ids where it has them, as format 1 made its ids in another way."""
    settings = {_meaning(cell.setting): cell.setting for cell in study.cells}
    problems = {setting.declaration("problem"): setting.problem_id for setting in settings.values()}
    code = {own.choice(name): digest for own in settings.values() for name, digest in own.code.items()}
    stored = []
    for cell in cells:
        new = cell.setting
        for name, digest in new.code.items():
            if code.get(new.choice(name), digest) != digest:
                raise InputError(
                    f"the code or data of {new.choice(name)} has changed since the sweep in this folder "
                    "started; restore it, or choose another folder"
                )
        problem_id = problems.get(new.declaration("problem"), new.problem_id)
        known = settings.get(_meaning(new)) or new.may_step and settings.get(_meaning(replace(new, engine="step")))
        if known and known.measures != new.measures:
            raise InputError(
                f"the folder has this setting with measure=[{','.join(known.measures)}], and its finished runs cannot "
                f"be given measure=[{','.join(new.measures)}] or other keys of it; start a new sweep, and report both "
                "folders together"
            )
        stored.append(Cell(known or replace(new, problem_id=problem_id), cell.seeds))
    return stored


def _kept_files(study: Study, typed: Sequence[str] = ()) -> dict[str, dict[str, bytes]]:
    """By config key and path, what the study's files held. Those that are named anew are read anew."""
    kept: dict[str, dict[str, bytes]] = {}
    for setting in (cell.setting for cell in study.cells):
        for key, (name, digest) in setting.files.items():
            for content in files.contents([digest]).values():
                kept.setdefault(f"problem.{key.partition('.')[0]}", {})[name] = content
        if name := setting.formulas.get(starts.KEY, ""):
            if isinstance(strings := setting.config["algorithm"]["start"], list):
                kept.setdefault(starts.KEY, {})[name] = "\n".join(map(str, strings)).encode()
    return {key: own for key, own in kept.items() if key not in typed}


def _meaning(setting: Setting) -> tuple[str, str]:
    return setting.declaration(*setting.config), setting.engine


def _distinct(commands: Sequence[Command]) -> tuple[Command, ...]:
    return tuple({(frozenset(own.overrides), own.config_name, own.merging): own for own in commands}.values())


def _planned(command: Command, study: Study, inherited: set[str]) -> Planned:
    overrides = [text for text in command.overrides if not is_of_one_start(text)]
    composer = Composer(study.config_dirs, command.config_name)
    return plan(composer, overrides, multirun=True, inherited=inherited, merging=command.merging)


def _repeatable(study: Study) -> list[Command]:
    """The study's commands, if they still plan its settings. Defaults or the environment may have changed."""
    commands, ids = [], set[str]()
    for command in study.commands:
        try:
            planned = _planned(command, study, inherited={*map(key_of, command.overrides)})
        except InputError as error:
            raise InputError(f"the folder's own command no longer works: {error}") from None
        cells = as_stored(study, planned.study.cells)
        ids.update(cell.setting.id for cell in cells)
        seeds = list(study.cells[0].seeds)
        if len(study.commands) == 1 and seeds != list(cells[0].seeds):  # they were not among the overrides
            others = (text for text in command.overrides if key_of(text) != "seed")
            command = replace(command, overrides=(*others, Given.of("seed", seeds)))
        commands.append(command)
    if ids != {cell.setting.id for cell in study.cells}:
        raise InputError("the folder's own command now gives other settings than it holds, as if a default had changed")
    return commands
