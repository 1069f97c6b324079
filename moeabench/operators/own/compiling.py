"""Compiles a user's part behind the signature of `parts`.

If it raises or returns something invalid, the generator is wound back and Python makes the same call again. That
gives the error with the user's line, or the answer.
"""

import inspect
import math
from typing import Any

import numpy as np

from moeabench.compiled.dispatchers import plain
from moeabench.compiled.generator import STATE_WORDS, generator_at
from moeabench.compiled.jit import allocating, beside_users, entry_to_users, natural
from moeabench.compiled.pointers import FAILED, call_for_int, floats_at, ints_at, locked_rows_at
from moeabench.compiled.returned_parts import as_index, or_else, pack_children
from moeabench.compiled.strings import spread
from moeabench.operators.own.part import ARGUMENTS, OwnPart
from moeabench.operators.parts import COUNT, FIRST, GENERATOR, PARAMETERS, PYTHON, ROOM, SECOND, SIZE, M, N, cells_of
from moeabench.user_code.compiling.bridge import compiling, jitted
from moeabench.user_code.reach import Reach, digest_of

_compiled: dict[str, int] = {}


def parameter_cells(part: OwnPart) -> list[int]:
    """Numbers are read at run time, so that a sweep over them compiles nothing again."""
    numbers = [value if _is_number(value) else 0 for value in _values(part)]
    return [value if isinstance(value, int) else int(np.float64(value).view(np.int64)) for value in numbers]


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _values(part: OwnPart) -> list[Any]:
    """The arguments that follow the group's own, in the function's order."""
    given = ARGUMENTS[part.group]
    arguments = inspect.signature(plain(part.function)).bind(*given, **part.arguments)
    arguments.apply_defaults()
    return list(arguments.arguments.values())[len(given) :]


def compile_part(part: OwnPart) -> int:
    """Return the address for the cell ENTRY."""
    with compiling(part.function):
        values = _values(part)
        kinds = [type(value) if _is_number(value) else digest_of(value) for value in values]
        key = repr([part.group, Reach(part.function).digests(), kinds])
        if key not in _compiled:
            _compiled[key] = _entry(_BODIES[part.group](jitted(part.function, seeded=True), _reader(values)))
    return _compiled[key]


def _reader(values: list[Any]) -> Any:
    """A function from the address of the cells to the tuple of the parameters."""
    if not values:
        return allocating(lambda part: ())
    before, value, end = _reader(values[:-1]), values[-1], PARAMETERS + len(values)
    if not _is_number(value):
        return allocating(lambda part: before(part) + (value,))
    view = ints_at if isinstance(value, int) else floats_at
    return allocating(lambda part: before(part) + (view(part, end)[end - 1],))


def _entry(body: Any) -> int:
    @allocating
    def guarded(part: int, rng: Any) -> int:
        try:
            return body(part, cells_of(part), rng)
        except Exception:
            return FAILED

    def entry(part: int) -> int:
        rng = generator_at(cells_of(part)[GENERATOR])
        state = ints_at(rng._state, STATE_WORDS)
        before = state[0], state[1], state[2], state[3], state[4]
        answer = guarded(part, rng)
        if answer >= 0:
            return answer
        state[0], state[1], state[2], state[3], state[4] = before
        return call_for_int(cells_of(part)[PYTHON], (part,))

    return entry_to_users(entry)


def room_for(group: str, n: int, individuals: int) -> int:
    """The cells that a compiled part needs at ROOM."""
    return {"selection": 0, "survival": individuals}.get(group, 2 * n + 2 * math.ceil(n / 64))


@allocating
def _parent(cells: Any, which: int) -> Any:
    n = cells[N]
    string = ints_at(cells[ROOM] + 8 * n * which, n)
    spread(ints_at(cells[FIRST + which], (n + 63) >> 6), string)
    return string


@allocating
def _staged(cells: Any, which: int) -> Any:
    words = (cells[N] + 63) >> 6
    return ints_at(cells[ROOM] + 8 * (2 * cells[N] + which * words), words)


@allocating
def _deliver(cells: Any, children: int) -> None:
    """Only now are the parents overwritten, since Python may have needed them."""
    for which in range(children):
        staged = _staged(cells, which)
        for i in range(len(staged)):
            ints_at(cells[FIRST + which], len(staged))[i] = staged[i]


def _mutation(user: Any, parameters: Any) -> Any:
    def body(part: int, cells: Any, rng: Any) -> int:
        x = _parent(cells, natural(0))
        if (
            pack_children(
                or_else(user(*((x, rng) + parameters(part))), x), _staged(cells, natural(0)), cells[N], natural(0)
            )
            != 1
        ):
            return FAILED
        _deliver(cells, natural(1))
        return 0

    return beside_users(body)


def _crossover(user: Any, parameters: Any) -> Any:
    def body(part: int, cells: Any, rng: Any) -> int:
        x, y = _parent(cells, natural(0)), _parent(cells, natural(1))
        children = pack_children(
            user(*((x, y, rng) + parameters(part))), _staged(cells, natural(0)), cells[N], natural(0)
        )
        _deliver(cells, children)
        return children

    return beside_users(body)


def _selection(user: Any, parameters: Any) -> Any:
    def body(part: int, cells: Any, rng: Any) -> int:
        index = as_index(user(*((locked_rows_at(cells[FIRST], (cells[COUNT], cells[M])), rng) + parameters(part))))
        return index if index < cells[COUNT] else FAILED

    return beside_users(body)


def _survival(user: Any, parameters: Any) -> Any:
    def body(part: int, cells: Any, rng: Any) -> int:
        count, size = cells[COUNT], cells[SIZE]
        indices = user(*((locked_rows_at(cells[FIRST], (count, cells[M])), size, rng) + parameters(part)))
        taken, chosen, place = ints_at(cells[ROOM], count), ints_at(cells[SECOND], size), 0
        for i in range(count):
            taken[i] = 0
        for item in indices:
            index = as_index(item)
            if place == size or not 0 <= index < count or taken[index]:
                return FAILED
            taken[index], chosen[place], place = 1, index, place + 1
        return 0 if place == size else FAILED

    return beside_users(body)


_BODIES = {"mutation": _mutation, "crossover": _crossover, "selection": _selection, "survival": _survival}
