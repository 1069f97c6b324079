"""Knows which runs of a folder are done, and writes each result as it arrives."""

import json
from collections.abc import Sequence
from pathlib import Path

from moeabench.config.study import Cell
from moeabench.sweeps.csv_files import write_runs
from moeabench.sweeps.events import Event, Notice, Outcome
from moeabench.sweeps.folder import SweepFolder, replacing
from moeabench.sweeps.journal import JournalWriter
from moeabench.sweeps.records import Row, RunKey

JOB_RESULT = "result.json"


class Ledger:
    """The one writer of a locked folder."""

    def __init__(self, folder: SweepFolder, cells: Sequence[Cell] = ()) -> None:
        """`cells` are those to work on, if not all the folder's."""
        self.folder, self._cells = folder, cells or folder.study.cells
        self.rows: dict[RunKey, Row] = folder.rows()
        self.given_up: set[str] = set()
        """The ids of settings whose runs have all failed before they began."""
        self._writers: dict[Path, JournalWriter] = {}

    def is_finished(self, key: RunKey) -> bool:
        return key in self.rows and self.rows[key].stop_reason != "failed"

    def unfinished(self) -> list[Cell]:
        return [
            Cell(cell.setting, [seed for seed in cell.seeds if not self.is_finished((cell.setting.id, seed))])
            for cell in self._cells
            if cell.setting.id not in self.given_up
        ]

    def enter(self, events: list[Event]) -> None:
        for outcome in events:
            if isinstance(outcome, Outcome) and not self.is_finished(outcome.row.key):
                if outcome.facts:
                    self.folder.save_facts(self.folder.settings[outcome.row.setting].problem_id, outcome.facts)
                path = self.folder.failures if outcome.row.stop_reason == "failed" else self.folder.journal
                if path not in self._writers:
                    self._writers[path] = JournalWriter(path)
                self._writers[path].append(outcome.line)
                self.rows[outcome.row.key] = outcome.row

    def collect_jobs(self) -> list[Notice]:
        """Enter the results that jobs of a Hydra launcher have left in their own folders. Return their notices."""
        notices: list[str] = []
        for path in sorted(self.folder.path.glob(f"jobs/**/{JOB_RESULT}")):
            result = json.loads(path.read_bytes())
            outcome = Outcome.of(result["record"], facts=result["facts"])
            if outcome.row.setting in self.folder.settings and self.rows.get(outcome.row.key) != outcome.row:
                self.enter([outcome])
                notices += result.get("notices", ())
        return list(map(Notice, dict.fromkeys(notices)))

    def close(self) -> None:
        while self._writers:
            self._writers.popitem()[1].close()
        write_runs(self.folder, self.rows)


def leave_job_result(directory: Path, events: Sequence[Event]) -> None:
    notices = [event.text for event in events if isinstance(event, Notice)]
    for outcome in (event for event in events if isinstance(event, Outcome)):
        with replacing(directory / JOB_RESULT) as file:
            json.dump({"record": json.loads(outcome.line), "facts": outcome.facts, "notices": notices}, file)
