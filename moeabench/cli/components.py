"""The subcommands `list` and `check`."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rich import box
from rich.table import Table

from moeabench.algorithms.termination import Limits
from moeabench.cli.arguments import add_config_dir, parser_for, planned_from
from moeabench.cli.terminal import out, say, warn
from moeabench.config import registry, user_code, yaml_files
from moeabench.config.build import spec_of
from moeabench.config.composer import BUILT_IN, GROUPS, MUTATION, Composer, container
from moeabench.config.instances import remade
from moeabench.config.overrides import render
from moeabench.config.schema import REQUIRED
from moeabench.config.study import Setting
from moeabench.config.vetting import how_it_differs_elsewhere, true_references
from moeabench.config.yaml_text import read_text
from moeabench.engines.driver import RunSpec
from moeabench.errors import InputError, explain
from moeabench.problems.own.checks import CHECKS, Skipped
from moeabench.report.labels import setting_labels

_TRIAL_EVALUATIONS = 2000
_TRIAL_SECONDS = 1.0


def list_components(arguments: Sequence[str]) -> int:
    parser = parser_for("list", "Show every component with its parameters and their defaults.")
    add_config_dir(parser)
    composer, status = Composer(parser.parse_args(arguments).config_dir), 0
    user_code.use_folders(composer.config_dirs)
    for notice in composer.notices:
        warn(notice)
    for group in GROUPS:
        table = Table(group, "defaults", "", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column in table.columns:
            column.overflow = "fold"
        for option, (path, *hidden) in composer.files(group).items():
            try:
                defaults, about = _defaults(composer, group, option, path), _description(path)
            except InputError as error:
                defaults, about, status = f"error: {error}", "", 2
            if not path.is_relative_to(BUILT_IN):
                about += f" From {path}{''.join(f', instead of {other}' for other in hidden)}."
            table.add_row(option, defaults, about.strip())
        out.print(table)
        say()
    return status


def _description(path: Path) -> str:
    """The first line of the comment that opens the file."""
    comments = itertools.takewhile(lambda line: line.startswith("#"), read_text(path).splitlines())
    return next((line.lstrip("# ") for line in comments if "@package" not in line), "")


def _defaults(composer: Composer, group: str, option: str, path: Path) -> str:
    if group in (MUTATION, "experiment"):
        values = yaml_files.load(path).content
        if group == "experiment":
            values = composer.compose([f"experiment={render(option)}"]).hydra.sweeper.params or {}
        return " ".join(f"{key}={_shown(value)}" for key, value in values.items() if key != "mutation")
    given = container(composer.compose([f"{group}={render(option)}"]))[group]
    component = registry.component(group, given)
    fields = component.fields
    values = {key: given[key] for key in given if key not in component.head} | {
        key: field.default for key, field in fields.items() if key not in given and field.default is not None
    }
    return " ".join(f"{key}={_shown(value)}" for key, value in values.items())


def _shown(value: Any) -> str:
    text = "???" if value is REQUIRED else "null" if value is None else str(value).replace(", ", ",")
    text = f"({len(value)} entries)" if isinstance(value, dict) else text
    return text.lower() if isinstance(value, bool) else text if len(text) <= 50 else text[:47] + "..."


def check(arguments: Sequence[str]) -> int:
    planned = planned_from(
        "check", "Test that a problem and an algorithm keep their contracts.", arguments, checks=False
    )
    settings = [cell.setting for cell in planned.study.cells]
    labels, failed = setting_labels(settings), False
    for setting in settings:
        spec = spec_of(setting)
        checks: dict[str, Callable[[], str]] = {name: partial(one, spec.problem) for name, one in CHECKS.items()}
        checks["one instance"] = partial(_one_instance, spec, setting)
        checks["reference point"] = partial(_references, spec)
        checks["a seed repeats its run"] = partial(_replay, spec)
        say(labels[setting.id])
        faults: set[str] = set()
        for name, one in checks.items():
            try:
                say(f"  ok       {name}: {one()}")
            except Skipped as reason:
                say(f"  skipped  {name}: {reason}")
            except Exception as error:
                again = explain(error) in faults
                say(f"  skipped  {name}: it meets the same fault" if again else f"  FAILED   {name}: {explain(error)}")
                faults.add(explain(error))
                failed = True
        for notice in spec.problem.notices:
            say(f"  note     {notice}")
    return int(failed)


def _one_instance(spec: RunSpec, setting: Setting) -> str:
    if difference := how_it_differs_elsewhere(spec.problem, partial(remade, setting.config["problem"])):
        raise InputError(difference)
    files = getattr(spec.problem, "files", {})
    return "loaded again, it has the same values" + (f"; it reads {', '.join(files)}" if files else "")


def _references(spec: RunSpec) -> str:
    notices = true_references(spec.problem, spec.algorithm)
    if spec.problem.front is None or (spec.problem.margins is not None and not notices):
        raise Skipped("by default it gives way to the values that a run meets, and a given one needs the front")
    return " ".join(notices) or "it lies beyond the whole front"


def _replay(spec: RunSpec) -> str:
    """A slow setting gets a shorter trial."""
    limits = Limits(max_evaluations=_TRIAL_EVALUATIONS, max_seconds=_TRIAL_SECONDS)
    first = dataclasses.replace(spec, limits=limits).run(seed=0)
    trial = dataclasses.replace(
        spec, limits=Limits(max_evaluations=max(first.evaluations - (first.stop_reason == "time"), 1))
    )
    first, again = first if first.stop_reason in ("covered", "budget") else trial.run(seed=0), trial.run(seed=0)
    first, again = (dataclasses.replace(result, seconds=0) for result in (first, again))
    for notice in first.notices:
        say(f"  note     {notice}")
    if first != again:
        raise InputError("two runs with seed 0 differ; draw random numbers only from run.rng")
    return f"two runs of {first.evaluations:,} evaluations are equal"
