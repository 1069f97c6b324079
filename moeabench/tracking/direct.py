"""Writes into an embedded store in bulk, row for row what MLflow's client would, and without importing MLflow."""

import contextlib
import itertools
import os
import shutil
import sqlite3
import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from moeabench.errors import InputError
from moeabench.tracking.client import ClientWriter
from moeabench.tracking.entries import Entry
from moeabench.tracking.store import Store
from moeabench.tracking.writer import NOTED_TAGS, Experiment, Job, Logged, Writer, deleted_experiment

SCHEMAS = frozenset({"f4a9b2c7d1e6"})
"""The revisions on which tests/tracking/test_writers.py has held this writer against the client: MLflow 3.18."""

_COLUMNS = {
    "runs": "run_uuid, name, source_type, source_name, entry_point_name, source_version, user_id, status, "
    "start_time, end_time, lifecycle_stage, artifact_uri, experiment_id",
    "params": "key, value, run_uuid",
    "tags": "key, value, run_uuid",
    "metrics": "key, value, step, timestamp, run_uuid, is_nan",
    "latest_metrics": "key, value, step, timestamp, run_uuid, is_nan",
    "experiment_tags": "key, value, experiment_id",
}
Tables = dict[str, list[tuple[Any, ...]]]


def open_writer(store: Store, give_up: threading.Event | None = None) -> Writer:
    store.prepare()
    return DirectWriter(store) if is_tested(store) else ClientWriter(store, give_up)


def is_tested(store: Store) -> bool:
    if not store.database or any(os.environ.get(name) for name in ("MLFLOW_WORKSPACE", "MLFLOW_ENABLE_WORKSPACES")):
        return False
    with contextlib.closing(store.connect()) as connection:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").fetchone():
            return False
        revisions = [revision for (revision,) in connection.execute("SELECT version_num FROM alembic_version")]
    return len(revisions) == 1 and revisions[0] in SCHEMAS


