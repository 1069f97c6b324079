"""Compiles a user's part behind the signature of `parts`.

If it raises or returns something invalid, the generator is wound back and Python makes the same call again. That
gives the error with the user's line, or the answer.
"""

import inspect
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from moeabench.compiled.bits import Ints
from moeabench.compiled.dispatchers import plain
from moeabench.compiled.generator import STATE_WORDS, CompiledGenerator, generator_at
from moeabench.compiled.jit import allocating, beside_users, entry_to_users, natural
from moeabench.compiled.pointers import FAILED, call_for_int, floats_at, ints_at, locked_rows_at
from moeabench.compiled.returned_parts import as_index, or_else, pack_children
from moeabench.compiled.strings import spread
from moeabench.operators.own.part import ARGUMENTS, OwnPart
from moeabench.operators.parts import Call, call_at
from moeabench.user_code.compiling.bridge import compiling, jitted
from moeabench.user_code.reach import Reach, digest_of

Body = Callable[[int, Call, CompiledGenerator], int]
"""Calls the user's function, given the address of the call and the call itself."""
Reader = Callable[[int], tuple[object, ...]]
"""From the address of a part's parameters to their values."""

_compiled: dict[str, int] = {}


def parameter_words(part: OwnPart) -> list[int]:
    """Numbers are read at run time, so that a sweep over them compiles nothing again."""
    numbers = [value if _is_number(value) else 0 for value in _values(part)]
    return [value if isinstance(value, int) else int(np.float64(value).view(np.int64)) for value in numbers]


def _is_number(value: object) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _values(part: OwnPart) -> list[Any]:
    """The arguments that follow the group's own, in the function's order."""
    given = ARGUMENTS[part.group]
    arguments = inspect.signature(plain(part.function)).bind(*given, **part.arguments)
    arguments.apply_defaults()
    return list(arguments.arguments.values())[len(given) :]


def compile_part(part: OwnPart) -> int:
    """Return the address for a call's `entry`."""
    with compiling(part.function):
        values = _values(part)
        kinds = [type(value) if _is_number(value) else digest_of(value) for value in values]
        key = repr([part.group, Reach(part.function).digests(), kinds])
        if key not in _compiled:
            _compiled[key] = _entry(_BODIES[part.group](jitted(part.function, seeded=True), _reader(values)))
    return _compiled[key]


def _reader(values: list[Any]) -> Reader:
    """A function from the address of a call to the tuple of the parameters."""
    if not values:
        return allocating(lambda part: ())
    before, value, end = _reader(values[:-1]), values[-1], len(values)
    if not _is_number(value):
        return allocating(lambda part: before(part) + (value,))
    view = ints_at if isinstance(value, int) else floats_at
    return allocating(lambda part: before(part) + (view(call_at(part).parameters, end)[end - 1],))


def _entry(body: Body) -> int:
    @allocating
    def guarded(part: int, rng: CompiledGenerator) -> int:
        try:
            return body(part, call_at(part), rng)
        except Exception:
            return FAILED

    def entry(part: int) -> int:
        rng = generator_at(call_at(part).generator)
        state = ints_at(rng._state, STATE_WORDS)
        before = state[0], state[1], state[2], state[3], state[4]
        answer = guarded(part, rng)
        if answer >= 0:
            return answer
        state[0], state[1], state[2], state[3], state[4] = before
        return call_for_int(call_at(part).python, (part,))

    return entry_to_users(entry)


def scratch_size(group: str, n: int, individuals: int) -> int:
    """In words. A mutation or crossover has its parents there as users see them, and then its packed children."""
    return {"selection": 0, "survival": individuals}.get(group, 2 * n + 2 * math.ceil(n / 64))


@allocating
def _parent(call: Call, which: int) -> Ints:
    n = call.n
    string = ints_at(call.scratch + 8 * n * which, n)
    spread(ints_at(call.mate if which else call.string, (n + 63) >> 6), string)
    return string


@allocating
def _staged(call: Call, which: int) -> Ints:
    words = (call.n + 63) >> 6
    return ints_at(call.scratch + 8 * (2 * call.n + which * words), words)


@allocating
def _deliver(call: Call, children: int) -> None:
    """Only now are the parents overwritten, since Python may have needed them."""
    for which in range(children):
        staged = _staged(call, which)
        for i in range(len(staged)):
            ints_at(call.mate if which else call.string, len(staged))[i] = staged[i]


def _mutation(user: Callable[..., object], parameters: Reader) -> Body:
    def body(part: int, call: Call, rng: CompiledGenerator) -> int:
        x = _parent(call, natural(0))
        child = or_else(user(*((x, rng) + parameters(part))), x)
        if pack_children(child, _staged(call, natural(0)), call.n, natural(0)) != 1:
            return FAILED
        _deliver(call, natural(1))
        return 0

    return beside_users(body)


def _crossover(user: Callable[..., object], parameters: Reader) -> Body:
    def body(part: int, call: Call, rng: CompiledGenerator) -> int:
        x, y = _parent(call, natural(0)), _parent(call, natural(1))
        children = pack_children(user(*((x, y, rng) + parameters(part))), _staged(call, natural(0)), call.n, natural(0))
        _deliver(call, children)
        return children

    return beside_users(body)


def _selection(user: Callable[..., object], parameters: Reader) -> Body:
    def body(part: int, call: Call, rng: CompiledGenerator) -> int:
        index = as_index(user(*((locked_rows_at(call.objectives, (call.individuals, call.m)), rng) + parameters(part))))
        return index if index < call.individuals else FAILED

    return beside_users(body)


def _survival(user: Callable[..., Iterable[object]], parameters: Reader) -> Body:
    def body(part: int, call: Call, rng: CompiledGenerator) -> int:
        count, size = call.individuals, call.size
        indices = user(*((locked_rows_at(call.objectives, (count, call.m)), size, rng) + parameters(part)))
        taken, chosen, place = ints_at(call.scratch, count), ints_at(call.survivors, size), 0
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
