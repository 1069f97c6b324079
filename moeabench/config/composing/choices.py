"""Has Hydra compose once per choice of groups, and gives each chosen part to the algorithms that take it."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from omegaconf import DictConfig

from moeabench.algorithms.keys.base import BuiltIn
from moeabench.config.components import algorithms, registry
from moeabench.config.components.schema import fields_of
from moeabench.config.composing.composer import PARTS, Composer, chosen_names, container
from moeabench.config.composing.overrides import Axis, render
from moeabench.config.composing.spelling import Nodes
from moeabench.config.composing.yaml_files import RECORDS, YamlFolder
from moeabench.config.study import Keys
from moeabench.user_code import passed

Grid = dict[str, Axis]
_KEYS = {key: group.partition("/")[2] for group in PARTS for key in (group, group.replace("/", "."))}


class Composed(NamedTuple):
    config: DictConfig
    plain: dict[str, Any]
    files: Nodes
    overrides: tuple[str, ...]


def places(axes: Sequence[Axis]) -> Iterator[dict[str, int]]:
    """Each combination of values, as their indices."""
    for indices in itertools.product(*(range(len(axis.values)) for axis in axes)):
        yield {axis.key: index for axis, index in zip(axes, indices)}


def is_part(key: str) -> bool:
    return key in _KEYS


class Choices:
    def __init__(self, composer: Composer, typed: Grid) -> None:
        self._composer, self._typed = composer, typed
        self.composed: dict[tuple[str, ...], Composed] = {}
        self.used: set[str] = set()
        """The keys of overrides that some setting has taken."""
        self.refusals: dict[str, dict[str, str]] = {}
        """Per key of a part and algorithm that does not take it, the reason."""
        self._reserved: set[str] = set()

    def without_parts(self, grid: Grid, chosen: Mapping[str, object]) -> Composed:
        axes = [a for a in grid.values() if (a.is_group or a.key.startswith("hydra.")) and not is_part(a.key)]
        self.used.update(axis.key for axis in axes)
        texts = (axis.overrides([chosen.get(axis.key, axis.values[0])]) for axis in axes)
        return self._compose(tuple(itertools.chain.from_iterable(texts)))

    def reserve(self, grids: Iterable[Grid]) -> None:
        """`algorithm.crossover` and `algorithm.selection` began as keys of NSGA-II and of users' algorithms.

        So in a sweep with one of those, or in an experiment whose algorithm is replaced, they reach no other.
        """
        for grid, group in itertools.product(grids, ("crossover", "selection")):
            if (key := f"algorithm.{group}") in grid:
                if key not in self._typed and "algorithm" in self._typed:
                    self._reserved.add(key)
                axes = [axis for axis in grid.values() if axis.is_group and not is_part(axis.key)]
                for place in places(axes):
                    base = self.without_parts(grid, {key: grid[key].values[i] for key, i in place.items()})
                    if _had(registry.target_of("algorithm", base.plain.get("algorithm")), group):
                        self._reserved.add(key)

    def compose(self, grid: Grid, chosen: Mapping[str, Any]) -> tuple[Composed, dict[str, Any]]:
        """Also returns the algorithm's keys that the chosen parts set, whatever its files say."""
        base, more, keys = self.without_parts(grid, chosen), {}, {}
        for axis in sorted((a for a in grid.values() if is_part(a.key)), key=lambda axis: axis.key in self._typed):
            group, option = _KEYS[axis.key], chosen.get(axis.key, axis.values[0])
            target = registry.target_of("algorithm", base.plain.get("algorithm"))
            listed = f"algorithm/{group}" in base.config.hydra.runtime.choices
            if not axis.is_group and not issubclass(target, BuiltIn) and _had(target, group):
                keys[group] = option  # a parameter of a user's algorithm
            elif reason := self._why_not(axis, target, listed, base.plain["algorithm"]):
                self.refusals.setdefault(axis.key, {})[chosen_names(base.config.hydra)["algorithm"]] = reason
                continue
            elif axis.prefix == "~":
                condition = "" if option is None else f"={render(option)}"
                more[group] = f"~algorithm/{group}{condition}" if listed or condition else ""
            else:
                self._composer.check_option(f"algorithm/{group}", option if isinstance(option, str) else render(option))
                more[group] = f"{'' if listed else '+'}algorithm/{group}={render(option)}"
                keys |= {} if group == "mutation" else {group: passed.name_of(option)}
            self.used.add(axis.key)
        return self._compose((*base.overrides, *filter(None, more.values()))), keys

    def _why_not(self, axis: Axis, target: type, listed: bool, section: dict[str, Any]) -> str | None:
        group = _KEYS[axis.key]
        if group == "mutation" and (listed or "mutation" in section):
            return None if listed else "its file sets the mutation outside a `defaults` list"
        if axis.key in self._reserved and not _had(target, group) and not algorithms.why_not(target, group):
            return f"here that key is NSGA-II's, while algorithm/{group} reaches every algorithm"
        return algorithms.why_not(target, group)

    def _compose(self, overrides: tuple[str, ...]) -> Composed:
        if overrides not in self.composed:
            config = self._composer.compose(overrides)
            plain, section = container(config), config.hydra.runtime.choices
            for group in _KEYS.values() if isinstance(plain.get("algorithm"), dict) else ():
                # A later file may have named a built-in option in place of a user's.
                option = section.get(f"algorithm/{group}")
                if option is not None and passed.name_of(option) != plain["algorithm"].get(group):
                    plain["algorithm"].pop(f"{group}_target", None)
            if isinstance(plain.get("algorithm"), dict):
                _join_records(plain["algorithm"])
            self.composed[overrides] = Composed(config, plain, list(YamlFolder.nodes), overrides)
        return self.composed[overrides]


def _join_records(section: Keys) -> None:
    """If the files of several parts have the key `record`, the algorithm's has the names of all."""
    records = [section.pop(key) for key in list(section) if key.endswith(RECORDS)]
    if len(records) > 1 and section.get("record") in records:
        section["record"] = [name for own in records for name in (own if isinstance(own, list) else [own])]


def _had(target: type, group: str) -> bool:
    return group in (target.ALWAYS_STORED if issubclass(target, BuiltIn) else fields_of(target))
