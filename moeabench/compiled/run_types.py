"""`moeabench.Run` and `moeabench.Individual` for a `solve` that is compiled. They send requests to the run."""

import operator
from collections.abc import Callable, Sequence
from functools import cache
from typing import Protocol

import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.extending import lower_builtin
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.typing import ArrayLike

from moeabench.compiled.bits import Ints, copy_row
from moeabench.compiled.extension_types import (
    BaseContext,
    Implementation,
    IRBuilder,
    Signature,
    Type,
    Value,
    Values,
)
from moeabench.compiled.generator import GeneratorType, generator_at
from moeabench.compiled.jit import allocating, inline, natural
from moeabench.compiled.linking import AroundUsers
from moeabench.compiled.pointers import address, call_for_int, floats_at, ints_at, keep
from moeabench.compiled.requests import (
    CROSS,
    EVALUATE,
    HOLD,
    HOLD_ONE,
    MEMBER,
    MUTATE,
    PAUSE,
    RANDOM,
    SAMPLE,
    SELECT,
    SURVIVE,
    Request,
    request_at,
)
from moeabench.compiled.structs import Struct, maker, method, present, supply
from moeabench.compiled.supplements import as_ints

Entry = Dispatcher
"""Calls a compiled `solve`, given its attributes, the request's address, n, and an address for objective values."""


class Left(Exception):
    """Python has ended the run, or met an exception."""


class CompiledIndividual(Protocol):
    """This and the next two are the values of the three types below, as the code in this file sees them."""

    bits: Ints
    objectives: tuple[float, ...]
    _serial: int


class CompiledArchive(Protocol):
    _request: int
    _n: int
    _values: int


class CompiledRun(Protocol):
    n: int
    m: int
    archive: CompiledArchive


class IndividualType(Struct):
    def fields(self) -> dict[str, Type]:
        bits = types.Array(types.int64, 1, "C", readonly=True)
        return {"bits": bits, "objectives": types.UniTuple(types.float64, self.m), "_serial": types.int64}


class ArchiveType(Struct, types.IterableType):
    def fields(self) -> dict[str, Type]:
        return {"_request": types.int64, "_n": types.int64, "_values": types.int64}

    @property
    def iterator_type(self) -> Type:
        return types.ListIter(types.List(IndividualType(self.m)))


class RunType(Struct):
    def fields(self) -> dict[str, Type]:
        return {"n": types.int64, "m": types.int64, "rng": GeneratorType(), "archive": ArchiveType(self.m)}


def entry_for(user: Dispatcher, m: int) -> Entry:
    make_run, make_archive = maker(RunType(m)), maker(ArchiveType(m))

    @numba.njit(nogil=True, no_cfunc_wrapper=True, pipeline_class=AroundUsers)
    def entry(attributes: tuple[object, ...], request: int, n: int, values: int) -> None:
        rng = generator_at(request_at(request).generator)
        user(attributes, make_run((n, m, rng, make_archive((request, n, values)))))

    return entry


def compile_for(entry: Entry, attributes: object) -> None:
    entry.compile((numba.typeof(attributes), types.int64, types.int64, types.int64))


@inline
def _ask(archive: CompiledArchive, kind: int, source: int, target: int, index: int) -> int:
    request = request_at(archive._request)
    request.kind, request.source, request.target, request.index = kind, source, target, index
    while True:
        answer = call_for_int(request.serve, (archive._request,))
        if answer >= 0:
            return answer >> 1
        if answer != PAUSE:
            raise ValueError("the run refuses this string or number")
        _wait_for_python(request)


@inline
def _wait_for_python(request: Request) -> None:
    if call_for_int(request.python, (natural(0),)):
        raise Left


@inline
def _make_room(request: Request, kind: int, size: int) -> None:
    request.kind, request.index = kind, size
    _wait_for_python(request)


@allocating
def _about(archive: CompiledArchive, kind: int, bits: ArrayLike, target: int, strength: int) -> int:
    source = as_ints(bits)
    if len(source) != archive._n:
        raise ValueError("the string does not have n bits")
    serial = _ask(archive, kind, address(source), target, strength)
    keep(source)
    return serial


