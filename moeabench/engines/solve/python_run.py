"""`moeabench.Run` for a `solve` that runs as plain Python. Each method makes a request; see `language/requests.py`."""

import operator
import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from moeabench.algorithms.interface import Archive, Individual
from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.requests import (
    CHANGED,
    CROSS,
    DONE,
    EVALUATE,
    HOLD,
    HOLD_ONE,
    MEMBER,
    MUTATE,
    NEEDS_PYTHON,
    NEIGHBOUR,
    RANDOM,
    ROOM_TO_HOLD,
    ROOM_TO_SHOW,
    SAMPLE,
    SELECT,
    SURVIVE,
    request_at,
    send,
)
from moeabench.compiled.toolkit.decorators import for_types_of, kernel
from moeabench.compiled.toolkit.pointers import array_at
from moeabench.compiled.toolkit.records import address_in_python
from moeabench.engines.solve.python_individuals import Renewed, born_of, bytes_of, evaluated
from moeabench.engines.solve.search import SolveSearch
from moeabench.errors import brief
from moeabench.measures.measure import is_finite_number

_ARRAY, _INT64 = np.ndarray, np.dtype(np.int64)


@kernel
def _send(request_address: int, kind: int) -> int:
    request = request_at(request_address)
    request.kind = kind
    return send(request)


