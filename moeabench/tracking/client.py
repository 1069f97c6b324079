"""Writes through MLflow's client: to a server, or to a database that `direct` was not tested on."""

import contextlib
import itertools
import json
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from moeabench.tracking.entries import Entry
from moeabench.tracking.outages import Patience
from moeabench.tracking.store import Store, import_quietly
from moeabench.tracking.writer import NOTED_TAGS, Experiment, Job, Logged, Writer, deleted_experiment

REQUESTS_AT_ONCE = 8
_MOST_PAIRS, _MOST_ITEMS, _MOST_BYTES = 100, 1000, 1_000_000
"""MLflow's documented limits on one batch: parameters or tags, all items, and size."""
_FIRST_SECONDS, _LATER_SECONDS = 5, 60
"""For an answer. A server that has answered once is worth waiting for."""
_TIMEOUT = "MLFLOW_HTTP_REQUEST_TIMEOUT"


class ClientWriter(Writer):
    seconds_per_run = 0.04

    def __init__(self, store: Store, give_up: threading.Event | None = None) -> None:
        """Once `give_up` is set, no request is tried again."""
        super().__init__(store)
        self._patience = Patience(give_up or threading.Event())
        os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")  # its own retries could create a run twice
        self._owns_timeout = _TIMEOUT not in os.environ
        self._wait_for(_FIRST_SECONDS)
        import_quietly()
        from mlflow import MlflowClient

        self._client = MlflowClient(store.for_mlflow)
        self.batch = 1 if store.uri.startswith("sqlite") else REQUESTS_AT_ONCE  # SQLite has one writer at a time

    def _wait_for(self, seconds: int) -> None:
        if self._owns_timeout:
            os.environ[_TIMEOUT] = str(seconds)

    @property
    def is_waiting(self) -> bool:
        return self._patience.is_waiting

    def _call(self, method: str, *arguments: object, **options: object) -> Any:
        return self._patience.insist_on(partial(getattr(self._client, method), *arguments, **options))

    def _each(self, work: Callable[..., None], items: Iterable[Sequence[object]]) -> None:
        with ThreadPoolExecutor(self.batch) as threads:
            list(threads.map(lambda item: work(*item), items))

    def find_experiment(self, name: str) -> Experiment | None:
        found = self._call("get_experiment_by_name", name)
        self._wait_for(_LATER_SECONDS)
        return found and Experiment(found.experiment_id, found.lifecycle_stage == "active", found.tags)

    def create_experiment(self, name: str, tags: Mapping[str, str]) -> None:
        from mlflow.exceptions import MlflowException

        try:
            self._call("create_experiment", name, self.store.artifacts, dict(tags))
        except MlflowException:
            if self.find_experiment(name) is None:
                raise

    def runs(self, experiment: str, sweep_id: str) -> Iterator[Logged]:
        from mlflow.entities import ViewType

        token, query = None, _of_sweep(sweep_id)
        while True:
            page = self._call("search_runs", [experiment], query, ViewType.ALL, 1000, page_token=token)
            for run in page:
                active = run.info.lifecycle_stage == "active"
                yield Logged(run.info.run_id, run.info.run_name, run.info.status, active, run.data.tags)
            if not (token := page.token):
                return

    def write(self, experiment: str, jobs: Sequence[Job]) -> None:
        from mlflow.exceptions import MlflowException

        try:
            self._each(partial(self._write, experiment), jobs)
        except MlflowException:
            found = self._call("get_experiment", experiment)
            if found.lifecycle_stage != "active":
                raise deleted_experiment(found.name, experiment) from None
            raise

    def _create_run(self, experiment: str, entry: Entry) -> str:
        """After a request without a clear answer, look whether the server has made the run all the same."""
        attempts = itertools.count()

        def create() -> str:
            if next(attempts):
                self.may_have_twins = True
                if run_id := self._begun_run(experiment, entry):
                    return run_id
            return self._client.create_run(experiment, entry.start, entry.tags, entry.name).info.run_id

        return self._patience.insist_on(create)

    def _begun_run(self, experiment: str, entry: Entry) -> str | None:
        query = f"{_of_sweep(entry.tags['sweep_id'])} AND attributes.start_time = {entry.start:d}"
        for run in self._client.search_runs([experiment], f"{query} AND attributes.status = 'RUNNING'"):
            if all(run.data.tags.get(key) == entry.tags.get(key) for key in NOTED_TAGS):
                return run.info.run_id
        return None

    def _write(self, experiment: str, entry: Entry, earlier: Logged | None) -> None:
        if earlier is None:
            run_id, tags = self._create_run(experiment, entry), {}
        else:
            run_id, tags = earlier.id, entry.tags | {"mlflow.runName": entry.name}
            if "error" in earlier.tags:
                self._remove("delete_tag", run_id, "error")
        try:
            for batch in _batches(entry, tags):
                self._call("log_batch", run_id, **batch, synchronous=True)
        except Exception:
            with contextlib.suppress(Exception):
                self._client.set_terminated(run_id, "KILLED", entry.end)
            raise
        self._call("set_terminated", run_id, entry.status, entry.end)

    def relabel(self, runs: Sequence[tuple[str, str, str]]) -> None:
        from mlflow.entities import RunTag

        def one(run_id: str, name: str, label: str) -> None:
            self._call("log_batch", run_id, tags=[RunTag("mlflow.runName", name), RunTag("setting", label)])

        self._each(one, runs)

    def supersede(self, run_id: str) -> None:
        self._call("set_tag", run_id, "superseded", "true")
        self._remove("delete_run", run_id)

    def _remove(self, method: str, *arguments: str) -> None:
        """If an answer was lost, the repeated request finds nothing left to remove."""
        from mlflow.exceptions import MlflowException

        try:
            self._call(method, *arguments)
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise

    def attach(self, run_id: str, paths: Sequence[Path]) -> None:
        for path in paths:
            if path.is_dir():
                self._call("log_artifacts", run_id, str(path), path.name)
            else:
                self._call("log_artifact", run_id, str(path))

    def close(self) -> None:
        if self._owns_timeout:
            os.environ.pop(_TIMEOUT, None)


def _of_sweep(sweep_id: str) -> str:
    return f"tags.sweep_id = '{int(sweep_id, 16):032x}'"


def _batches(entry: Entry, tags: Mapping[str, str]) -> Iterator[dict[str, list[Any]]]:
    from mlflow.entities import Metric, Param, RunTag

    items = [("params", Param(*pair), len(json.dumps(pair))) for pair in entry.params.items()]
    items += [("tags", RunTag(*pair), len(json.dumps(pair))) for pair in tags.items()]
    items += [("metrics", Metric(name, value, entry.end, step), 100) for name, value, step in entry.metrics]
    batch: dict[str, list[Any]] = {}
    size = 0
    for kind, item, length in items:
        length += 100  # the JSON around it
        full = kind != "metrics" and len(batch.get(kind, ())) == _MOST_PAIRS
        if full or sum(map(len, batch.values())) == _MOST_ITEMS or size + length > _MOST_BYTES - 1000:
            yield batch
            batch, size = {}, 0
        batch.setdefault(kind, []).append(item)
        size += length
    if batch:
        yield batch
