"""Starts, resumes or extends a sweep."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from moeabench.cli import tune
from moeabench.cli.arguments import overridden
from moeabench.cli.conclusion import conclude, say_stopped
from moeabench.cli.display import TerminalDisplay
from moeabench.cli.parsers import add_config_dir, parser_for
from moeabench.cli.terminal import say, warn
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.planner import plan
from moeabench.config.study import Study
from moeabench.errors import command
from moeabench.sweeps.executors.dispatch import check_available
from moeabench.sweeps.executors.hydra_launcher import launch
from moeabench.sweeps.folder import SweepFolder
from moeabench.sweeps.growth import extended, is_of_one_start
from moeabench.tracking.uploader import seconds_per_run
from moeabench.tuning.state import FILE as TUNING
from moeabench.workflow import carry_out, check_startable, check_unchanged

LONG_LOGGING_SECONDS = 10


def new_sweep(composer: Composer, overrides: Sequence[str], multirun: bool) -> int:
    planned = plan(composer, overrides, multirun)
    check_startable(planned.study)
    for notice in planned.notices:
        warn(notice)
    folder = SweepFolder.create(planned.directory, planned.dated, planned.study, planned.config)
    by_hydra = partial(launch, composer, planned.hydra_grids, folder.path) if planned.hydra_grids else None
    return _attend(folder, planned.study, by_hydra, planned.notices)


def resume(arguments: Sequence[str]) -> int:
    parser = parser_for("resume", "Finish a sweep: do the runs that are missing, and retry those that failed.")
    parser.add_argument("folder")
    parser.add_argument("overrides", nargs="*", help="keys of executor and tracking, such as executor.workers=4")
    add_config_dir(parser)
    options = parser.parse_intermixed_args(arguments)
    folder = SweepFolder(options.folder)
    with folder.locked():
        study = _with_services(folder.study, options.overrides)
        if options.config_dir:
            study = replace(study, config_dirs=Composer(options.config_dir).config_dirs)
        check_available(study.executor)
        check_unchanged(folder, study)
        return tune.attend(folder, study) if (folder.path / TUNING).exists() else _attend(folder, study, None)


def extend(arguments: Sequence[str]) -> int:
    parser = parser_for("extend", "Add to a sweep what its command plans with these overrides in place of its own.")
    parser.add_argument("folder")
    parser.add_argument("overrides", nargs="*", help="key=value as for a sweep, such as 'seed=range(100)'")
    parser.add_argument("--multirun", "-m", action="store_true", help=argparse.SUPPRESS)
    add_config_dir(parser)
    options = parser.parse_intermixed_args(arguments)
    folder = SweepFolder(options.folder)
    with folder.locked():
        study, services = folder.study, [text for text in options.overrides if is_of_one_start(text)]
        if options.config_dir:
            still_there = [path for path in study.config_dirs if Path(path).is_dir()]
            study = replace(
                study, config_dirs=tuple(dict.fromkeys(Composer(options.config_dir + still_there).config_dirs))
            )
        check_unchanged(folder, study)
        stored, notices = extended(study, [text for text in options.overrides if text not in services])
        study = _with_services(stored, services)
        check_startable(study)
        for notice in notices:
            warn(notice)
        kept = sum(row.stop_reason != "failed" for row in folder.rows().values())
        unfinished, added = folder.study.run_count - kept, stored.run_count - folder.study.run_count
        folder.save(stored)
        earlier = f", and doing {unfinished:,} planned earlier" * bool(unfinished)
        say(f"Keeping {kept:,} run{'s' * (kept != 1)}, adding {added:,}{earlier}.")
        return _attend(folder, study, None, notices)


def _with_services(study: Study, overrides: Sequence[str]) -> Study:
    return replace(study, **overridden({"executor": study.executor, "tracking": study.tracking}, overrides))


def _attend(folder: SweepFolder, study: Study, by_hydra: Callable[[], None] | None, said: Sequence[str] = ()) -> int:
    seconds = study.run_count * seconds_per_run(study.tracking, folder) if study.tracking.type == "mlflow" else 0
    if seconds >= LONG_LOGGING_SECONDS:
        estimate = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
        warn(
            f"Logging {study.run_count:,} runs to MLflow takes about {estimate}, which dominates if the runs are "
            f"short. With tracking=none, `{command('sync', 'FOLDER')}` can log them later."
        )
    display = TerminalDisplay(said)
    try:
        with display:
            conclusion = carry_out(folder, study, display, by_hydra)
    except BaseException:
        if display.started:
            say_stopped(folder)
        raise
    return conclude(folder, study, conclusion)
