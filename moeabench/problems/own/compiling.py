"""Compiles a user's Python objective behind the engines' C signature.

Whatever compiled code cannot settle goes to Python: an exception, an overflow, a write to the string, NaN or a
wrong infinity, and a value from 2**53 on, which may have lost digits. Such a large value is often a penalty that
comes again and again, so a digest of it is kept once Python has approved it.
"""

import contextlib
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.entries import address_of_users
from moeabench.compiled.language.generator import STATE_WORDS, addresses_at, generator_at
from moeabench.compiled.language.returned_by_objectives import MIXER, store_values
from moeabench.compiled.toolkit.bits import is_equal
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import allocating, inline
from moeabench.compiled.toolkit.objective_calls import call_pointers
from moeabench.compiled.toolkit.pointers import address, ints_at, read_only
from moeabench.compiled.toolkit.records import Record, viewer
from moeabench.compiled.toolkit.stored_bundles import StoredBundle, type_name, viewer_like
from moeabench.compiled.toolkit.unpacking import unpack_into
from moeabench.errors import RunError
from moeabench.problems.objective import Objective, evaluate_rows, pointing_to
from moeabench.problems.own.base import OwnProblem
from moeabench.problems.own.calls import Caller
from moeabench.problems.own.fingerprint import differ
from moeabench.problems.own.simulation import RunsNumbers
from moeabench.user_code.compiling.adapter import Adapter, arguments_in_order
from moeabench.user_code.compiling.constant_objects import Attributes, frozen
from moeabench.user_code.compiling.functions import jitted
from moeabench.user_code.compiling.refusals import NotCompilable
from moeabench.user_code.compiling.translation import Owner
from moeabench.waiting import within


class _Header(Record):
    """The start of the objective's data. Then come `_SLOTS` digests of large values, and then the unpacked solution."""

    python: int
    """The address of the objective that asks Python."""
    trusts_large_floats: int
    generator: int
    """For a function that draws, the address of its `Handle`."""
    varying: int
    """On a problem that changes, the address of the `_Varying`."""


@bundle()
class _Varying(NamedTuple):
    """The argument that differs from period to period. It is read at run time, so that a change compiles nothing."""

    value: object


_header_at, _HEADER_WORDS, _SLOTS = viewer(_Header), _Header.dtype.itemsize // 8, 1024
_Reader = Callable[[_Header], tuple[object, ...]]
_RNG, _VARIES = object(), object()
"""They stand for those two among a function's arguments."""


def trust_large_floats(data: Floats) -> None:
    """They are the user's own floats, not integers that Numba has converted."""
    data[:_HEADER_WORDS].view(_Header.dtype)["trusts_large_floats"] = 1