class PythonRun:
    def __init__(self, search: SolveSearch) -> None:
        self.n, self.m, self.rng = search.problem.n, search.problem.objective.m, search.handle().generator
        self.archive: Archive = _Archive(self, search)
        self._search, self._space, self._request = search, search.problem.space, search.request
        self._send, self._address = for_types_of(_send, 0, 0), address_in_python(search.request)
        # Every request has the same addresses, since Python is slow to find that of an array.
        self._solution, self._mate, self._output = np.zeros((3, self.n), np.int64)
        self._request.solution, self._request.mate = self._solution.ctypes.data, self._mate.ctypes.data
        self._values, self._request.output = np.zeros(self.m), self._output.ctypes.data
        self._request.values, self._format = self._values.ctypes.data, struct.Struct(f"{self.m}d")
        self._solution_bytes, self._values_bytes = self._solution.data.cast("B"), self._values.data
        self._shape, self._unpack = (self.n,), self._format.unpack
        self._archived: dict[int, Individual] = {}
        """By `born`, the members of the archive, and some that have left it."""
        self._changes = bool(search.problem.changing_key)
        self._held: dict[int, Individual] = {}
        """By place, the individuals that the run has been sent."""
        self._shown: tuple[int, int, list[Individual]] = 0, 0, []
        """The room that the parts had when they were last shown individuals, the period, and those."""

    def evaluate(self, bits: ArrayLike) -> Individual:
        """Each call of a function here would cost a twentieth of the time, so the common case makes few."""
        is_plain = type(bits) is _ARRAY and bits.dtype is _INT64 and bits.shape == self._shape
        self._solution_bytes[:] = solution = (bits if is_plain else self._converted(bits, "evaluate")).tobytes()  # type: ignore[union-attr]
        request, status = self._request, self._send(self._address, EVALUATE)
        if status != DONE and not self._is_done_after(status):
            self._refuse(bits, "evaluate")
        individual = evaluated(solution, self._unpack(self._values_bytes), request.born)
        if self._changes:
            individual = Renewed(individual, self._search.shared.period, self._renew)
        if request.entered:
            self._remember(individual)
        return individual

    def _renew(self, individual: Individual, values: tuple[float, ...], period: int) -> tuple[tuple[float, ...], int]:
        if period == (now := self._search.shared.period):
            return values, now
        return tuple(self._search.renewed_values(born_of(individual), individual.bits).tolist()), now

    def constraints(self, x: ArrayLike) -> Floats:
        values = self._search.constraint_values(self._converted(x, "constraints"))
        return self._refuse(x, "constraints") if values is None else values

    def problem_changed(self) -> bool:
        return self._changes and self._ask(CHANGED) and bool(self._request.found)

    def _remember(self, individual: Individual) -> None:
        self._archived[born_of(individual)] = individual
        if len(self._archived) > 2 * len(self.archive) + 100:
            self._archived = {born_of(member): member for member in self.archive}

    def random_x(self) -> Ints:
        if not self._ask(RANDOM):
            raise ValueError("there is no uniform vector without bounds; set algorithm.start, and call run.random_x")
        return self._output.copy()

    random_bits = random_x

    def mutate(self, bits: ArrayLike, strength: int = 1) -> Ints:
        self._solution_bytes[:] = self._converted(bits, "mutate").tobytes()
        if type(strength) is not int and not isinstance(strength, np.integer) or not 1 <= strength <= self.n:
            raise ValueError(f"run.mutate needs a whole number from 1 to n={self.n} as its strength, not {strength!r}")
        self._request.strength = strength
        if not self._ask(MUTATE):
            self._refuse(bits, "mutate")
        return self._output.copy()

    def cross(self, x: ArrayLike, y: ArrayLike) -> tuple[Ints, Ints]:
        self._solution[...], self._mate[...] = self._converted(x, "cross"), self._converted(y, "cross")
        if not self._ask(CROSS):
            self._refuse(y if self._space.contains(self._solution) else x, "cross")
        return self._solution.copy(), self._mate.copy()

    def neighbours(self, x: ArrayLike) -> Iterator[Ints]:
        centre, move = self._converted(x, "neighbours").copy(), 0
        while True:
            self._solution[...], self._request.move = centre, move
            self._ask(NEIGHBOUR)
            if not self._request.found:
                return
            move = self._request.move
            yield self._output.copy()

    def select(self, population: Sequence[Individual]) -> Individual:
        members = population if type(population) is list else list(population)
        if self._search.shared.selection_looks:
            self._show(members, "select")
        elif not members or not isinstance(members[0], Individual):
            _individuals(members, "select")
        self._request.count = len(members)
        self._ask(SELECT)
        return members[self._request.place]

    def survive(self, population: Sequence[Individual], size: int) -> list[Individual]:
        members = list(population)
        if not isinstance(size, int | np.integer) or size < 0:
            raise ValueError(f"run.survive needs a whole number from 0 as its size, not {size!r}")
        if not 0 < size < len(members):
            return members[:size]
        self._show(members, "survive")
        self._request.count, self._request.size = len(members), size
        self._ask(SURVIVE)
        return [members[place] for place in array_at(self._search.shared.survivors, size, np.int64).tolist()]

    def _show(self, members: list[Individual], method: str) -> None:
        """Write the individuals where the parts look for them, unless they are there already."""
        shared = self._search.shared
        if members and self._shown == (shared.shown_capacity, shared.period, members):
            return
        if len(members := _individuals(members, method)) > shared.shown_capacity:
            self._ask_for_room(ROOM_TO_SHOW, len(members))
        self._shown = shared.shown_capacity, shared.period, members
        values = [value for member in members for value in member.objectives]
        array_at(shared.shown_values, len(members) * self.m, np.float64)[:] = values
        array_at(shared.shown_born, len(members), np.int64)[:] = list(map(born_of, members))
        if shared.shown_bits:
            packed = self._space.pack(np.array([member.bits for member in members]))
            array_at(shared.shown_bits, packed.size, np.int64)[:] = packed.ravel()

    def hold(self, population: Iterable[Individual]) -> None:
        members, request = _individuals(population, "hold"), self._request
        if len(members) > self._search.shared.held_capacity:
            self._ask_for_room(ROOM_TO_HOLD, len(members))
            self._held.clear()
        for place, individual in enumerate(members):
            if self._held.get(place) is not individual:
                self._held[place], request.place, request.born = individual, place, born_of(individual)
                self._solution_bytes[:] = bytes_of(individual)
                self._format.pack_into(self._values_bytes, 0, *individual.objectives)
                self._ask(HOLD_ONE)
        request.count = len(members)
        self._ask(HOLD)

    def record(self, name: str, value: float) -> None:
        if not is_finite_number(value):
            raise ValueError(f"run.record needs a finite number for {name!r}, not {brief(value)}")
        self._search.record(name, value)

    def _member(self, kind: int, place: int) -> Individual | None:
        self._request.place = place
        return self._archived[self._request.born] if self._ask(kind) else None

    def _ask(self, kind: int) -> bool:
        """Send the request until it is done, and tell whether it was valid."""
        return (status := self._send(self._address, kind)) == DONE or self._is_done_after(status)

    def _is_done_after(self, status: int) -> bool:
        while status == NEEDS_PYTHON:
            self._search.attend()
            status = self._send(self._address, self._request.kind)
        return status == DONE

    def _ask_for_room(self, kind: int, count: int) -> None:
        self._request.kind, self._request.count = kind, count
        self._search.attend()

    def _converted(self, x: ArrayLike, method: str) -> Ints:
        """As n integers. The handlers check whether those are a solution."""
        if type(x) is _ARRAY and x.dtype is _INT64 and x.shape == self._shape:
            return x
        entries = np.asarray(x)
        if entries.shape != self._shape or not (
            entries.dtype.kind in "bi" or (entries.dtype.kind in "ufO" and self._space.contains(entries.astype(float)))
        ):
            self._refuse(x, method)
        return entries.astype(np.int64)

    def _refuse(self, x: ArrayLike, method: str) -> NoReturn:
        raise ValueError(f"run.{method} needs {self._space.requirement}, not {brief(x)}")


def _individuals(population: Iterable[Individual], method: str) -> list[Individual]:
    listed = list(population)
    if not listed or not all(issubclass(kind, Individual) for kind in set(map(type, listed))):
        raise ValueError(f"run.{method} needs one or more individuals that run.evaluate returned")
    return listed


class _Archive:
    def __init__(self, run: PythonRun, search: SolveSearch) -> None:
        self._run, self._size = run, array_at(search.shared.archive_size, 1, np.int64).data

    def __len__(self) -> int:
        return self._size[0]

    def __getitem__(self, index: int) -> Individual:
        if (member := self._run._member(MEMBER, operator.index(index))) is None:
            raise IndexError(f"run.archive has no member {index}")
        return member

    def __iter__(self) -> Iterator[Individual]:
        return iter([self[i] for i in range(len(self))])

    def sample(self) -> Individual:
        if (member := self._run._member(SAMPLE, 0)) is None:
            raise IndexError("run.archive is empty before the first evaluation")
        return member
