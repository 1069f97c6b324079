"""Decides which settings of several folders are the same. Equal configs are not, if their problems' data differ."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from moeabench.config.study import Setting
from moeabench.digests import digest
from moeabench.problems.own.fingerprint import differ, same_instance
from moeabench.sweeps.folder import SweepFolder

Facts = dict[str, Any] | None


@dataclass
class _Instance:
    facts: Facts
    places: list[tuple[int, str]] = field(default_factory=list)
    """Pairs of a folder's index and the problem's id there."""

    @property
    def fingerprint(self) -> Any:
        return (self.facts or {}).get("fingerprint")

    def may_be(self, other: "_Instance") -> bool:
        """Without a fingerprint, only a front can show a difference."""
        if self.fingerprint and other.fingerprint:
            return same_instance(self.fingerprint, other.fingerprint)
        fronts: list[Any] = [(side.facts or {}).get("front") for side in (self, other)]
        return None in fronts or (len(fronts[0]) == len(fronts[1]) and not differ(*map(_in_order, fronts)).any())


def _in_order(front: Any) -> Any:
    return sorted(front, key=lambda point: [float(f"{value:.9g}") for value in point])


class Identities:
    def __init__(self, folders: Sequence[SweepFolder]) -> None:
        self.settings: list[dict[str, Setting]] = [dict(folder.settings) for folder in folders]
        """Per folder and id there, the setting as it appears in the merged data."""
        self.notes: list[str] = []
        self._folders = folders
        self._taken: dict[str, str] = {}
        self._chosen: dict[str, str] = {}
        alike: dict[str, dict[tuple[int, str], list[Setting]]] = {}
        for index, folder in enumerate(folders if len(folders) > 1 else []):
            for setting in folder.settings.values():
                if setting.has_own_problem:
                    places = alike.setdefault(setting.declaration("problem", "change"), {})
                    places.setdefault((index, setting.problem_id), []).append(setting)
        for places in alike.values():
            self._rename(places, self._instances(list(places)))

    def _instances(self, places: list[tuple[int, str]]) -> list[_Instance]:
        found = [_Instance(self._folders[index].facts(key), [(index, key)]) for index, key in places]
        instances: list[_Instance] = []
        for new in sorted(found, key=lambda instance: (not instance.fingerprint, not instance.facts)):
            fitting = [instance for instance in instances if instance.may_be(new)]
            undecided = [instance for instance in fitting if not instance.fingerprint]
            if fitting and (new.fingerprint or len(fitting) == 1 or undecided):
                (undecided or fitting)[0].places += new.places
            else:
                instances.append(new)
        return instances

    def _rename(self, places: dict[tuple[int, str], list[Setting]], instances: list[_Instance]) -> None:
        told = []
        for instance in instances:
            label = "f" + digest(instance.fingerprint or (instance.facts or {}).get("front"))[:6]
            for index, key in instance.places:
                for setting in places[index, key]:
                    problem = setting.config["problem"] | ({"fingerprint": label} if len(instances) > 1 else {})
                    self.settings[index][setting.id] = replace(
                        setting,
                        id=self._id(setting.id, [label, setting.engine, setting.declaration(*setting.config)]),
                        problem_id=self._id(key, [label, setting.declaration("problem", "change")]),
                        config=setting.config | {"problem": problem},
                    )
            told.append(f"{label} in {', '.join(self._folders[index].name for index, _ in instance.places)}")
        if len(instances) > 1:
            self.notes.append(
                f"problem={setting.names['problem']} has the same config but other data in these folders, or none "
                f"on record. The instances are kept apart by their fingerprint: {'; '.join(told)}."
            )

    def _id(self, wanted: str, meaning: object) -> str:
        """The first id that a folder has for this meaning, unless another meaning has it already."""
        key = digest(meaning)
        if key not in self._chosen:
            self._chosen[key] = wanted if self._taken.setdefault(wanted, key) == key else f"s{key}"
        return self._chosen[key]
