"""Shows a sweep's progress, as a bar on a terminal and as plain lines elsewhere, and then its table."""

import time
from collections.abc import Iterable

from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from moeabench.cli.tables import show_tables
from moeabench.cli.terminal import out, say, warn
from moeabench.report.statistics.summary import Sample
from moeabench.results import show_count
from moeabench.sweeps.events import Event, Heartbeat, Notice, Outcome
from moeabench.sweeps.folder import SweepFolder
from moeabench.workflow import Display

LINE_SECONDS = 5.0


class TerminalDisplay(Display):
    def __init__(self, said: Iterable[str] = ()) -> None:
        self._bar = Progress(
            SpinnerColumn("line"),
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=20),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[detail]}", markup=False, table_column=Column(no_wrap=True)),
            console=out,
            transient=True,
            disable=not out.is_terminal,
        )
        self._task = self._bar.add_task("", detail="")
        self.started = False
        self._done = self._total = 0
        self._running: dict[tuple[str, int], Heartbeat] = {}
        self._said = set(said)
        self._last_line = self._last_bar = time.monotonic()

    def __enter__(self) -> "TerminalDisplay":
        return self

    def __exit__(self, *_: object) -> None:
        if out.is_terminal:
            self._bar.stop()

    def start(self, folder: SweepFolder, finished: int) -> None:
        self.started, self._done, self._total = True, finished, folder.study.run_count
        settings = len(folder.settings)
        say(
            f"{self._total:,} run{'s' * (self._total > 1)} of {settings:,} setting{'s' * (settings > 1)}"
            f"{f', {finished:,} already done' if finished else ''}, in {folder.path}"
        )

    def update(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Outcome):
                self._done += 1
                self._running.pop(event.row.key, None)
            elif isinstance(event, Heartbeat):
                self._running[event.setting, event.seed] = event
            elif isinstance(event, Notice):
                self.tell(event)
        beats = list(self._running.values())
        # The bar fills by coverage, so it moves within a long run too; a run counts whole only when it ends.
        partial = sum((beat.progress.covered or 0) / ((beat.progress.front_size or 0) + 1) for beat in beats)
        self._show("Runs", self._done, self._total, partial, _describe(beats[0]) if beats else "")

    def tell(self, notice: Notice) -> None:
        if notice.text not in self._said:
            self._said.add(notice.text)
            (say if notice.routine or out.is_terminal else warn)(notice.text)

    def waiting(self, task: str, done: int = 0, total: int = 0) -> None:
        self._show(task, done, total, 0.0, "")

    def _show(self, task: str, done: int, total: int, partial: float, detail: str) -> None:
        now = time.monotonic()
        if out.is_terminal and (now - self._last_bar > 0.05 or not total):
            self._bar.start()
            completed = done + min(partial, 0.999)
            self._bar.update(self._task, description=task, completed=completed, total=total or 1, detail=detail)
            self._last_bar = now
        elif not out.is_terminal and (now - self._last_line > LINE_SECONDS or not total):
            say(f"{task}: {done:,}/{total:,}{f' ({detail})' if detail else ''}" if total else task)
            self._last_line = now

    def runs_over(self, folder: SweepFolder, samples: list[Sample]) -> None:
        show_tables(folder, samples)


def _describe(beat: Heartbeat) -> str:
    progress = beat.progress
    covered = f", {progress.covered}/{progress.front_size} covered" if progress.front_size else ""
    return f"seed {beat.seed}: {show_count(progress.evaluations)} evals{covered}"
