"""What a user's part sees if it asks for `population`, `objectives` or `parent`.

A loop only notes where its population is, whenever that may have changed. The first part that then looks has the rows
copied, and only the strings that differ from the last time are unpacked.
"""

from functools import cached_property

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row, is_equal
from moeabench.compiled.toolkit.decorators import exported, inline
from moeabench.compiled.toolkit.pointers import FAILED, Service, call_for_int, call_from_python, floats_at, ints_at
from moeabench.compiled.toolkit.records import Record, address_in_python, viewer
from moeabench.compiled.toolkit.unpacking import unpack_into
from moeabench.errors import RunError
from moeabench.spaces.base import Space

MAX_ENTRIES = 2**28
"""Of `population`, where each takes eight bytes."""
NO_PARENT = -1


class View(Record):
    bits: int
    """This and the next are the addresses of the loop's arrays."""
    values: int
    rows: int
    """The address of the list of their rows that make up the population, or 0 if those are the first ones."""
    solution_rows: int
    """If not 0, the address of another such list, for the solutions alone."""
    size: int
    outdated: int
    parent: int
    """The place in the population of the parent of the string that is being mutated."""

    n: int
    m: int
    words: int
    update: int
    """The address of the function that makes the copies below."""
    make_room: int
    """The address of the Python function that makes them longer."""
    capacity: int
    packed: int
    population: int
    """0 if no part asks for it."""
    objectives: int
    updates: int


view_at = viewer(View)


@inline
def show(view: int, bits: int, values: int, rows: int, size: int) -> None:
    """A loop calls this when it starts, and whenever its population may have changed."""
    own = view_at(view)
    own.bits, own.values, own.rows, own.size, own.outdated = bits, values, rows, size, 1


def _update(start: int) -> int:
    view = view_at(start)
    if view.size > view.capacity and call_for_int(view.make_room, (start,)) < 0:
        return FAILED
    n, m, words = view.n, view.m, view.words
    for place in range(view.size):
        row = ints_at(view.rows, view.size)[place] if view.rows else place
        copy_row(floats_at(view.objectives + 8 * m * place, m), floats_at(view.values + 8 * m * row, m))
        if view.population:
            row = ints_at(view.solution_rows, view.size)[place] if view.solution_rows else row
            string, last = ints_at(view.bits + 8 * words * row, words), ints_at(view.packed + 8 * words * place, words)
            if not is_equal(string, last):
                copy_row(last, string)
                unpack_into(string, ints_at(view.population + 8 * n * place, n))
    view.outdated, view.updates = 0, view.updates + 1
    return 0


class Copies:
    """For Python, which may keep them. So they are read-only, and each change of the population makes new ones."""

    def __init__(self, population: Ints, objectives: Floats) -> None:
        self._population, self._objectives = population, objectives

    @cached_property
    def population(self) -> Ints:
        return np.frombuffer(self._population.tobytes(), np.int64).reshape(self._population.shape)

    @cached_property
    def objectives(self) -> Floats:
        return np.frombuffer(self._objectives.tobytes()).reshape(self._objectives.shape)


class Viewer:
    """Keeps a `View` at `address`, for one run."""

    def __init__(self, space: Space, m: int, with_strings: bool) -> None:
        self.view, self.service = View.addressed(), Service(self._make_room)
        self.address, self._with_strings = address_in_python(self.view), with_strings
        view = self.view
        view.n, view.m, view.words, view.parent = space.n, m, space.words, NO_PARENT
        view.update, view.make_room = exported(_update, allocates=False), self.service.address
        self._copies: tuple[int, Copies] | None = None
        self._make_room(0)

    def _make_room(self, _address: int) -> int:
        view = self.view
        if self._with_strings and view.size * view.n > MAX_ENTRIES:
            raise RunError(
                f"a part asks for `population`, but {view.size:,} members with problem.n={view.n} are beyond the limit "
                f"of {MAX_ENTRIES:,} entries; lower one of them, or ask for `objectives` alone"
            )
        view.capacity = view.size + view.size // 2
        rows = view.capacity * self._with_strings
        self._packed, self._population = np.zeros((rows, view.words), np.int64), np.zeros((rows, view.n), np.int64)
        self._objectives = np.zeros((view.capacity, view.m))
        view.packed, view.objectives = self._packed.ctypes.data, self._objectives.ctypes.data
        view.population = self._population.ctypes.data * self._with_strings
        return 0

    def copies(self) -> Copies:
        view = self.view
        if view.outdated and call_from_python(view.update, self.address) < 0:
            self.service.raise_failure()
        if self._copies is None or self._copies[0] != view.updates:
            self._copies = view.updates, Copies(self._population[: view.size], self._objectives[: view.size])
        return self._copies[1]
