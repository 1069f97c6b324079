"""What comes back from the runs of a sweep."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from moeabench.algorithms.termination import Progress
from moeabench.config.study import Setting
from moeabench.sweeps.records import Record, Row, failure_record, row_of


@dataclass(frozen=True)
class Outcome:
    """A run that finished or failed. The worker has already written its line of JSON."""

    row: Row
    line: bytes
    wall_seconds: float = 0.0
    facts: dict[str, Any] | None = None
    """About the problem; sent with a worker's first result for it, and if the reference point has moved."""

    @classmethod
    def of(cls, record: Record, start: float | None = None, facts: dict[str, Any] | None = None) -> "Outcome":
        line = json.dumps(record, separators=(",", ":"), allow_nan=False).encode()
        return cls(row_of(record), line, 0.0 if start is None else time.perf_counter() - start, facts)

    @classmethod
    def failure(cls, setting: Setting, seed: int, error: str) -> "Outcome":
        return cls.of(failure_record(setting, seed, error))


@dataclass(frozen=True)
class Heartbeat:
    setting: str
    seed: int
    progress: Progress


@dataclass(frozen=True)
class Notice:
    text: str
    routine: bool = False
    """Explains a wait, and asks nothing of the user."""


@dataclass(frozen=True)
class RunningAhead:
    """A worker begins this run while it still holds back the results of earlier ones."""

    seed: int


Event = Outcome | Heartbeat | Notice | RunningAhead
Send = Callable[[Event], None]


class Observer(Protocol):
    def __call__(self, events: list[Event]) -> None:
        """Called about ten times a second, also with no events."""
