"""Copies a sweep folder into MLflow, in a thread that follows the journal while the runs go on.

The journal is the queue. So an outage loses nothing, and `sync` is this same code run later.
"""

import contextlib
import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator

from moeabench.config.study import Tracking
from moeabench.errors import InputError, RunError
from moeabench.report.labels import setting_labels
from moeabench.sweeps.folder import SweepFolder
from moeabench.sweeps.journal import JournalReader
from moeabench.sweeps.records import Record
from moeabench.tracking import comparison
from moeabench.tracking.client import ClientWriter
from moeabench.tracking.direct import DirectWriter, open_writer
from moeabench.tracking.entries import entry_of, new_entry, run_key, run_name, tag_value
from moeabench.tracking.outages import PATIENCE_SECONDS
from moeabench.tracking.store import in_brief, store_of, without_password
from moeabench.tracking.writer import Job, Logged

SETTINGS = "{} settings"
SUMMARIES = "{} summaries"


def seconds_per_run(tracking: Tracking, folder: SweepFolder) -> float:
    return (DirectWriter if store_of(tracking, folder.outputs).database else ClientWriter).seconds_per_run


class _Aborted(Exception):
    pass


class Uploader:
    def __init__(self, folder: SweepFolder, tracking: Tracking) -> None:
        self.folder, self._name = folder, tracking.experiment
        self._store = store_of(tracking, folder.outputs)
        self.logged = 0
        """Runs that this uploader added."""
        self.present = 0
        """Runs known to be in MLflow."""
        self.error: str | None = None
        self._tags = {"sweep": folder.name, "sweep_id": folder.id}
        self._sweep_over, self._abort = threading.Event(), threading.Event()
        self._lock, self._is_open = threading.Lock(), False
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def finish(self, tick: Callable[[], None]) -> None:
        """Wait until everything is logged, or MLflow has failed."""
        self._sweep_over.set()
        while self._thread.is_alive():
            self._thread.join(0.1)
            tick()

    @property
    def task(self) -> str:
        """What it is doing, for the user."""
        if self._is_open and self._writer.is_waiting:
            return f"Waiting up to {PATIENCE_SECONDS:.0f} s for MLflow to answer"
        return "Logging to MLflow"

    def abort(self) -> None:
        """Stop after the runs being logged, so that none is left RUNNING."""
        self._abort.set()
        if self._lock.acquire(timeout=1.0):
            self._lock.release()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        with self._lock:
            if self._abort.is_set():
                raise _Aborted
            yield

    def _work(self) -> None:
        try:
            self._labels = setting_labels(list(self.folder.settings.values()))
            self._tally = comparison.Tally(self.folder.settings)
            with contextlib.closing(open_writer(self._store, self._abort)) as self._writer:
                self._is_open = True
                self._log_runs()
                self._log_summary()
                self._log_settings()
                for name in ("{}", SUMMARIES, SETTINGS) if self._writer.may_have_twins else ():
                    self._runs_without_twins(self._writer.experiment(name.format(self._name)))
        except _Aborted:
            pass
        except Exception as error:
            reason = str(error) if isinstance(error, InputError | RunError) else in_brief(error)
            self.error = without_password(f"MLflow at {self._store.uri} failed: {reason}")

    def _write(self, experiment: str, jobs: Iterable[Job]) -> Iterator[int]:
        """Yields the size of each batch once it is written."""
        jobs = iter(jobs)
        while batch := list(itertools.islice(jobs, self._writer.batch)):
            with self._writing():
                self._writer.write(experiment, batch)
            yield len(batch)

    def _arrivals(self) -> Iterator[Iterable[Record]]:
        """What the journal has gained since the last time, and at the end the failures."""
        journal = JournalReader(self.folder.journal)
        while not self._abort.is_set():
            over = self._sweep_over.is_set()
            yield journal
            if over:
                yield {run_key(record): record for record in JournalReader(self.folder.failures)}.values()
                return
            self._sweep_over.wait(0.5)
        raise _Aborted

    def _log_runs(self) -> None:
        experiment = self._writer.experiment(self._name)
        known = self._runs_without_twins(experiment)
        done = {key for key, run in known.items() if run.status == "FINISHED" or not run.active}
        self.present = len(done)
        self._relabel(known)

        def jobs(records: Iterable[Record]) -> Iterator[Job]:
            for record in records:
                key, earlier = run_key(record), known.get(run_key(record))
                if record["setting"] not in self._labels:
                    continue
                if self._tally.add(record := self.folder.completed(record)) and key not in done:
                    if not (record["stop_reason"] == "failed" and earlier and earlier.status == "FAILED"):
                        yield (
                            entry_of(record, self._labels[record["setting"]], self._tags),
                            earlier,
                        )

        for records in self._arrivals():
            for count in self._write(experiment, jobs(records)):
                self.logged, self.present = self.logged + count, self.present + count

    def _runs_without_twins(self, experiment: str) -> dict[str, Logged]:
        """By key. A server that acted late on a request has an empty second run with that key, which is deleted."""
        known: dict[str, Logged] = {}
        runs = (run for run in self._writer.runs(experiment, self.folder.id) if "superseded" not in run.tags)
        for run in sorted(runs, key=lambda run: run.status == "RUNNING"):
            first = known.setdefault(run.tags.get("run_key", ""), run)
            if first is not run and run.active and run.status == "RUNNING":
                with self._writing():
                    self._writer.supersede(run.id)
        return known

    def _relabel(self, known: dict[str, Logged]) -> None:
        """When a sweep grows, more keys may be needed to tell its settings apart. A name of the user's stays."""
        changes = []
        for key, run in known.items():
            setting, _, seed = key.partition(":")
            before, now = run.tags.get("setting", ""), self._labels.get(setting)
            if run.active and now and tag_value(now) != before:
                name = run_name(now, seed) if run.name == run_name(before, seed) else run.name
                changes.append((run.id, name, tag_value(now)))
        for start in range(0, len(changes), self._writer.batch):
            with self._writing():
                self._writer.relabel(changes[start : start + self._writer.batch])

    def _log_settings(self) -> None:
        """MLflow cannot take a metric back, so a setting whose statistics have changed gets a new run."""
        view = {comparison.VIEW_TAG: comparison.first_view()}
        experiment = self._writer.experiment(SETTINGS.format(self._name), view)
        entries = {entry.tags["run_key"]: entry for entry in self._tally.entries(self._labels, self._tags)}
        for run in list(self._writer.runs(experiment, self.folder.id)):
            key, superseded = run.tags.get("run_key", ""), "superseded" in run.tags
            current = key in entries and run.tags.get("digest") == entries[key].tags["digest"]
            if not superseded and (not run.active or (current and run.status == "FINISHED")):
                entries.pop(key, None)
            elif run.active and (superseded or key in entries):
                with self._writing():
                    self._writer.supersede(run.id)
        sum(self._write(experiment, ((entry, None) for entry in entries.values())))

    def _log_summary(self) -> None:
        """One run per sweep holds its tables and report. It has its own experiment, to keep the runs' table pure."""
        experiment = self._writer.experiment(SUMMARIES.format(self._name))
        run = self._runs_without_twins(experiment).get("")
        if not run or (run.active and run.status != "FINISHED"):
            entry = new_entry(self.folder.name, {}, self._tags, [], time.time())
            sum(self._write(experiment, [(entry, run)]))
            run = self._runs_without_twins(experiment)[""]
        if run.active:
            paths = (self.folder.path / name for name in ("summary.csv", "runs.csv", "report"))
            self._writer.attach(run.id, [path for path in paths if path.exists()])
