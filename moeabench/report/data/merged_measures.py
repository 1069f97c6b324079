"""Brings together the measures of several folders. Two that differ in code or keys never share a column."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

from moeabench.config.study import Keys, Setting
from moeabench.results import OFFLINE
from moeabench.sweeps.folder import SweepFolder
from moeabench.sweeps.records import Record, RunKey


class MergedMeasures:
    def __init__(self, folders: Sequence[SweepFolder], settings: Sequence[Mapping[str, Setting]]) -> None:
        """`settings` has, per folder and id there, the setting as it appears in the merged data."""
        self._folders, self._settings = folders, settings
        self.notes: list[str] = []
        self._names: list[dict[str, str]] = []
        """Per folder, the column of each of its measures."""
        definitions: dict[str, set[str]] = {}
        for folder in folders:
            own: dict[str, set[str]] = {}
            for setting in folder.settings.values():
                for name in setting.measures:
                    own.setdefault(name, set()).add(setting.definition_of(name))
            self._names.append({name: self._column(folder, name, own[name], definitions) for name in own})

    def _column(self, folder: SweepFolder, name: str, own: set[str], definitions: dict[str, set[str]]) -> str:
        candidates = (name if number == 1 else f"{name}_{number}" for number in itertools.count(1))
        column = next(column for column in candidates if definitions.setdefault(column, own) & own)
        if column != name:
            self.notes.append(f"measure={name} has other code or keys in {folder.name}, and is called {column} there.")
        return column

    def completed(self, setting: Setting) -> Setting:
        """With the measures that any of the folders has for it."""
        if not any(self._names) or len(self._folders) == 1:
            return setting
        measures: dict[str, Keys] = {}
        for names, known in zip(self._names, self._settings):
            for own in (own for own in known.values() if own.id == setting.id):
                measures |= {names[name]: keys for name, keys in own.measures.items()}
        return replace(setting, measures=measures)

    def renamed(self, record: Record, folder: int) -> Record:
        names = {name + OFFLINE: own + OFFLINE for name, own in self._names[folder].items()} | self._names[folder]
        for key in ("measures", "measure_trace"):
            if record.get(key):
                record[key] = {names.get(name, name): value for name, value in record[key].items()}
        return record

    def of_later_folders(self, merged: Mapping[str, Setting]) -> dict[RunKey, list[Record]]:
        """A run counts once, but a later folder may have taken other measures of it."""
        found: dict[RunKey, list[Record]] = {}
        lacking: set[str] = set()
        for index, (folder, known) in enumerate(zip(self._folders, self._settings)):
            for record in folder.records() if lacking & {own.id for own in known.values() if own.measures} else ():
                if (key := known[record["setting"]].id) in lacking and record.get("measures"):
                    own = {name: record[name] for name in ("evaluations", "measures", "measure_trace")}
                    found.setdefault((key, record["seed"]), []).append(self.renamed(own, index))
            lacking |= {own.id for own in known.values() if len(own.measures) < len(merged[own.id].measures)}
        return found


def add_measures(record: Record, other: Record) -> None:
    """From another record of the same run. A time limit may have ended that elsewhere."""
    if other["evaluations"] == record["evaluations"]:
        traces = [other["measure_trace"], record.get("measure_trace") or {"evaluations": []}]
        counts = sorted({count for trace in traces for count in trace["evaluations"]})
        record["measures"] = other["measures"] | record.get("measures", {})
        record["measure_trace"] = {
            name: list(map(dict(zip(trace["evaluations"], values)).get, counts))
            for trace in traces
            for name, values in trace.items()
        } | {"evaluations": counts}
