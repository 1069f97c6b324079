"""Works off the unfinished runs of a folder, and writes each result as it arrives."""

import contextlib
import importlib.util
import json
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

from moeabench.config.study import Cell, Executor
from moeabench.errors import InputError
from moeabench.sweep.folder import SweepFolder, replacing
from moeabench.sweep.jobs import Backlog, Crew, Event, Notice, Outcome
from moeabench.sweep.journal import JournalWriter
from moeabench.sweep.local import LocalCrew
from moeabench.sweep.records import Row, RunKey
from moeabench.sweep.table import write_runs

POLL_SECONDS = 0.1
JOB_RESULT = "result.json"


class Observer(Protocol):
    def __call__(self, events: list[Event]) -> None:
        """Called about ten times a second, also with no events."""


class Ledger:
    """The one writer of a locked folder."""

    def __init__(self, folder: SweepFolder) -> None:
        self.folder = folder
        self.rows: dict[RunKey, Row] = folder.rows()
        self.given_up: set[str] = set()
        """The ids of settings whose runs have all failed before they began."""
        self._writers: dict[Path, JournalWriter] = {}

    def is_finished(self, key: RunKey) -> bool:
        return key in self.rows and self.rows[key].stop_reason != "failed"

    def unfinished(self) -> list[Cell]:
        return [
            Cell(cell.setting, [seed for seed in cell.seeds if not self.is_finished((cell.setting.id, seed))])
            for cell in self.folder.study.cells
            if cell.setting.id not in self.given_up
        ]

    def enter(self, events: list[Event]) -> None:
        for outcome in events:
            if isinstance(outcome, Outcome) and not self.is_finished(outcome.row.key):
                if outcome.facts:
                    self.folder.save_facts(self.folder.settings[outcome.row.setting].problem_id, outcome.facts)
                path = self.folder.failures if outcome.row.stop_reason == "failed" else self.folder.journal
                if path not in self._writers:
                    self._writers[path] = JournalWriter(path)
                self._writers[path].append(outcome.line)
                self.rows[outcome.row.key] = outcome.row

    def collect_jobs(self) -> None:
        """Enter the results that jobs of a Hydra launcher have left in their own folders."""
        for path in sorted(self.folder.path.glob(f"jobs/**/{JOB_RESULT}")):
            result = json.loads(path.read_bytes())
            outcome = Outcome.of(result["record"], facts=result["facts"])
            if outcome.row.setting in self.folder.settings and self.rows.get(outcome.row.key) != outcome.row:
                self.enter([outcome])

    def close(self) -> None:
        while self._writers:
            self._writers.popitem()[1].close()
        write_runs(self.folder, self.rows)


def leave_job_result(directory: Path, event: Event) -> None:
    if isinstance(event, Outcome):
        with replacing(directory / JOB_RESULT) as file:
            json.dump({"record": json.loads(event.line), "facts": event.facts}, file)


def check_available(executor: Executor) -> None:
    if executor.type == "dask" and importlib.util.find_spec("distributed") is None:
        raise InputError("executor=dask needs Dask; run pip install '.[dask]' in moeabench's folder")


def work_off(
    ledger: Ledger, executor: Executor, config_dirs: tuple[str, ...], facts: Mapping[str, Any], observe: Observer
) -> None:
    backlog = Backlog(ledger.unfinished(), facts)
    if len(backlog) == 0:
        return
    crew: Crew
    if executor.type == "dask":
        from moeabench.sweep.cluster import ClusterCrew  # Dask is optional

        crew = ClusterCrew(backlog, executor)
    else:
        crew = LocalCrew(backlog, executor.processes, config_dirs)
    if ledger.folder.damaged:
        observe([Notice(f"{ledger.folder.damaged} lines of the journal are damaged; their runs are done again.")])
    with _deferred_interrupt() as interrupted:
        try:
            while crew.busy and not interrupted():
                events = crew.poll(POLL_SECONDS)
                ledger.enter(events)
                observe(events)
        finally:
            ledger.enter(crew.close())


@contextlib.contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Hold back Ctrl-C and SIGTERM until the block ends, so that they never land between a result and its line."""
    caught: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda number, _frame: caught.append(number)) for number in signals}
    try:
        yield lambda: bool(caught)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
        raise KeyboardInterrupt