class ObjectiveAdapter(Adapter[int]):
    """It gives the address of an objective for its `data`."""

    difference = "gives other values"
    has_set_up_its_globals = True

    def __init__(
        self, caller: Caller, problem: OwnProblem, python: int, numbers: RunsNumbers | None, is_probed: bool
    ) -> None:
        """`python` is the address of the function as an objective in Python. One that draws has the run's `numbers`.

        If it `is_probed`, the problem has its values on the fixed solutions already.
        """
        super().__init__(caller.name, caller.function.func)
        self._caller, self._problem, self._numbers = caller, problem, numbers
        self._is_probed = is_probed
        self.data = np.zeros(_HEADER_WORDS + _SLOTS + problem.n)
        header = self.data[:_HEADER_WORDS].view(_Header.dtype)
        header["python"], header["generator"] = python, numbers.handle.address if numbers else 0
        self._owner: Owner | None = None
        self._before, self._after = list[object](caller.function.args), dict[str, object]()
        self._varying: StoredBundle[_Varying] | None = None

    def describe(self) -> object:
        """Work out the arguments. The result is equal in those periods that the same machine code serves."""
        bound, key = self._caller.function, self._problem.changing_key
        self._after = dict(
            list(arguments_in_order(bound.func, *bound.args, None, **bound.keywords).items())[len(bound.args) + 1 :]
        )
        self._after |= {"rng": _RNG} if self._numbers else {}
        constants: object = None
        if inspect.ismethod(bound.func):
            attributes = Attributes(bound.func)
            self._owner, varying = attributes.owner, attributes.of(bound.func.__self__)
            if key and not _is_storable(varying):
                raise NotCompilable("under a change, its attributes must be numbers, arrays or tuples of those")
            self._before, constants = [_VARIES if key else varying, *bound.args], attributes.owner.constants
        elif key in self._after and _is_storable(varying := frozen(self._after[key])):
            self._after[key] = _VARIES
        else:
            return repr(self._after.get(str(key)))
        if key:
            self._varying = StoredBundle(_Varying(_locked(varying)))
            self.data[:_HEADER_WORDS].view(_Header.dtype)["varying"] = self._varying.address
        return repr(constants), self._varying and type_name(self._varying.value)

    def compile(self) -> int:
        self.describe()
        try:
            return self._compile(writes=False)
        except Exception as error:
            if "readonly" not in str(error):
                raise
            return self._compile(writes=True)  # it may change x, and change it back

    def objective(self, address: int) -> Objective:
        return pointing_to(address, self._problem.n, len(self._problem.signs), [])._replace(data=self.data)

    def agrees_with_python(self, compiled: int) -> bool:
        space, signs = self._problem.space, self._problem.signs
        is_probed = self._is_probed and not self._problem.changing_key
        for row, string in within(0.5, enumerate(space.fixed()), least=8):
            try:
                expected = self._problem.probes[row] if is_probed else self._caller(string, len(signs)) * signs
            except RunError:
                continue
            if not np.isnan(expected[0]):
                values = np.empty((1, len(signs)))
                with self._numbers.aside(string) if self._numbers else contextlib.nullcontext():
                    evaluate_rows(self.objective(compiled), space.pack(string[None]), values)
                if differ(expected[None], values).any():
                    return False
        return True

    def _reader_of(self, values: Sequence[object]) -> _Reader:
        """Compiled code cannot loop over values of different types, so each of those that are read gets a function."""
        if not any(own is _RNG or own is _VARIES for own in values):
            constants = tuple(values)
            return allocating(lambda header: constants)
        before, value = self._reader_of(values[:-1]), values[-1]
        if value is _RNG:
            return allocating(lambda header: before(header) + (generator_at(header.generator),))
        if value is _VARIES and self._varying:
            varying_at = viewer_like(self._varying.value)
            return allocating(lambda header: before(header) + (varying_at(header.varying).value,))
        return allocating(lambda header: before(header) + (value,))

    def _compile(self, writes: bool) -> int:
        """Unless it `writes`, the function gets a read-only x."""
        space, signs = self._problem.space, tuple(self._problem.signs)
        infinities = tuple(self._problem.infinities(len(signs)) * signs)
        arguments = [*self._before, np.array([space.largest_entry]), *self._after.values()]
        known = {place: own for place, own in enumerate(arguments) if own is not _RNG and own is not _VARIES}
        user = jitted(self.function, known, self._owner, seeded=bool(self._numbers))
        before, after = tuple(self._before), tuple(self._after.values())
        m, length, words, lend = len(signs), space.n, space.words, _as_is if writes else read_only
        is_constant, keeps_numbers = len(known) == len(arguments), bool(self._numbers)

        if is_constant:

            @allocating
            def guarded(header: _Header, string: Ints, out: Floats) -> tuple[bool, int]:
                try:
                    return store_values(
                        user(*(before + (lend(string),) + after)), out, m, header.trusts_large_floats != 0
                    )
                except Exception:
                    return False, 0

        else:
            read_before, read_after = self._reader_of(before), self._reader_of(after)

            @allocating
            def guarded(header: _Header, string: Ints, out: Floats) -> tuple[bool, int]:
                try:
                    returned = user(*(read_before(header) + (lend(string),) + read_after(header)))
                    return store_values(returned, out, m, header.trusts_large_floats != 0)
                except Exception:
                    return False, 0

        def objective(x: Ints, n: int, data: Floats, out: Floats) -> None:
            header, words_of_data = _header_at(address(data)), ints_at(address(data), _HEADER_WORDS + _SLOTS + length)
            approved, string = words_of_data[_HEADER_WORDS:], words_of_data[_HEADER_WORDS + _SLOTS :]
            unpack_into(ints_at(address(x), words), string)
            if keeps_numbers:
                state = ints_at(addresses_at(header.generator).state, STATE_WORDS)
                drawn = state[0], state[1], state[2], state[3], state[4]
            valid, digest = guarded(header, string, out)
            for i in range(m):
                out[i] = out[i] * signs[i] + 0.0  # the sum turns -0.0 into 0.0
                valid &= math.isfinite(out[i]) or out[i] == infinities[i]
            if writes:
                valid &= _is_unchanged(ints_at(address(x), words), string)
            slot = (digest * MIXER >> 40) & (_SLOTS - 1)
            if not valid or (digest != 0 and approved[slot] != digest):
                if keeps_numbers:
                    state[0], state[1], state[2], state[3], state[4] = drawn
                call_pointers(header.python, x, n, data, out)
                if not math.isnan(out[0]):
                    approved[slot] = digest

        return address_of_users(objective)


def _is_storable(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_storable, value))
    is_array = isinstance(value, np.ndarray) and value.dtype.kind in "biuf"
    return (
        is_array or isinstance(value, float | np.number | np.bool_) or (isinstance(value, int) and abs(value) < 2**63)
    )


def _locked(value: object) -> object:
    """As constants are, so that code that would change an array is not compiled."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_locked, value))
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value


@allocating
def _as_is(array: object) -> Any:
    return array


@inline
def _is_unchanged(words: Ints, string: Ints) -> bool:
    if len(words) == len(string):
        return is_equal(words, string)
    changes = 0
    for start in range(0, len(string), 64):
        word, part = words[start >> 6], string[start : start + 64]
        for i in range(len(part)):
            changes |= part[i] ^ np.int64((np.uint64(word) >> np.uint64(i)) & np.uint64(1))
    return changes == 0
