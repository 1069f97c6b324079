"""Work outside the runs whose length depends on a user's code: it is either shown, or cut short."""

import bisect
import contextlib
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

QUIET_SECONDS = 3.0
_PART_SECONDS = 0.1
_LINE_SECONDS = 5.0


def paced(total: int, task: str, way_out: str = "") -> Iterator[range]:
    """Cut range(total) into short parts. If they will take long, say how long and show the progress."""
    start, done, size, shown = time.monotonic(), 0, 1, None
    while done < total:
        before = time.monotonic()
        yield range(done, min(done + size, total))
        done, now = min(done + size, total), time.monotonic()
        size = max(1, int(min(8 * size, size * _PART_SECONDS / max(now - before, 1e-9))))
        left = (now - start) * (total - done) / done
        if shown is None and now - start > 5 * _PART_SECONDS and left > QUIET_SECONDS:
            _say(f"{task}, which takes about {_duration(now - start + left)}. {way_out}".strip() + "\n")
            shown = now
        elif shown is not None and sys.stderr.isatty():
            _say("\r\x1b[K" + f"  {done:,}/{total:,}, {_duration(left)} left" * (done < total))
        elif shown is not None and now - shown > _LINE_SECONDS:
            _say(f"  {done:,}/{total:,}, {_duration(left)} left\n")
            shown = now


def within(seconds: float, items: Iterable[Item], least: int = 2) -> Iterator[Item]:
    """The first `least` items, and as many more as are dealt with in time.

    Each counts with the median of their times, so that the pauses of a busy machine cut no check short.
    """
    start, times = time.monotonic(), list[float]()
    for item in items:
        before = time.monotonic()
        if len(times) >= least and _is_spent(seconds, times, before - start):
            return
        yield item
        bisect.insort(times, time.monotonic() - before)


def _is_spent(seconds: float, sorted_times: list[float], elapsed: float) -> bool:
    median = sorted_times[(len(sorted_times) - 1) // 2]
    return median * len(sorted_times) > seconds or elapsed > seconds + QUIET_SECONDS


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"


def _say(text: str) -> None:
    with contextlib.suppress(OSError):  # a reader that has left must not end the work
        print(text, end="", file=sys.stderr, flush=True)
