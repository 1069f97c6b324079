"""The arguments of a compiled part that follow its group's own: its parameters, and what it asks the run for.

Compiled code cannot loop over values of different types. So `reader_of` makes one small function for each argument.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.decorators import allocating
from moeabench.compiled.toolkit.pointers import (
    floats_at,
    ints_at,
    locked_int_rows_at,
    locked_rows_at,
)
from moeabench.operators.own.part import ARGUMENTS, OwnPart
from moeabench.operators.parts import Call, call_at
from moeabench.operators.views import NO_PARENT, view_at
from moeabench.user_code.compiling.adapter import arguments_in_order

Reader = Callable[[int], tuple[object, ...]]
"""From the address of a call to some arguments of the user's function."""


class _Asked(NamedTuple):
    """Stands for an argument that the run gives on request."""

    name: str


def further_arguments(part: OwnPart) -> list[object]:
    """The arguments that follow the group's own, in the function's order."""
    given = ("self",) * part.is_class + ARGUMENTS[part.group]
    named = {name: _Asked(name) for name in part.asked} | ({} if part.is_class else part.arguments)
    return list(arguments_in_order(part.function, *given, **named).values())[len(given) :]


def parameter_words(part: OwnPart) -> list[int]:
    """Numbers are read at run time, so that a sweep over them compiles nothing again."""
    numbers = [
        value if isinstance(value, int | float) and _is_number(value) else 0 for value in further_arguments(part)
    ]
    return [value if isinstance(value, int) else int(np.float64(value).view(np.int64)) for value in numbers]


def _is_number(value: object) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def reader_of(values: list[object]) -> Reader:
    """A function from the address of a call to the tuple of the parameters."""
    if not values:
        return allocating(lambda address: ())
    before, value, end = reader_of(values[:-1]), values[-1], len(values)
    if isinstance(value, _Asked):
        give = _ON_REQUEST[value.name]
        return allocating(lambda address: before(address) + (give(call_at(address)),))
    if not _is_number(value):
        return allocating(lambda address: before(address) + (value,))
    view = ints_at if isinstance(value, int) else floats_at
    return allocating(lambda address: before(address) + (view(call_at(address).parameters, end)[end - 1],))


@allocating
def _evaluations(call: Call) -> int:
    return ints_at(call.evaluations, 2)[0] + ints_at(call.evaluations, 2)[1]


@allocating
def _population(call: Call) -> Ints:
    return locked_int_rows_at(view_at(call.view_address).population, (view_at(call.view_address).size, call.n))


@allocating
def _objectives(call: Call) -> Floats:
    return locked_rows_at(view_at(call.view_address).objectives, (view_at(call.view_address).size, call.m))


@allocating
def _parents_row(call: Call) -> int:
    if view_at(call.view_address).parent == NO_PARENT:
        raise ValueError("Python tells why there is no parent")
    return view_at(call.view_address).parent


_ON_REQUEST: dict[str, Callable[[Call], object]] = {
    "evaluations": _evaluations,
    "population": _population,
    "objectives": _objectives,
    "parent": _parents_row,
}
