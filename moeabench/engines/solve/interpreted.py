"""`moeabench.Run` for a `solve` that runs as plain Python."""

import operator
import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moeabench.algorithms.interface import Archive, Individual
from moeabench.compiled.jit import on_one_integer
from moeabench.compiled.pointers import array_at, call_from_python
from moeabench.compiled.records import address_in_python
from moeabench.compiled.requests import (
    CROSS,
    EVALUATE,
    HOLD,
    HOLD_ONE,
    INVALID,
    MEMBER,
    MUTATE,
    PAUSE,
    RANDOM,
    SAMPLE,
    SELECT,
    SURVIVE,
)
from moeabench.engines.solve.run_interface import send
from moeabench.engines.solve.search import SolveSearch
from moeabench.errors import brief
from moeabench.measures.measure import is_finite_number

_INT64 = np.dtype(np.int64)
_ARRAY, _new = np.ndarray, object.__new__


class _Bits:
    """Most offspring are dropped without a look at their bits, so their array is made on request."""

    def __get__(self, individual: Any, _owner: Any = None) -> Any:
        if individual is None:
            return self
        bits = individual.__dict__["bits"] = np.frombuffer(individual._string, _INT64)
        return bits


class _Evaluated(Individual):
    __slots__ = ("_string", "objectives", "_serial")
    bits: Any = _Bits()

    def __reduce__(self) -> Any:
        return Individual, (self.bits, self.objectives), {"_serial": self._serial}  # type: ignore[attr-defined]


_set_string, _set_objectives, _set_serial = (vars(_Evaluated)[name].__set__ for name in _Evaluated.__slots__)


