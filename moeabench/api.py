"""The Python interface. Settings have the keys of the command line: {"algorithm": "sd_gsemo", "problem.n": 30}."""

import contextlib
import itertools
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moeabench.api_displays import Bar, Warner
from moeabench.config.components.build import spec_of
from moeabench.config.components.vetting import Review
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.from_python import notices_on_sharing, overrides_of, refuse_swept_lists
from moeabench.config.composing.overrides import MAX_RUNS, Given, is_range, render
from moeabench.config.composing.planner import Planned, plan, single_setting
from moeabench.config.composing.values import checked_seeds
from moeabench.config.study import Study, Tracking
from moeabench.errors import InputError, RunError, explain
from moeabench.report.data.dataset import Merged
from moeabench.results import RunResult
from moeabench.sweeps.folder import PLAN, SweepFolder
from moeabench.sweeps.growth import as_stored, joined
from moeabench.sweeps.records import result_of
from moeabench.theory.exact import ExactResult, analyse
from moeabench.tuning.state import DEFAULT_TRIALS, Goal
from moeabench.user_code import isolation
from moeabench.workflow import Conclusion, carry_out, check_startable, check_unchanged

if TYPE_CHECKING:
    from pandas import DataFrame

Settings = Mapping[str, Any]


def run(
    settings: Settings | None = None, *, seed: int | None = None, config_dir: str | Path | None = None
) -> RunResult:
    """Do one run in this process, and write nothing. It equals the command line's run with that seed."""
    planned = _plan(settings, config_dir, [] if seed is None else [f"seed={render(seed)}"], in_workers=False)
    setting = single_setting(planned, "moeabench.run")
    with isolation.borrowed(spare_logs=True) if setting.code else contextlib.nullcontext():
        spec = spec_of(setting, planned.study.executor.memo_mb)
        try:
            result = spec.run(planned.study.cells[0].seeds[0])
        except (InputError, RunError):
            raise
        except Exception as error:
            raise RunError(explain(error)) from error
    for notice in (*spec.notices, *result.notices):
        if notice not in planned.notices:
            warnings.warn(notice, stacklevel=2)
    return result


def run_many(
    settings: Settings | None = None,
    *,
    seeds: Iterable[int],
    folder: str | Path | None = None,
    config_dir: str | Path | None = None,
) -> list[RunResult]:
    """Do one run per seed on all cores, and return the results in the order of `seeds`.

    With `folder`, the sweep is kept there and tracked as on the command line; without, nothing is kept.
    If runs fail, the others finish first and `RunError` is raised.
    """
    wanted = _seeds(seeds, settings, "moeabench.run_many")
    planned = _plan(settings, config_dir, [Given.of("seed", wanted)])
    if planned.study.run_count > len(set(wanted)):  # not merely a setting per seed
        single_setting(planned, "moeabench.run_many")
    with _started(planned, folder) as (home, study):
        conclusion = _warn_of(carry_out(home, study, Warner(planned.notices)))
        if conclusion.failures:
            raise RunError("\n".join(f"seed={row.seed}: {row.error}" for row in conclusion.failures))
        results = {record["seed"]: result_of(record) for record in home.records()}
    return [results[seed] for seed in wanted]


def sweep(
    settings: Settings | None = None,
    *,
    seeds: Iterable[int] | None = None,
    folder: str | Path | None = None,
    config_dir: str | Path | None = None,
) -> "DataFrame":
    """Run each combination of the values that `settings` lists, on all cores. Return the runs as `load` does.

    With `folder`, the sweep is kept there and tracked. If that holds a sweep, only the runs that it lacks are added.
    Runs that fail give a warning and have their `error` in the frame; if all fail, `RunError` is raised.
    """
    from moeabench.report.data.frames import runs_frame  # late, because pandas takes a second

    more = [] if seeds is None else [Given.of("seed", _seeds(seeds, settings, "moeabench.sweep"))]
    planned = _plan(settings, config_dir, more, swept=True)
    grows = folder is not None and Path(folder, PLAN).expanduser().is_file()
    with _grown(planned, Path(folder or "")) if grows else _started(planned, folder) as (home, study):
        with contextlib.closing(Bar(planned.notices, study.run_count)) as bar:
            failures = _warn_of(carry_out(home, study, bar)).failures
        if failures:
            reasons = "\n".join(list(dict.fromkeys(str(row.error) for row in failures))[:5])
            message = f"{len(failures):,} of {study.run_count:,} runs failed: {reasons}"
            if len(failures) == study.run_count:
                raise RunError(message)
            warnings.warn(message, stacklevel=2)
        return runs_frame(Merged([home]), study.runs)


@dataclass(frozen=True)
class TuneResult:
    best: dict[str, object]
    """The winner's value for each tuned key."""
    comparison: "DataFrame"
    """The winner beside the default on fresh seeds, with a row per instance."""
    command: str
    """It runs the winner."""


