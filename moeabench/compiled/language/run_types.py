"""The run, its archive and its individuals as a compiled `solve` has them, and how it sends a request to the run."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

import numpy as np
from numba import types
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, make_attribute_wrapper
from numba.np.unsafe.ndarray import to_fixed_tuple

from moeabench.arrays import Ints
from moeabench.compiled.compiler.numba_types import (
    BaseContext,
    Implementation,
    IRBuilder,
    Signature,
    Type,
    Value,
    Values,
)
from moeabench.compiled.language.extending import Struct, attribute, maker, method, supply
from moeabench.compiled.language.generator import GeneratorType
from moeabench.compiled.language.requests import (
    DONE,
    INVALID,
    MEMBER,
    NEIGHBOUR,
    RENEW,
    SAMPLE,
    Request,
    request_at,
    send,
    shared_at,
)
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import allocating, inline
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, call_for_int, floats_at, ints_at


class RunHasEnded(Exception):
    """Leaves a compiled `solve` once Python has ended the run, or has met an exception."""


class CompiledIndividual(Protocol):
    """This and the next two are the values of the three types below, as the code in this file sees them."""

    bits: Ints
    objectives: tuple[float, ...]
    _born: int


class CompiledArchive(Protocol):
    _request: int
    """The address of the run's `Request`."""


class CompiledRun(Protocol):
    n: int
    m: int
    archive: CompiledArchive


class AnyIndividualType(Struct):
    def fields(self) -> dict[str, Type]:
        return {"bits": types.Array(types.int64, 1, "C", readonly=True), "_born": types.int64}


class IndividualType(AnyIndividualType):
    def fields(self) -> dict[str, Type]:
        return super().fields() | {"objectives": types.UniTuple(types.float64, self.m)}


class RenewedIndividualType(AnyIndividualType):
    """On a problem that changes. A `solve` may keep it anywhere, so it renews its values when they are read."""

    def fields(self) -> dict[str, Type]:
        """`_values` has the period behind them."""
        return super().fields() | {"_values": types.Array(types.float64, 1, "C"), "_request": types.int64}


make_attribute_wrapper(AnyIndividualType, "field_bits", "x")


def individual_type(run: Struct) -> AnyIndividualType:
    """Of that run or archive."""
    return RenewedIndividualType(run.m) if run.changes else IndividualType(run.m)


@attribute(RenewedIndividualType, "objectives")
def _objectives(individual: RenewedIndividualType) -> Implementation:
    m = individual.m

    def objectives(individual: Any) -> tuple[float, ...]:
        request, values = request_at(individual._request), individual._values
        if values[m] != shared_at(request.shared).period:
            request.solution, request.born, request.output = address(individual.bits), individual._born, address(values)
            ask_python(request, natural(RENEW))
            values[m] = shared_at(request.shared).period
        return to_fixed_tuple(values, m)

    return objectives


class NeighboursType(Struct, types.IteratorType):
    def fields(self) -> dict[str, Type]:
        return {"_request": types.int64, "_centre": self.yield_type, "_next": self.yield_type}

    @property
    def yield_type(self) -> Type:
        return types.Array(types.int64, 1, "C")


class ArchiveType(Struct, types.IterableType):
    def fields(self) -> dict[str, Type]:
        return {"_request": types.int64}

    @property
    def iterator_type(self) -> Type:
        return types.ListIter(types.List(individual_type(self)))


class RunType(Struct):
    def fields(self) -> dict[str, Type]:
        return {
            "n": types.int64,
            "m": types.int64,
            "rng": GeneratorType(),
            "archive": ArchiveType(self.m, self.changes),
        }


@inline
def ask(request: Request, kind: int) -> None:
    """Send the request until it is done."""
    request.kind = kind
    while True:
        status = send(request)
        if status == DONE:
            return
        if status == INVALID:
            raise ValueError("the run refuses this solution or number")
        ask_python(request, kind)


@inline
def ask_python(request: Request, kind: int) -> None:
    request.kind = kind
    if call_for_int(request.python, (address(request),)):
        raise RunHasEnded


