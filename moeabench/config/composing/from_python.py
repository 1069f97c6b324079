"""Turns the settings of the Python interface into overrides."""

import typing
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, permutations
from pathlib import Path
from typing import Any

from moeabench.config.components import registry
from moeabench.config.components.schema import without_none
from moeabench.config.composing.choices import Choices, is_part, places
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.overrides import MAX_RUNS, Given, key_of, parse_axes
from moeabench.config.composing.planner import ONCE
from moeabench.config.study import SECTIONS
from moeabench.errors import WARNING, InputError
from moeabench.user_code import loading, passed
from moeabench.user_code.reading.source_facts import facts_about

_LISTS = ("directions", "reference_point", "objectives")
"""Keys of problems that read their values themselves."""


def overrides_of(settings: Mapping[str, Any], swept: bool, travels: bool, composer: Composer) -> list[str]:
    """If `swept`, a list holds the values to sweep. If `travels`, passed code is packed for other processes."""
    passed.forget()
    overrides = []
    for key, given in settings.items():
        if key == "measure":
            listed = list(given) if isinstance(given, list | tuple) else [given]
            names = [passed.option_for(own, travels) if callable(own) else own for own in listed]
            if composer.names_measures(names):
                overrides.append(Given.of(key, [names]))
                continue
        values = _swept_values(key, given) if swept and _is_axis(key, given) else [given]
        if not isinstance(values, range):
            values = [_option(key, value, travels) if callable(value) else value for value in values]
        overrides.append(Given.of(key, values))
    return overrides


def notices_on_sharing(settings: Mapping[str, object]) -> list[str]:
    """Each passed thing travels to the workers by itself, so there it cannot see what another one changes."""
    listed = {key: given if isinstance(given, list | tuple) else [given] for key, given in settings.items()}
    usages = {
        key: [own for thing in things if callable(thing) for own in facts_about(thing)]
        for key, things in listed.items()
    }
    return [
        f"{WARNING} {writer} changes `{name}`, which {reader} uses, but in the workers each has a copy of its own. "
        "To share it, define both in one file under config_dir."
        for writer, reader in permutations(usages, 2)
        for name in sorted({name for own in usages[writer] for name in own.changes})
        if any(name in own.constants and name in own.read for own in usages[reader])
    ]


def _is_axis(key: str, value: object) -> bool:
    single = isinstance(value, str | bytes | Path | Mapping) or callable(value) or getattr(value, "ndim", 1) != 1
    return isinstance(value, Iterable) and not single and key_of(key).partition(".")[0] not in ONCE


def _swept_values(key: str, given: Iterable[object]) -> Sequence[Any]:
    if isinstance(given, set | frozenset):
        given = sorted(given, key=lambda value: (0, value) if isinstance(value, int | float) else (1, str(value)))
    values = given[: MAX_RUNS + 1] if isinstance(given, range) else list(islice(given, MAX_RUNS + 1))
    if not values:
        raise InputError(f"{key}={given} has no values, so nothing would run; an empty list as one value is [[]]")
    return values


def _option(key: str, thing: object, travels: bool) -> str:
    if key not in (*SECTIONS, "change", "problem.truth") and not is_part(key_of(key)):
        raise InputError(
            f"{key} cannot be the function {getattr(thing, '__name__', thing)}; call it from your code, or pass it as "
            "problem, algorithm, termination, measure, change or a part such as algorithm/mutation"
        )
    return passed.option_for(thing, travels)


def refuse_swept_lists(settings: Mapping[str, object], overrides: Sequence[str], composer: Composer) -> None:
    """`"problem.directions": ["max", "min"]` is meant as one value, yet would be swept."""
    grid = parse_axes(overrides, composer)
    flat = [
        key
        for key, given in settings.items()
        if _is_axis(key, given) and key.count(".") == 1 and key in grid
        if not any(value is None or isinstance(value, list | dict) for value in grid[key].values)
    ]
    loading.use_folders(composer.config_dirs)
    choices = Choices(composer, grid)
    if "change.values" in flat:
        raise InputError(
            'change.values takes a list, but moeabench.sweep runs each entry of a list; write "change.values": [[...]]'
        )
    for key in flat:
        section, name = key.split(".")
        groups = [axis for axis in grid.values() if axis.is_group and axis.key.partition("/")[0] == section]
        for place in places(groups) if section in SECTIONS and name not in ("n", "k") else ():
            composed, _ = choices.compose(grid, {group: grid[group].values[index] for group, index in place.items()})
            given = composed.plain[section]
            field = registry.component(section, given).fields.get(name)
            kind = without_none(field.kind) if field else None
            annotated = getattr(typing.get_origin(kind) or kind, "__name__", "") in (
                "list",
                "tuple",
                "Sequence",
                "ndarray",
            )
            values = given.get(name), field and field.default
            if annotated or any(isinstance(value, list | tuple) for value in values) or name in _LISTS:
                raise InputError(
                    f"{key} takes a list, but moeabench.sweep runs each entry of a list; "
                    f'wrap it in another, as in "{key}": [[...]]'
                )