@cache
def _individual(m: int) -> Callable[[CompiledArchive, Ints, int], CompiledIndividual]:
    make = maker(IndividualType(m))

    @allocating
    def individual(archive: CompiledArchive, string: Ints, serial: int) -> CompiledIndividual:
        return make((string, to_fixed_tuple(floats_at(archive._values, m), m), serial))

    return individual


@method(RunType, "evaluate")
def _evaluate(run: RunType, bits: Type) -> Implementation:
    if isinstance(bits, types.Optional):  # an argument that may be None is taken for what it is otherwise
        return lambda run, bits: run.evaluate(present(bits))
    individual = _individual(run.m)

    def evaluate(run: CompiledRun, bits: ArrayLike) -> CompiledIndividual:
        string = np.empty(run.n, np.int64)
        serial = _about(run.archive, natural(EVALUATE), bits, address(string), natural(0))
        return individual(run.archive, string, serial)

    return evaluate


@method(RunType, "_spend")
def _spend(run: RunType, bits: Type) -> Implementation:
    """Stands for an `evaluate` whose result is not used."""
    if isinstance(bits, types.Optional):
        return lambda run, bits: run._spend(present(bits))
    return lambda run, bits: _about(run.archive, natural(EVALUATE), bits, natural(0), natural(0))


@method(RunType, "mutate")
def _mutate(run: RunType, bits: Type, strength: Type | float = 1) -> Implementation:
    if isinstance(bits, types.Optional):
        return lambda run, bits, strength=1: run.mutate(present(bits), strength)

    def mutate(run: CompiledRun, bits: ArrayLike, strength: int = 1) -> Ints:
        string = np.empty(run.n, np.int64)
        _about(run.archive, natural(MUTATE), bits, address(string), int(strength))
        return string

    return mutate if isinstance(strength, int | types.Omitted | types.Integer) else None


@method(RunType, "cross")
def _cross(run: RunType, x: Type, y: Type) -> Implementation:
    def cross(run: CompiledRun, x: ArrayLike, y: ArrayLike) -> tuple[Ints, Ints]:
        first, second, pair = as_ints(x), as_ints(y), np.empty((2, run.n), np.int64)
        if len(first) != run.n or len(second) != run.n:
            raise ValueError("a parent does not have n bits")
        copy_row(pair[0], first)
        copy_row(pair[1], second)
        _ask(run.archive, natural(CROSS), natural(0), address(pair), natural(0))
        return pair[0], pair[1]

    return cross


@allocating
def _show(archive: CompiledArchive, kind: int, population: Sequence[CompiledIndividual]) -> None:
    """Write the individuals where the parts look for them, unless they are there already."""
    request, size = request_at(archive._request), len(population)
    if size > request.can_show:
        _make_room(request, kind, size)
    serials = ints_at(request.shown_serials, size)
    for place, individual in enumerate(population):
        if serials[place] != individual._serial:
            serials[place], m = individual._serial, len(individual.objectives)
            values = floats_at(request.shown_values + 8 * m * place, m)
            for d in range(m):
                values[d] = individual.objectives[d]


@method(RunType, "select")
def _select(run: RunType, population: Type) -> Implementation:
    if isinstance(population, ArchiveType):
        return lambda run, population: run.select(list(population))

    def select(run: CompiledRun, population: Sequence[CompiledIndividual]) -> CompiledIndividual:
        if len(population) == 0:
            raise ValueError("there is nothing to select from")
        if request_at(run.archive._request).selection_looks:
            _show(run.archive, natural(SELECT), population)
        return population[_ask(run.archive, natural(SELECT), natural(0), natural(0), len(population))]

    return select