@cache
def individual_maker(kind: AnyIndividualType) -> Callable[[Request, Ints], CompiledIndividual]:
    """A function from a request that is done, and its solution, to the individual."""
    make, m = maker(kind), kind.m

    @allocating
    def individual(request: Request, solution: Ints) -> CompiledIndividual:
        return make((solution, request.born, to_fixed_tuple(floats_at(request.values, m), m)))

    @allocating
    def renewed_individual(request: Request, solution: Ints) -> CompiledIndividual:
        values = np.empty(m + 1)
        copy_row(values, floats_at(request.values, m))
        values[m] = shared_at(request.shared).period
        return make((solution, request.born, values, address(request)))

    return individual if isinstance(kind, IndividualType) else renewed_individual


@cache
def _member(individuals: AnyIndividualType) -> Callable[[CompiledArchive, int, int], CompiledIndividual]:
    individual = individual_maker(individuals)

    @allocating
    def member(archive: CompiledArchive, kind: int, place: int) -> CompiledIndividual:
        request = request_at(archive._request)
        solution = np.empty(shared_at(request.shared).n, np.int64)
        request.place, request.output = place, address(solution)
        ask(request, kind)
        return individual(request, solution)

    return member


@method(ArchiveType, "sample")
def _sample(archive: ArchiveType) -> Implementation:
    member = _member(individual_type(archive))
    return lambda archive: member(archive, natural(SAMPLE), natural(0))


@supply(operator.getitem)
def _getitem(archive: Type, index: Type) -> Implementation:
    if not (isinstance(archive, ArchiveType) and isinstance(index, types.Integer)):
        return None
    member = _member(individual_type(archive))
    return lambda archive, index: member(archive, natural(MEMBER), int(index))


@supply(len)
def _len(archive: Type) -> Implementation:
    if not isinstance(archive, ArchiveType):
        return None
    return lambda archive: ints_at(shared_at(request_at(archive._request).shared).archive_size, 1)[0]


@lower_builtin("getiter", ArchiveType)
def _iterate(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    kind = signature.return_type.container
    members = context.compile_internal(
        builder, lambda own: [own[i] for i in range(len(own))], kind(*signature.args), args
    )
    iterator = context.get_function("getiter", signature.return_type(kind))(builder, [members])
    context.nrt.decref(builder, kind, members)
    return iterator


class CompiledNeighbours(Protocol):
    _request: int
    _centre: Ints
    _next: Ints
    """Its one entry is the number of the next move to try."""


def _next_neighbour(neighbours: CompiledNeighbours) -> Ints:
    """An empty array after the last."""
    request, neighbour = request_at(neighbours._request), np.empty_like(neighbours._centre)
    request.solution, request.output, request.move = (
        address(neighbours._centre),
        address(neighbour),
        neighbours._next[0],
    )
    ask(request, natural(NEIGHBOUR))
    neighbours._next[0] = request.move
    return neighbour if request.found else neighbour[:0]


@lower_builtin("iternext", NeighboursType)
@iternext_impl(RefType.UNTRACKED)
def _iternext(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values, result: object) -> None:
    (kind,) = signature.args
    neighbour = context.compile_internal(builder, _next_neighbour, kind.yield_type(kind), args)
    length = context.make_array(kind.yield_type)(context, builder, neighbour).nitems
    result.set_valid(builder.icmp_signed(">", length, length.type(0)))  # type: ignore[attr-defined]
    result.yield_(neighbour)  # type: ignore[attr-defined]


def _are_individuals(*kinds: Type) -> bool:
    return all(isinstance(kind, AnyIndividualType) for kind in kinds)


@supply(operator.eq)
def _equal(a: Type, b: Type) -> Implementation:
    """As in Python, an individual equals only itself."""
    return (lambda a, b: a._born == b._born) if _are_individuals(a, b) else None


@supply(operator.ne)
def _unequal(a: Type, b: Type) -> Implementation:
    return (lambda a, b: a._born != b._born) if _are_individuals(a, b) else None


@lower_builtin(operator.is_, AnyIndividualType, AnyIndividualType)
def _identical(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    return context.compile_internal(builder, lambda a, b: a._born == b._born, signature, args)