class DirectWriter(Writer):
    seconds_per_run, batch = 0.002, 200

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._connection = store.connect()
        self._execute = self._connection.execute
        self._execute("PRAGMA foreign_keys=ON")
        self._execute("PRAGMA cache_size=-65536")
        if self._execute("PRAGMA journal_mode").fetchone()[0] == "wal":
            self._execute("PRAGMA synchronous=NORMAL")  # a power cut can cost the last runs, which `sync` restores

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._connection:
            self._execute("BEGIN IMMEDIATE")
            yield

    def _insert(self, table: str, rows: Sequence[tuple[Any, ...]]) -> None:
        """Many rows a statement, since after each statement this thread waits for the interpreter's lock."""
        width = _COLUMNS[table].count(",") + 1
        most = min(self._connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // width, 1000)
        for start in range(0, len(rows), most):
            part = rows[start : start + most]
            marks = ",".join([f"({','.join('?' * width)})"] * len(part))
            values = list(itertools.chain.from_iterable(part))
            self._execute(f"INSERT OR REPLACE INTO {table} ({_COLUMNS[table]}) VALUES {marks}", values)

    def find_experiment(self, name: str) -> Experiment | None:
        query = "SELECT experiment_id, lifecycle_stage FROM experiments WHERE workspace = 'default' AND name = ?"
        for number, stage in self._execute(query, [name]).fetchall():
            tags = self._execute("SELECT key, value FROM experiment_tags WHERE experiment_id = ?", [number])
            return Experiment(str(number), stage == "active", dict(tags))
        return None

    def create_experiment(self, name: str, tags: Mapping[str, str]) -> None:
        with self._transaction():
            if self.find_experiment(name) is None:
                number = self._execute(
                    "INSERT INTO experiments (name, artifact_location, lifecycle_stage, creation_time, "
                    "last_update_time) VALUES (?, ?, 'active', ?, ?)",
                    [name, self.store.artifacts, _now(), _now()],
                ).lastrowid
                self._insert("experiment_tags", [(*pair, number) for pair in tags.items()])

    def runs(self, experiment: str, sweep_id: str) -> Iterator[Logged]:
        tags = ", ".join(["(SELECT value FROM tags WHERE key = ? AND run_uuid = runs.run_uuid)"] * len(NOTED_TAGS))
        query = (
            f"SELECT run_uuid, name, status, lifecycle_stage, {tags} FROM runs JOIN tags AS sweep USING (run_uuid) "
            "WHERE experiment_id = ? AND sweep.key = 'sweep_id' AND sweep.value = ?"
        )
        for run_id, name, status, stage, *values in self._execute(query, [*NOTED_TAGS, int(experiment), sweep_id]):
            noted = {key: value for key, value in zip(NOTED_TAGS, values) if value is not None}
            yield Logged(run_id, name, status, stage == "active", noted)

    def write(self, experiment: str, jobs: Sequence[Job]) -> None:
        location = self._artifacts_of(experiment)
        tables: Tables = {table: [] for table in _COLUMNS}
        for entry, earlier in jobs:
            run_id = earlier.id if earlier else uuid.uuid4().hex
            if not earlier:
                source, times = ("UNKNOWN", "", "", "", "unknown"), (entry.status, entry.start, entry.end)
                artifacts = f"{location.rstrip('/')}/{run_id}/artifacts"
                tables["runs"].append((run_id, entry.name, *source, *times, "active", artifacts, int(experiment)))
            _add_data(tables, run_id, entry)
        with self._transaction():
            self._artifacts_of(experiment)  # until the transaction began, it could still be deleted
            self._require_active([earlier.id for _, earlier in jobs if earlier])
            for entry, earlier in jobs:
                if earlier:
                    self._execute("DELETE FROM tags WHERE key = 'error' AND run_uuid = ?", [earlier.id])
                    self._execute(
                        "UPDATE runs SET name = ?, status = ?, end_time = ? WHERE run_uuid = ?",
                        [entry.name, entry.status, entry.end, earlier.id],
                    )
            for table, rows in tables.items():
                self._insert(table, rows)

    def _artifacts_of(self, experiment: str) -> str:
        """Like the client, this refuses an experiment that has been deleted."""
        query = "SELECT name, lifecycle_stage, artifact_location FROM experiments WHERE experiment_id = ?"
        for name, stage, location in self._execute(query, [int(experiment)]).fetchall():
            if stage != "active":
                raise deleted_experiment(name, experiment)
            return location
        raise InputError(f"the MLflow experiment {experiment} has been removed for good; `sync` makes a new one")

    def _require_active(self, run_ids: Sequence[str]) -> None:
        """MLflow changes no run that has been deleted, by itself or with its experiment."""
        query = "SELECT 1 FROM runs WHERE run_uuid = ? AND lifecycle_stage = 'active'"
        for run_id in run_ids:
            if not self._execute(query, [run_id]).fetchall():
                raise InputError(f"the MLflow run {run_id} was deleted while it was being logged")

    def relabel(self, runs: Sequence[tuple[str, str, str]]) -> None:
        with self._transaction():
            self._require_active([run_id for run_id, _, _ in runs])
            self._connection.executemany("UPDATE runs SET name = ? WHERE run_uuid = ?", [run[1::-1] for run in runs])
            self._insert("tags", [("mlflow.runName", name, run_id) for run_id, name, _ in runs])
            self._insert("tags", [("setting", label, run_id) for run_id, _, label in runs])

    def supersede(self, run_id: str) -> None:
        with self._transaction():
            self._require_active([run_id])
            self._insert("tags", [("superseded", "true", run_id)])
            self._execute(
                "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = ? WHERE run_uuid = ?", [_now(), run_id]
            )

    def attach(self, run_id: str, paths: Sequence[Path]) -> None:
        (location,) = self._execute("SELECT artifact_uri FROM runs WHERE run_uuid = ?", [run_id]).fetchone()
        if not location.startswith("file:///"):
            with contextlib.closing(ClientWriter(self.store)) as client:
                return client.attach(run_id, paths)
        folder = Path(url2pathname(urlparse(location).path))
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            if path.is_dir():
                shutil.rmtree(folder / path.name, ignore_errors=True)  # it may have figures that are outdated
                shutil.copytree(path, folder / path.name, copy_function=shutil.copyfile)
            else:
                shutil.copyfile(path, folder / path.name)

    def close(self) -> None:
        self._connection.close()


def _add_data(tables: Tables, run_id: str, entry: Entry) -> None:
    tables["params"] += [(*pair, run_id) for pair in entry.params.items()]
    tables["tags"] += [(*pair, run_id) for pair in (*entry.tags.items(), ("mlflow.runName", entry.name))]
    metrics = [(*metric, entry.end, run_id, 0) for metric in entry.metrics]
    tables["metrics"] += metrics
    tables["latest_metrics"] += {row[0]: row for row in sorted(metrics, key=lambda row: (row[2], row[1]))}.values()


def _now() -> int:
    return int(time.time() * 1000)
