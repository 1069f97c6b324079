"""A sweep from start to end: its runs, its tables, its report and its copy in MLflow."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from moeabench.config.components import instances
from moeabench.config.components.build import spec_of
from moeabench.config.composing import yaml_files
from moeabench.config.composing.composer import Composer
from moeabench.config.study import ReportOptions, Study, Tracking
from moeabench.errors import InputError, RunError
from moeabench.report.options import check_before_runs, is_outdated, latest_options
from moeabench.report.statistics.summary import Sample, samples_of, write_summary
from moeabench.sweeps.events import Event, Notice
from moeabench.sweeps.executors.dispatch import check_available, work_off
from moeabench.sweeps.folder import SweepFolder
from moeabench.sweeps.ledger import Ledger
from moeabench.sweeps.records import Row
from moeabench.sweeps.survey import check_instances, survey
from moeabench.tracking.uploader import Uploader
from moeabench.user_code import isolation, loading
from moeabench.version import STREAM


class Display:
    """Is told how a sweep goes. This one shows nothing."""

    def start(self, folder: SweepFolder, finished: int) -> None:
        """The folder is locked, and `finished` of its runs need no work."""

    def update(self, events: list[Event]) -> None:
        """Called about ten times a second, also with no events."""

    def tell(self, notice: Notice) -> None:
        """Apart from the progress of any runs."""

    def runs_over(self, folder: SweepFolder, samples: list[Sample]) -> None:
        """All runs have finished or failed."""

    def waiting(self, task: str, done: int = 0, total: int = 0) -> None:
        """Something other than the runs takes time."""


@dataclass(frozen=True)
class Conclusion:
    failures: list[Row]
    report: Path | None
    tracking_error: str | None
    refusal: InputError | None
    """Why there is no report, although one was due."""


def carry_out(
    folder: SweepFolder, study: Study, display: Display, launch: Callable[[], None] | None = None
) -> Conclusion:
    """Do the study's runs that the folder lacks: by `launch` if that is given, and else by the study's executor."""
    with folder.locked():
        ledger = Ledger(folder, study.cells)
        uploader = Uploader(folder, study.tracking) if study.tracking.type == "mlflow" else None
        try:
            with contextlib.closing(ledger):
                notices = ledger.collect_jobs()
                display.start(folder, study.run_count - sum(len(cell.seeds) for cell in ledger.unfinished()))
                display.update([*notices])
                facts = survey(ledger, display.update)
                if launch is None:
                    work_off(ledger, study.executor, study.config_dirs, facts, display.update)
                else:
                    try:
                        launch()
                    finally:
                        display.update([*ledger.collect_jobs()])
            samples = samples_of(folder.settings, ledger.rows.values())
            write_summary(folder.path / "summary.csv", samples)
            display.runs_over(folder, samples)
            report, refusal = None, None
            try:
                report = _report(folder, study, display) if study.report or is_outdated(folder) else None
            except InputError as error:
                refusal = error
            if uploader:
                uploader.finish(lambda: display.waiting(uploader.task, uploader.present, len(ledger.rows)))
        finally:
            if uploader:
                uploader.abort()
    failures = [row for row in ledger.rows.values() if row.stop_reason == "failed"]
    wanted = study.runs if failures else set()
    failures = [row for row in failures if row.key in wanted]
    return Conclusion(failures, report, uploader.error if uploader else None, refusal)


def sync_folder(folder: SweepFolder, tracking: Tracking, display: Display) -> tuple[int, int]:
    """Log what MLflow lacks. Return the number of runs added, and the number that it then has."""
    with folder.locked():
        uploader = Uploader(folder, tracking)
        try:
            uploader.finish(lambda: display.waiting(uploader.task, uploader.present, folder.study.run_count))
        finally:
            uploader.abort()
    if uploader.error:
        raise RunError(uploader.error)
    return uploader.logged, uploader.present


def _report(folder: SweepFolder, study: Study, display: Display) -> Path:
    """A study without options of its own takes those that the folder's report was last written with."""
    display.waiting("Writing the report")
    from moeabench.report.page import write_report  # late, because SciPy and Matplotlib take seconds

    options = study.report_options
    options = options if study.report and options != ReportOptions() else latest_options(folder)
    page = write_report([folder], folder.path / "report", options)
    return write_report([folder], Path(options.out).expanduser(), options) if options.out else page


def check_startable(study: Study) -> None:
    """Refuse now what would otherwise fail after the runs."""
    check_available(study.executor)
    if study.report:
        check_before_runs([cell.setting for cell in study.cells], study.report_options)


def check_unchanged(folder: SweepFolder, study: Study) -> None:
    """Refuse to add runs that would not be those of the sweep as it was planned."""
    if folder.stream != STREAM:
        raise InputError(
            f"{folder.path} was started by a release whose seeds give other runs; finish it with that release"
        )
    missing = [path for path in study.config_dirs if not Path(path).is_dir()]
    if missing:
        raise InputError(f"the sweep's components were in {missing[0]}; name their new place with --config-dir")
    places = Composer(study.config_dirs).folders
    for name, before in study.files.items():
        path = next((place / name for place in places if (place / name).is_file()), None)
        if path is None or yaml_files.load(path).digest != before:
            raise InputError(f"{path or name} has changed since the sweep started; restore it, or start a new sweep")
    with isolation.borrowed():
        loading.use_folders(study.config_dirs)
        instances.doubt()
        folder.offer_copies()
        for cell in study.cells:
            if cell.setting.code:
                spec_of(cell.setting)
        check_instances(folder, [cell.setting for cell in study.cells])
