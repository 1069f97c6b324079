"""Finds and opens the MLflow store."""

import contextlib
import logging
import os
import re
import sqlite3
from functools import cache
from pathlib import Path
from typing import Any

import filelock

from moeabench.config.study import Tracking
from moeabench.errors import InputError

SQLITE = "sqlite:///"
DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"
REQUEST_SECONDS = 5

OFFLINE = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
}
"""Without the first two, MLflow contacts hosts that the user did not name. The third saves the UI 3 GB."""


def uri_of(tracking: Tracking, outputs: Path) -> str:
    tracking.check_uri()
    return tracking.uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}{outputs.resolve() / DATABASE}"


def database_of(uri: str) -> Path | None:
    return Path(uri.removeprefix(SQLITE)).resolve() if uri.startswith(SQLITE) else None


def escaped(uri: str) -> str:
    """The URI for MLflow, whose database layer reads % and ? in a path as URL syntax."""
    database = database_of(uri)
    return SQLITE + str(database).replace("%", "%25").replace("?", "%3F") if database else uri


def without_password(text: str) -> str:
    return re.sub(r"(://[^/:@\s]+):[^@\s]+@", r"\1:***@", text)


def open_client(uri: str) -> Any:
    os.environ.update(OFFLINE)
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")  # a retried request could create a run twice
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", str(REQUEST_SECONDS))
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    from mlflow import MlflowClient  # late, because it takes seconds

    for name in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    database = database_of(uri)
    if database:
        database.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(f"{database}.lock"):
            if not database.exists():
                _create(database)
            _follow_move(database)
        _commit_lazily(database)
    return MlflowClient(escaped(uri))


@cache
def _commit_lazily(database: Path) -> None:
    """With a write-ahead log this risks only the last runs in a power cut, and `sync` restores those."""
    from sqlalchemy import Engine, event

    def on_connect(connection: Any, _record: Any) -> None:
        if isinstance(connection, sqlite3.Connection):
            ours = connection.execute("PRAGMA database_list").fetchone()[2] == str(database)
            if ours and connection.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
                connection.execute("PRAGMA synchronous=NORMAL")

    event.listen(Engine, "connect", on_connect)


def _create(database: Path) -> None:
    """Build the store under another name, so that a kill leaves no half-made one."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    draft = database.with_name(f".{database.name}.new")
    for leftover in (draft, Path(f"{draft}-journal")):
        leftover.unlink(missing_ok=True)
    SqlAlchemyStore(escaped(f"{SQLITE}{draft}"), (database.parent / ARTIFACTS).as_uri()).engine.dispose()
    with contextlib.closing(sqlite3.connect(draft)) as connection:
        connection.execute("PRAGMA journal_mode=WAL")
    draft.replace(database)


def _follow_move(database: Path) -> None:
    """MLflow stores absolute artifact paths. If our folder has moved along with the database, correct them."""
    here = (database.parent / ARTIFACTS).as_uri()
    with contextlib.closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'experiment_tags'").fetchone():
            return
        query = (
            "SELECT experiment_id, artifact_location FROM experiments JOIN experiment_tags USING (experiment_id) "
            "WHERE key = 'moeabench.artifacts' AND artifact_location != ?"
        )
        for experiment, before in connection.execute(query, [here]).fetchall():
            connection.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", [here, experiment]
            )
            connection.execute(
                "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE experiment_id = ?",
                [before, here, experiment],
            )


def experiment_id(client: Any, uri: str, name: str) -> str:
    from mlflow.exceptions import MlflowException

    if client.get_experiment_by_name(name) is None:
        database = database_of(uri)
        location = (database.parent / ARTIFACTS).as_uri() if database else None
        tags = {"mlflow.experimentKind": "custom_model_development"}  # opens on the runs, not on GenAI traces
        try:
            client.create_experiment(name, location, tags | ({"moeabench.artifacts": "beside"} if database else {}))
        except MlflowException:
            if client.get_experiment_by_name(name) is None:  # else another command has just created it
                raise
    experiment = client.get_experiment_by_name(name)
    if experiment.lifecycle_stage != "active":
        raise InputError(
            f"the MLflow experiment {name} was deleted, which blocks its name; set another tracking.experiment, "
            f"or run `mlflow experiments restore -x {experiment.experiment_id}` with MLFLOW_TRACKING_URI set"
        )
    return experiment.experiment_id


def in_brief(error: BaseException) -> str:
    """MLflow's errors can quote whole requests."""
    return " ".join(str(error).split())[:300]