class PythonRun:
    def __init__(self, search: SolveSearch) -> None:
        self.n, self.m = search.problem.n, search.problem.objective.m
        self._space = search.problem.space
        self.rng = search.handle().generator
        self.archive: Archive = _Archive(self, search)
        self._search, self._request, self._start = search, search.request, address_in_python(search.request)
        self._string, self._values, self._shape = np.zeros(self.n, np.int64), np.zeros(self.m), (self.n,)
        self._request.source, self._request.values = self._string.ctypes.data, self._values.ctypes.data
        self._send, self._read = on_one_integer(send), struct.Struct(f"{self.m}d").unpack
        self._bytes, self._staged = self._values.data, self._string.data.cast("B")
        self._found: dict[int, Individual] = {}
        """By evaluation count, the archive's members, and some that have left it."""
        self._handed: dict[int, Individual] = {}
        self._shown: tuple[int, list[Individual]] = 0, []
        """The room that the parts had when they were last shown individuals, and those."""
        self._front: set[tuple[float, ...]] | None = None

    def evaluate(self, bits: ArrayLike) -> Individual:
        """Every line here costs a tenth of a microsecond."""
        if type(bits) is _ARRAY and bits.dtype is _INT64 and bits.shape == self._shape:
            self._staged[:] = string = bits.tobytes()
        else:
            self._staged[:] = string = self._converted(bits, "evaluate").tobytes()
        if (answer := self._send(self._start)) < 0:
            answer = self._insist(answer, bits, "evaluate")
        individual = _new(_Evaluated)
        _set_string(individual, string)
        _set_objectives(individual, self._read(self._bytes))
        _set_serial(individual, answer >> 1)
        if answer & 1:
            self._remember(answer, individual)
        return individual

    def random_x(self) -> NDArray[np.int64]:
        if self._ask(RANDOM, self._request.source) == INVALID:
            raise ValueError("there is no uniform vector without bounds; set algorithm.start, and call run.random_x")
        return self._string.copy()

    random_bits = random_x

    def neighbours(self, x: ArrayLike) -> Iterator[NDArray[np.int64]]:
        request, centre, number = self._request, self._converted(x, "neighbours"), 0
        if not request.next_neighbour:
            self._search.load_neighbours()
        while True:
            neighbour, self._string[...] = np.empty_like(centre), centre
            request.target, request.index = neighbour.ctypes.data, number
            number, request.target = call_from_python(request.next_neighbour, self._start), 0
            if not number:
                return
            yield neighbour

    def mutate(self, bits: ArrayLike, strength: int = 1) -> NDArray[np.int64]:
        plain = type(bits) is np.ndarray and bits.dtype is _INT64 and bits.shape == self._shape
        self._string[...] = bits if plain else self._converted(bits, "mutate")
        if strength.__class__ is not int and not isinstance(strength, np.integer) or not 1 <= strength <= self.n:
            raise ValueError(f"run.mutate needs a whole number from 1 to n={self.n} as its strength, not {strength!r}")
        self._request.index = strength
        if self._ask(MUTATE, self._request.source) == INVALID:
            self._insist(INVALID, bits, "mutate")
        return self._string.copy()

    def cross(self, x: ArrayLike, y: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        pair = np.array([self._converted(x, "cross"), self._converted(y, "cross")])
        self._request.index = 0
        if self._ask(CROSS, pair.ctypes.data) == INVALID:
            self._insist(INVALID, y if self._space.contains(pair[0]) else x, "cross")
        return pair[0], pair[1]

    def select(self, population: Sequence[Individual]) -> Individual:
        members = population if type(population) is list else list(population)
        if self._request.selection_looks:
            self._show(members, SELECT, "select")
        elif not members or not isinstance(members[0], Individual):
            _individuals(members, "select")
        self._request.index = len(members)
        return members[self._ask(SELECT) >> 1]

    def survive(self, population: Sequence[Individual], size: int) -> list[Individual]:
        members = list(population)
        if not isinstance(size, int | np.integer) or size < 0:
            raise ValueError(f"run.survive needs a whole number from 0 as its size, not {size!r}")
        if not 0 < size < len(members):
            return members[:size]
        self._show(members, SURVIVE, "survive")
        self._request.index, self._request.size = len(members), size
        self._ask(SURVIVE)
        return [members[place] for place in array_at(self._request.survivors, size, np.int64).tolist()]

    def _show(self, members: list[Individual], kind: int, method: str) -> None:
        """Write the individuals where the parts look for them, unless they are there already."""
        request = self._request
        if members and self._shown == (request.can_show, members):
            return
        if len(members := _individuals(members, method)) > request.can_show:
            self._search.part_server.prepare(kind, len(members))
        self._shown = request.can_show, members
        values = array_at(request.shown_values, len(members) * self.m, np.float64).reshape(-1, self.m)
        values[:] = [member.objectives for member in members]
        serials = array_at(request.shown_serials, len(members), np.int64)
        serials[:] = list(map(_serial_of, members))
        if request.shown_bits:
            strings = self._space.pack(np.array([member.bits for member in members]))
            array_at(request.shown_bits, strings.size, np.int64)[:] = strings.ravel()

    def hold(self, population: Iterable[Individual]) -> None:
        search, recorder, tally = self._search, self._search.supervisor.recorder, self._search.archive.tally
        held = _individuals(population, "hold")
        if search.holds_by_request:
            return self._hand_over(held)
        if self._front is None or tally["rows"]:
            self._front = set(map(tuple, search.archive.front.tolist())) if self._front is None else self._front
            search.prepare_to_hold()
        search.individuals, state = held, (len({individual.objectives for individual in held} & self._front), len(held))
        tally["covered"], tally["population"] = state
        tally["due"] |= tally["watched"]
        if not (tally["extremes_missing"] or tally["extremes_at"]):
            best = np.max([individual.objectives for individual in held], axis=0)
            tally["extremes_at"] = search.evaluations * (best >= search.archive.ideal).all()
        if state != recorder.state[:2] or (state[0] == recorder.front_size and recorder.covered_at is None):
            recorder.note(search.evaluations, *state, float(tally["hypervolume"]))

    def record(self, name: str, value: float) -> None:
        if not is_finite_number(value):
            raise ValueError(f"run.record needs a finite number for {name!r}, not {brief(value)}")
        records = self._search.records
        records.values[records.place_of(name, self._search.supervisor.measure_log)] = value

    def _hand_over(self, held: list[Individual]) -> None:
        if len(held) > self._request.capacity:
            self._handed.clear()
        if not self._handed or self._search.archive.tally["rows"]:
            self._search.prepare_to_hold(len(held))
        for place, individual in enumerate(held):
            if self._handed.get(place) is not individual:
                self._handed[place], self._string[...], self._request.index = individual, individual.bits, place
                self._values[:] = individual.objectives
                self._search.state.held.serials[place] = _serial_of(individual)
                self._ask(HOLD_ONE)
        self._request.index = len(held)
        self._ask(HOLD)

    def _ask(self, kind: int, target: int = 0) -> int:
        """Between these calls the request stays ready for `evaluate`."""
        request = self._request
        request.kind, request.target = kind, target
        try:
            while (answer := self._send(self._start)) == PAUSE:
                self._search.end_pause()
        finally:
            request.kind, request.target = EVALUATE, 0
        return answer

    def _insist(self, answer: int, bits: ArrayLike, name: str) -> int:
        while answer == PAUSE:
            self._search.end_pause()
            answer = self._send(self._start)
        if answer == INVALID:
            raise ValueError(f"run.{name} needs {self._space.requirement}, not {brief(bits)}")
        return answer

    def _converted(self, bits: ArrayLike, name: str) -> NDArray[np.int64]:
        string = np.asarray(bits)
        if string.shape != self._shape or not (
            string.dtype.kind in "bi" or (string.dtype.kind in "ufO" and self._space.contains(string.astype(float)))
        ):
            self._insist(INVALID, bits, name)
        return string.astype(np.int64)

    def _remember(self, answer: int, individual: Individual) -> None:
        self._found[answer >> 1] = individual
        if len(self._found) > 2 * len(self.archive) + 100:
            self._found = {count: self._found[count] for count in self._search.members().tolist()}


def _serial_of(individual: Individual) -> int:
    """Its evaluation count. One that `solve` has made by itself has none."""
    return getattr(individual, "_serial", id(individual))


def _individuals(population: Iterable[Individual], method: str) -> list[Individual]:
    listed = list(population)
    if not listed or not all(isinstance(individual, Individual) for individual in listed):
        raise ValueError(f"run.{method} needs one or more individuals that run.evaluate returned")
    return listed


class _Archive:
    def __init__(self, run: PythonRun, search: SolveSearch) -> None:
        self._run, self._count = run, array_at(search.request.members, 1, np.int64).data

    def __len__(self) -> int:
        return self._count[0]

    def __getitem__(self, index: int) -> Individual:
        self._run._request.index = operator.index(index)
        return self._member(MEMBER, f"run.archive has no member {index}")

    def __iter__(self) -> Iterator[Individual]:
        return iter([self[i] for i in range(len(self))])

    def sample(self) -> Individual:
        return self._member(SAMPLE, "run.archive is empty before the first evaluation")

    def _member(self, kind: int, complaint: str) -> Individual:
        if (answer := self._run._ask(kind)) < 0:
            raise IndexError(complaint)
        return self._run._found[answer >> 1]
