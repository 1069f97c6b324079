"""Carries out a batch of runs in this process."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from moeabench.algorithms.termination import Progress
from moeabench.config import user_code
from moeabench.config.build import spec_of
from moeabench.engines.driver import RunSpec
from moeabench.engines.recorder import plain
from moeabench.errors import explain
from moeabench.problems.base import Problem
from moeabench.sweep.jobs import Batch, Heartbeat, Notice, Outcome, Send
from moeabench.sweep.records import record_of


def facts_of(problem: Problem) -> dict[str, Any]:
    signs = problem.signs
    return {
        "directions": ["max" if sign > 0 else "min" for sign in signs],
        "reference_point": plain(problem.reference * signs),
        "front": None if problem.front is None else plain(problem.front * signs),
        "by_ones": plain(problem.objective.by_ones * signs) if problem.by_ones else None,
    }


class Performer:
    """Keeps the latest setting built, since the next batch is mostly of the same."""

    def __init__(self, config_dirs: Sequence[str], send: Send) -> None:
        user_code.use_folders(config_dirs)
        self._send = send
        self._built: dict[str, RunSpec] = {}
        self._described: set[str] = set()

    def perform(self, batch: Batch) -> None:
        setting = batch.setting
        for seed in batch.seeds:
            try:
                if setting.id not in self._built:
                    self._built = {setting.id: spec_of(setting)}
                spec, facts = self._built[setting.id], None
                if setting.problem_id not in self._described:
                    facts = facts_of(spec.problem)
                    for notice in spec.problem.notices:
                        self._send(Notice(notice))
                spec.prepare()
                start = time.perf_counter()
                result = spec.run(seed, partial(self._beat, setting.id, seed))
                outcome = Outcome.of(record_of(setting, result), start, facts)
                self._described.add(setting.problem_id)
            except (Exception, SystemExit) as error:
                outcome = Outcome.failure(setting, seed, explain(error))
            self._send(outcome)

    def _beat(self, setting: str, seed: int, progress: Progress) -> None:
        self._send(Heartbeat(setting, seed, progress))