def tune(
    settings: Settings,
    *,
    of: str | None = None,
    better: str | None = None,
    trials: int = DEFAULT_TRIALS,
    minutes: float | None = None,
    folder: str | Path | None = None,
    config_dir: str | Path | None = None,
) -> TuneResult:
    """Find good values for the algorithm's keys that have a list, or a text such as "interval(1.05, 4)".

    Lists over other keys are the instances to train on. With `folder`, all is kept there and tracked.
    """
    import pandas  # late, because these take seconds

    from moeabench.tuning.session import Session, prepared

    composer, goal = (
        Composer([config_dir] if config_dir else []),
        Goal(of=of, better=better, trials=trials, minutes=minutes),
    )
    ranges = {key: value for key, value in settings.items() if is_range(value)}
    overrides = overrides_of({key: value for key, value in settings.items() if key not in ranges}, True, True, composer)
    refuse_swept_lists(settings, overrides, composer)
    planned, state = prepared(composer, overrides + [f"{key}={value}" for key, value in ranges.items()], goal)
    for notice in (*planned.notices, *notices_on_sharing(settings)):
        warnings.warn(notice, stacklevel=2)
    with _started(planned, folder) as (home, study):
        state.save(home.path)
        tuned = Session(home, study, Warner(planned.notices)).carry_out()
    _warn_of(tuned.conclusion)
    if failures := tuned.conclusion.failures:
        warnings.warn(f"{len(failures):,} of the fresh runs failed: {failures[0].error}", stacklevel=2)
    frame = pandas.DataFrame(tuned.comparison.columns())
    return TuneResult(tuned.best, frame.astype(dict.fromkeys(frame.columns[2:], float)), tuned.command)


def load(*folders: str | Path) -> "DataFrame":
    """One row per run, with the columns of runs.csv. Folders are merged as in a report; the default is the latest."""
    from moeabench.report.data.frames import runs_frame

    with _merged(folders) as merged:
        return runs_frame(merged)


def load_traces(*folders: str | Path) -> "DataFrame":
    """One row per run and point of its trace. Each value holds until the run's next row."""
    from moeabench.report.data.frames import traces_frame

    with _merged(folders) as merged:
        return traces_frame(merged)


def load_populations(*folders: str | Path) -> "DataFrame":
    """One row per member of each run's final population, with its solution and its objectives."""
    from moeabench.report.data.frames import populations_frame

    with _merged(folders) as merged:
        return populations_frame(merged)


def exact(settings: Settings | None = None, *, config_dir: str | Path | None = None) -> ExactResult:
    """Compute the runtime without sampling, and the paper's bounds that apply."""
    planned = _plan(settings, config_dir, [], in_workers=False, unlimited=True)
    setting = single_setting(planned, "moeabench.exact")
    with isolation.borrowed():
        return analyse(spec_of(setting), setting.names["algorithm"], setting.config)


def _seeds(seeds: Iterable[int], settings: Settings | None, caller: str) -> Sequence[int]:
    if "seed" in (settings or {}):
        raise InputError(f"{caller} takes its seeds from seeds=...; remove seed from the settings")
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        raise InputError(f"seeds={seeds!r} must list the seeds, as in seeds=range(20)")
    return checked_seeds(
        seeds[: MAX_RUNS + 1] if isinstance(seeds, range) else [*itertools.islice(seeds, MAX_RUNS + 1)]
    )


def _plan(
    settings: Settings | None,
    config_dir: str | Path | None,
    more: list[str],
    in_workers: bool = True,
    unlimited: bool = False,
    swept: bool = False,
) -> Planned:
    composer, review = Composer([config_dir] if config_dir else []), Review(in_workers=in_workers)
    overrides = overrides_of(settings or {}, swept, in_workers, composer)
    if swept:
        refuse_swept_lists(settings or {}, overrides, composer)
    planned = plan(composer, overrides + more, multirun=in_workers, unlimited=unlimited, review=review)
    for notice in (*planned.notices, *(notices_on_sharing(settings or {}) if in_workers else ())):
        warnings.warn(notice, stacklevel=3)
    return planned


@contextlib.contextmanager
def _started(planned: Planned, folder: str | Path | None) -> Iterator[tuple[SweepFolder, Study]]:
    """Without a folder, a temporary one. That stays only if an interrupt would otherwise cost finished runs."""
    study = replace(planned.study, tracking=Tracking(), report=False) if folder is None else planned.study
    check_startable(study)
    with contextlib.ExitStack() as tidying:
        if folder is None:
            tidying.callback(shutil.rmtree, folder := tempfile.mkdtemp(prefix="moeabench-"), ignore_errors=True)
        home = SweepFolder.create(folder, False, study, planned.config)
        try:
            yield home, study
        except KeyboardInterrupt:
            for journal in sorted(home.path.glob("**/journal.jsonl")):  # a tuning has two
                if journal.stat().st_size:
                    tidying.pop_all()
                    print(f"The finished runs are kept: moeabench.load({str(journal.parent)!r})", file=sys.stderr)
            raise


@contextlib.contextmanager
def _grown(planned: Planned, folder: Path) -> Iterator[tuple[SweepFolder, Study]]:
    home = SweepFolder(folder.expanduser())
    with home.locked():
        new, old = planned.study, home.study
        study = replace(new, cells=tuple(as_stored(old, new.cells)))
        check_startable(study)
        check_unchanged(home, study)
        folders = tuple(dict.fromkeys(new.config_dirs + old.config_dirs))
        home.save(replace(joined(old, new.cells, new.commands), config_dirs=folders, files=old.files | new.files))
        yield home, study


def _warn_of(conclusion: Conclusion) -> Conclusion:
    if conclusion.tracking_error:
        warnings.warn(f"{conclusion.tracking_error}; `python -m moeabench sync` logs the rest", stacklevel=3)
    if conclusion.refusal:
        warnings.warn(f"There is no report: {conclusion.refusal}", stacklevel=3)
    return conclusion


@contextlib.contextmanager
def _merged(folders: Sequence[str | Path]) -> Iterator[Merged]:
    for folder in folders:
        if not isinstance(folder, str | Path):
            raise InputError(f"{folder!r} is no folder's name; pass several as in moeabench.load(*folders)")
    merged = Merged([SweepFolder(Path(folder).expanduser()) for folder in folders] or [SweepFolder.latest()])
    yield merged
    for note in merged.notes:
        warnings.warn(note, stacklevel=4)