@method(RunType, "survive")
def _survive(run: RunType, population: Type, size: Type) -> Implementation:
    if isinstance(population, ArchiveType):
        return lambda run, population, size: run.survive(list(population), size)

    def survive(run: CompiledRun, population: Sequence[CompiledIndividual], size: int) -> list[CompiledIndividual]:
        request, is_choice = request_at(run.archive._request), 0 < size < len(population)
        if size < 0:
            raise ValueError("the size is negative")
        if is_choice:
            _show(run.archive, natural(SURVIVE), population)
            request.size = size
            _ask(run.archive, natural(SURVIVE), natural(0), natural(0), len(population))
        places = ints_at(request.survivors, size)
        return [population[places[i] if is_choice else i] for i in range(min(size, len(population)))]

    return survive if isinstance(size, types.Integer) else None


@method(RunType, "random_bits")
def _random_bits(run: RunType) -> Implementation:
    def random_bits(run: CompiledRun) -> Ints:
        string = np.empty(run.n, np.int64)
        _ask(run.archive, natural(RANDOM), natural(0), address(string), natural(0))
        return string

    return random_bits


@method(RunType, "hold")
def _hold(run: RunType, population: Type) -> Implementation:
    if isinstance(population, ArchiveType):
        return lambda run, population: run.hold(list(population))

    def hold(run: CompiledRun, population: Sequence[CompiledIndividual]) -> None:
        archive, size = run.archive, len(population)
        request, values = request_at(archive._request), floats_at(archive._values, run.m)
        if size == 0:
            raise ValueError("there is nothing to hold")
        if size > request.capacity:
            _make_room(request, natural(HOLD), size)
        serials = ints_at(request.serials, size)
        for place, individual in enumerate(population):
            if serials[place] != individual._serial:
                serials[place] = individual._serial
                for d in range(run.m):
                    values[d] = individual.objectives[d]
                _ask(archive, natural(HOLD_ONE), address(individual.bits), natural(0), place)
                keep(individual)
        _ask(archive, natural(HOLD), natural(0), natural(0), size)

    return hold


@cache
def _member(m: int) -> Callable[[CompiledArchive, int, int], CompiledIndividual]:
    individual = _individual(m)

    @allocating
    def member(archive: CompiledArchive, kind: int, index: int) -> CompiledIndividual:
        string = np.empty(archive._n, np.int64)
        return individual(archive, string, _ask(archive, kind, natural(0), address(string), index))

    return member


@method(ArchiveType, "sample")
def _sample(archive: ArchiveType) -> Implementation:
    member = _member(archive.m)
    return lambda archive: member(archive, natural(SAMPLE), natural(0))


@supply(operator.getitem)
def _getitem(archive: Type, index: Type) -> Implementation:
    if not (isinstance(archive, ArchiveType) and isinstance(index, types.Integer)):
        return None
    member = _member(archive.m)
    return lambda archive, index: member(archive, natural(MEMBER), int(index))


@supply(len)
def _len(archive: Type) -> Implementation:
    if not isinstance(archive, ArchiveType):
        return None
    return lambda archive: ints_at(request_at(archive._request).members, 1)[0]


@lower_builtin("getiter", ArchiveType)
def _iterate(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    kind = signature.return_type.container
    members = context.compile_internal(
        builder, lambda own: [own[i] for i in range(len(own))], kind(*signature.args), args
    )
    iterator = context.get_function("getiter", signature.return_type(kind))(builder, [members])
    context.nrt.decref(builder, kind, members)
    return iterator


def _are_individuals(*kinds: Type) -> bool:
    return all(isinstance(kind, IndividualType) for kind in kinds)


@supply(operator.eq)
def _equal(a: Type, b: Type) -> Implementation:
    """As in Python, an individual equals only itself."""
    return (lambda a, b: a._serial == b._serial) if _are_individuals(a, b) else None


@supply(operator.ne)
def _unequal(a: Type, b: Type) -> Implementation:
    return (lambda a, b: a._serial != b._serial) if _are_individuals(a, b) else None


@lower_builtin(operator.is_, IndividualType, IndividualType)
def _identical(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    return context.compile_internal(builder, lambda a, b: a._serial == b._serial, signature, args)
