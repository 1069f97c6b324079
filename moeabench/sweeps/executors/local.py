"""Worker processes on this machine.

They are plain subprocesses, not a multiprocessing pool: a script needs no `__main__` guard, one death breaks
nothing else, and a run can be killed in the middle.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from moeabench.config.study import Setting
from moeabench.processes import family
from moeabench.sweeps.events import Event, Outcome, RunningAhead
from moeabench.sweeps.executors.batches import Backlog, Batch

Inbox = queue.Queue[tuple["Worker", Event | None]]
_PATIENCE = 0.3
"""Seconds for a worker that is in the middle of a run."""
_PATIENCE_WITH_FAMILY = family.TIDYING_SECONDS + 5 * family.ENDING_SECONDS


class Worker:
    """Puts its process's events into `inbox`, and None once the process has ended."""

    def __init__(self, config_dirs: Sequence[str], search_first: Sequence[str], inbox: Inbox) -> None:
        single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        paths = os.pathsep.join(os.path.abspath(path) for path in (*search_first, *sys.path) if path not in config_dirs)
        self.mark = family.new_mark()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "moeabench.sweeps.executors.worker", self.mark],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=single | os.environ | {"PYTHONPATH": paths, self.mark: "1"},
            start_new_session=True,  # Ctrl-C goes to the parent alone
        )
        self.setting: Setting | None = None
        self.seeds: deque[int] = deque()
        """What it was given and has not answered yet."""
        self.ahead: int | None = None
        """The seed that it is at, if that is not the first of these."""
        self._has_code: set[str] = set()
        self._reader = threading.Thread(target=self._read, args=(inbox,), daemon=True)
        self._reader.start()
        self._write(list(config_dirs))

    def give(self, batch: Batch) -> None:
        known = self.setting is not None and self.setting.problem_id == batch.setting.problem_id
        self.setting, self.seeds = batch.setting, deque(batch.seeds)
        code = {digest: parcel for digest, parcel in batch.code.items() if digest not in self._has_code}
        self._has_code |= code.keys()
        self._write(replace(batch, facts=None if known else batch.facts, code=code))  # both can be long

    def hang_up(self) -> None:
        """Tell it to end. A process that was forked from this one may hold the pipe open, so closing is not enough."""
        assert self.process.stdin
        with contextlib.suppress(OSError, ValueError):
            self._write(None)
        with contextlib.suppress(OSError):
            self.process.stdin.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self._reader.join(timeout=0.5)

    def _write(self, message: object) -> None:
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError):  # the reader reports the death
            self.process.stdin.write(pickle.dumps(message))
            self.process.stdin.flush()

    def _read(self, inbox: Inbox) -> None:
        assert self.process.stdout
        with self.process.stdout, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put((self, pickle.load(self.process.stdout)))
        inbox.put((self, None))


def _dismiss(workers: Sequence[Worker]) -> None:
    """End the workers and all that they have started. One that has started something gets the time to end it itself."""
    started = {worker: family.descendants(worker.process.pid) for worker in workers if worker.process.poll() is None}
    for worker in workers:
        worker.hang_up()
    since = time.monotonic()
    try:
        for worker in workers:
            patience = _PATIENCE_WITH_FAMILY if started.get(worker) or not worker.seeds else _PATIENCE
            with contextlib.suppress(subprocess.TimeoutExpired):
                worker.process.wait(max(since + patience - time.monotonic(), 0))
    finally:
        for worker in workers:
            worker.kill()
        family.end(lambda: family.marked([worker.mark for worker in workers]).union(*started.values()))


class LocalCrew:
    def __init__(
        self, backlog: Backlog, processes: int, config_dirs: Sequence[str], search_first: Sequence[str] = ()
    ) -> None:
        """Workers import users' code from `search_first`, then this process's path, then `config_dirs`."""
        self.backlog, self._processes, self._folders = backlog, processes, (config_dirs, search_first)
        self._inbox: Inbox = queue.Queue()
        self._workers: list[Worker] = []

    @property
    def busy(self) -> bool:
        return len(self.backlog) > 0 or any(worker.seeds for worker in self._workers)

    def poll(self, timeout: float) -> list[Event]:
        while len(self.backlog) > 0:
            idle = next((worker for worker in self._workers if not worker.seeds), None)
            if idle is None and len(self._workers) == self._processes:
                break
            if idle is None:
                self._workers.append(idle := Worker(*self._folders, self._inbox))
            idle.give(self.backlog.take(self._processes))
        events: list[Event] = []
        for worker, event in self._received(timeout):
            if isinstance(event, Outcome):
                worker.seeds.popleft()
                worker.ahead = None
                self.backlog.learn_from(event)
            if isinstance(event, RunningAhead):
                worker.ahead = event.seed
            else:
                events += [event] if event else self._bury(worker)
        return events

    def close(self) -> list[Event]:
        _dismiss(self._workers)
        return [event for _, event in self._received(0) if isinstance(event, Outcome)]

    def _received(self, timeout: float) -> list[tuple[Worker, Event | None]]:
        try:
            first = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return []
        return [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]

    def _bury(self, worker: Worker) -> list[Event]:
        """A worker's death costs the run that it was at, and no other."""
        _dismiss([worker])
        self._workers.remove(worker)
        if not worker.seeds or worker.setting is None:
            return []
        seed, code = worker.seeds[0] if worker.ahead is None else worker.ahead, worker.process.returncode
        worker.seeds.remove(seed)
        self.backlog.put_back(Batch(worker.setting, worker.seeds))
        cause = f"exit status {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
        return [Outcome.failure(worker.setting, seed, f"the worker process died ({cause})")]
