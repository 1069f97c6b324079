"""Runs batches on a dask.distributed cluster. Results come back to the client, which alone writes them."""

import contextlib
import json
import logging
import queue
import threading
import time
import uuid
import warnings
from typing import Any

import distributed

from moeabench.algorithms.termination import Progress
from moeabench.config.study import Executor, Setting, targets_in
from moeabench.errors import InputError, explain
from moeabench.sweeps.events import Event, Heartbeat, Notice, Outcome
from moeabench.sweeps.executors.batches import Backlog, Batch
from moeabench.sweeps.executors.dask_task import Parcel, release, run_batch
from moeabench.user_code import loading
from moeabench.version import FORMAT, STREAM

_CONNECT_SECONDS = 10


class ClusterCrew:
    def __init__(self, backlog: Backlog, executor: Executor) -> None:
        self._backlog, self._address = backlog, executor.address
        self._futures: dict[Any, Batch] = {}
        self._done: queue.Queue[tuple[Any, list[Event] | BaseException]] = queue.Queue()
        self._threads, self._counted = 0, 0.0
        self._beats: queue.Queue[Heartbeat] = queue.Queue()
        self._topic = f"moeabench-{uuid.uuid4().hex}"
        self._client: Any = None
        self._connection: queue.Queue[Any] = queue.Queue()
        for name in ("distributed", "distributed.client"):  # they would print the tracebacks of a lost connection
            logging.getLogger(name).setLevel(logging.CRITICAL)
        # Connecting can take seconds, in which Ctrl-C must still work.
        threading.Thread(target=self._connect, args=(executor,), daemon=True).start()

    def _connect(self, executor: Executor) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                target = executor.address or _local_cluster(executor.processes)
                client = distributed.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
            client.subscribe_topic(self._topic, lambda event: self._beats.put(_heartbeat(event[1])))
            self._connection.put(client)
        except Exception as error:
            self._connection.put(error)

    @property
    def busy(self) -> bool:
        return len(self._backlog) > 0 or bool(self._futures)

    def poll(self, timeout: float) -> list[Event]:
        events: list[Event] = []
        try:
            if self._client is None:
                connected = self._connection.get(timeout=timeout)
                if isinstance(connected, Exception):
                    raise OSError(connected)
                self._client = connected
            events += self._hand_out()
            events += self._collect(*self._done.get(timeout=timeout))
        except queue.Empty:
            pass
        except (OSError, distributed.client.ClosedClientError) as error:
            raise self._unreachable(error) from None
        return events + [self._beats.get() for _ in range(self._beats.qsize())]

    def close(self) -> list[Event]:
        def wind_up() -> None:
            with contextlib.suppress(Exception):
                deadline = time.monotonic() + 0.5  # for the results that are on their way
                while self._done.qsize() < sum(f.status == "finished" for f in self._futures):
                    if time.monotonic() > deadline:
                        break
                    time.sleep(0.01)
                if not self._futures:
                    with contextlib.suppress(Exception):  # a worker that it misses lets its process go a little later
                        self._client.run(release, self._topic, on_error="ignore")
                cluster = self._client.cluster
                self._client.close()  # the scheduler then cancels this client's tasks
                if cluster:
                    cluster.close()

        if self._client is not None:
            closing = threading.Thread(target=wind_up, daemon=True)
            closing.start()
            closing.join(timeout=1.0 if self._futures else 10.0)
        answers = (self._done.get()[1] for _ in range(self._done.qsize()))
        return [event for answer in answers if isinstance(answer, list) for event in answer]

    def _unreachable(self, error: object) -> InputError:
        return InputError(
            f"executor.address={self._address or 'null'}: no Dask scheduler answers ({error}); "
            "start one, or use executor=local"
        )

    def _hand_out(self) -> list[Event]:
        notices: list[Event] = []
        if self._client.status != "running":
            raise OSError("the connection was lost")
        if time.monotonic() - self._counted > 2:
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            if not self._threads:
                notices.append(Notice(f"Waiting for workers to join {self._client.scheduler.address}."))
        room = 2 * max(self._threads, 1) - sum(future.status != "finished" for future in self._futures)
        while len(self._backlog) > 0 and room > 0 and len(self._futures) < 8 * max(self._threads, 1):
            room -= 1
            batch = self._backlog.take(2 * max(self._threads, 1))
            work = (batch, _sources(batch.setting), (STREAM, FORMAT), self._topic)
            future = self._client.submit(run_batch, Parcel(*work), key=f"moeabench-{uuid.uuid4().hex}")
            self._futures[future] = batch
            future.add_done_callback(
                lambda done: threading.Thread(target=self._fetch, args=[done], daemon=True).start()
            )
        return notices

    def _fetch(self, future: Any) -> None:
        """In a thread of its own: if the result's worker has died, this waits until another has done the task again."""
        try:
            self._done.put((future, future.result()))
        except BaseException as error:  # asyncio's cancellation is no Exception
            self._done.put((future, error))

    def _collect(self, future: Any, events: list[Event] | BaseException) -> list[Event]:
        """Only an error of the task itself fails its runs."""
        batch = self._futures.pop(future)
        if isinstance(events, BaseException):
            if future.status != "error":
                raise OSError("it cancelled the runs" if future.status == "cancelled" else explain(events))
            return [Outcome.failure(batch.setting, seed, explain(events)) for seed in batch.seeds]
        for event in events:
            if isinstance(event, Outcome):
                self._backlog.learn_from(event)
        return events


def _local_cluster(workers: int) -> Any:
    """Threads of this process suffice, as the runs have processes of their own."""
    return distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=workers,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def _sources(setting: Setting) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for section, target in targets_in(setting.config).items():
        loading.locate(f"{section}._target_", target)
        files |= loading.loose_sources(target)
    return files


def _heartbeat(message: str) -> Heartbeat:
    setting, seed, progress = json.loads(message)
    return Heartbeat(setting, seed, Progress(**progress))
