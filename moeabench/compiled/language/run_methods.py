"""The methods of `moeabench.Run` for a `solve` that is compiled. Each makes a request; see requests.py.

Numba calls each decorated function with the types of a method's arguments, and compiles the function that it returns.
After an exception here, Python repeats the run, and gives the user a better message.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numba import types
from numpy.typing import ArrayLike

from moeabench.arrays import Floats, Ints
from moeabench.compiled.compiler.numba_types import Implementation, Type
from moeabench.compiled.compiler.symbols import number_for
from moeabench.compiled.compiler.users_cache import callable_for
from moeabench.compiled.language.extending import maker, method, present
from moeabench.compiled.language.generator import generator_at
from moeabench.compiled.language.numpy_functions import as_ints
from moeabench.compiled.language.requests import (
    ADD_NAME,
    CHANGED,
    CONSTRAINTS,
    CROSS,
    EVALUATE,
    HOLD,
    HOLD_ONE,
    MUTATE,
    RANDOM,
    ROOM_TO_HOLD,
    ROOM_TO_SHOW,
    SELECT,
    SURVIVE,
    Request,
    request_at,
    shared_at,
)
from moeabench.compiled.language.run_types import (
    ArchiveType,
    CompiledIndividual,
    CompiledRun,
    NeighboursType,
    RunType,
    ask,
    ask_python,
    individual_maker,
    individual_type,
)
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import allocating, pasted
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, floats_at, ints_at, keep
from moeabench.compiled.toolkit.unpacking import pack_into


def callable_solve(
    solve: Callable[..., object], attributes: object, m: int, changes: bool
) -> Callable[[object, int], object]:
    """For Python: a function of such `attributes` and of the request's address, which calls the compiled `solve`."""
    make_run, make_archive = maker(RunType(m, changes)), maker(ArchiveType(m, changes))

    def entry(own: object, request: int) -> None:
        shared = shared_at(request_at(request).shared)
        solve(own, make_run((shared.n, m, generator_at(shared.generator), make_archive((request,)))))

    return callable_for(entry, (attributes, 0))


@pasted
def _checked(x: ArrayLike, n: int) -> Ints:
    solution = as_ints(x)
    if len(solution) != n:
        raise ValueError("the solution does not have n entries")
    return solution


@pasted
def _copied(x: ArrayLike, n: int) -> Ints:
    copy = np.empty(n, np.int64)
    copy_row(copy, _checked(x, n))
    return copy


@method(RunType, "evaluate")
def _evaluate(run: RunType, bits: Type) -> Implementation:
    if isinstance(bits, types.Optional):  # an argument that may be None is taken for what it is otherwise
        return lambda run, bits: run.evaluate(present(bits))
    individual = individual_maker(individual_type(run))

    def evaluate(run: CompiledRun, bits: ArrayLike) -> CompiledIndividual:
        request, solution = request_at(run.archive._request), _copied(bits, run.n)
        request.solution = address(solution)
        ask(request, natural(EVALUATE))
        return individual(request, solution)

    return evaluate


@method(RunType, "_evaluate_and_forget")
def _evaluate_and_forget(run: RunType, bits: Type) -> Implementation:
    """The translator puts this in place of an `evaluate` whose result is not used. It makes no individual."""
    if isinstance(bits, types.Optional):
        return lambda run, bits: run._evaluate_and_forget(present(bits))

    def evaluate(run: CompiledRun, bits: ArrayLike) -> None:
        request, solution = request_at(run.archive._request), _checked(bits, run.n)
        request.solution = address(solution)
        ask(request, natural(EVALUATE))
        keep(solution)

    return evaluate


@method(RunType, "constraints")
def _constraints(run: RunType, x: Type) -> Implementation:
    def constraints(run: CompiledRun, x: ArrayLike) -> Floats:
        request, solution = request_at(run.archive._request), _checked(x, run.n)
        request.solution = address(solution)
        ask_python(request, natural(CONSTRAINTS))
        keep(solution)
        if request.count < 0:
            raise ValueError("that is no solution")
        values = np.empty(request.count)
        copy_row(values, floats_at(request.output, request.count))
        return values

    return constraints


@method(RunType, "random_bits")
@method(RunType, "random_x")
def _random_x(run: RunType) -> Implementation:
    def random_x(run: CompiledRun) -> Ints:
        request, solution = request_at(run.archive._request), np.empty(run.n, np.int64)
        request.output = address(solution)
        ask(request, natural(RANDOM))
        return solution

    return random_x


@method(RunType, "mutate")
def _mutate(run: RunType, bits: Type, strength: Type | float = 1) -> Implementation:
    if isinstance(bits, types.Optional):
        return lambda run, bits, strength=1: run.mutate(present(bits), strength)

    def mutate(run: CompiledRun, bits: ArrayLike, strength: int = 1) -> Ints:
        request, parent, child = request_at(run.archive._request), _checked(bits, run.n), np.empty(run.n, np.int64)
        request.solution, request.output, request.strength = address(parent), address(child), strength
        ask(request, natural(MUTATE))
        keep(parent)
        return child

    return mutate if isinstance(strength, int | types.Omitted | types.Integer) else None


@method(RunType, "cross")
def _cross(run: RunType, x: Type, y: Type) -> Implementation:
    def cross(run: CompiledRun, x: ArrayLike, y: ArrayLike) -> tuple[Ints, Ints]:
        request, first, second = request_at(run.archive._request), _copied(x, run.n), _copied(y, run.n)
        request.solution, request.mate = address(first), address(second)
        ask(request, natural(CROSS))
        return first, second

    return cross


@method(RunType, "neighbours")
def _neighbours(run: RunType, x: Type) -> Implementation:
    make = maker(NeighboursType())
    return lambda run, x: make((run.archive._request, _copied(x, run.n), np.zeros(1, np.int64)))


@allocating
def _show(request: Request, population: Sequence[CompiledIndividual]) -> None:
    """Write the individuals where the parts look for them, unless they are there already."""
    shared = shared_at(request.shared)
    if len(population) > shared.shown_capacity:
        request.count = len(population)
        ask_python(request, natural(ROOM_TO_SHOW))
    born = ints_at(shared.shown_born, len(population))
    for place, individual in enumerate(population):
        if born[place] != individual._born:
            born[place], m = individual._born, len(individual.objectives)
            values = floats_at(shared.shown_values + 8 * m * place, m)
            for d in range(m):
                values[d] = individual.objectives[d]
            if shared.shown_bits:
                words = ints_at(shared.shown_bits + 8 * shared.words * place, shared.words)
                pack_into(ints_at(address(individual.bits), shared.n), words)


@method(RunType, "select")
def _select(run: RunType, population: Type) -> Implementation:
    if isinstance(population, ArchiveType):
        return lambda run, population: run.select(list(population))

    def select(run: CompiledRun, population: Sequence[CompiledIndividual]) -> CompiledIndividual:
        request = request_at(run.archive._request)
        if len(population) == 0:
            raise ValueError("there is nothing to select from")
        if shared_at(request.shared).selection_looks:
            _show(request, population)
        request.count = len(population)
        ask(request, natural(SELECT))
        return population[request.place]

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
            _show(request, population)
            request.count, request.size = len(population), size
            ask(request, natural(SURVIVE))
        places = ints_at(shared_at(request.shared).survivors, size)
        return [population[places[i] if is_choice else i] for i in range(min(size, len(population)))]

    return survive if isinstance(size, types.Integer) else None


@method(RunType, "hold")
def _hold(run: RunType, population: Type) -> Implementation:
    if isinstance(population, ArchiveType):
        return lambda run, population: run.hold(list(population))

    def hold(run: CompiledRun, population: Sequence[CompiledIndividual]) -> None:
        request = request_at(run.archive._request)
        shared, values, request.count = shared_at(request.shared), floats_at(request.values, run.m), len(population)
        if len(population) == 0:
            raise ValueError("there is nothing to hold")
        if len(population) > shared.held_capacity:
            ask_python(request, natural(ROOM_TO_HOLD))
        born = ints_at(shared.held_born, len(population))
        is_news = len(population) != shared.held_size or shared.wants_every_hold != 0
        for place, individual in enumerate(population):
            if born[place] != individual._born:
                request.place, request.solution, request.born = place, address(individual.bits), individual._born
                for d in range(run.m):
                    values[d] = individual.objectives[d]
                ask(request, natural(HOLD_ONE))
                keep(individual)
                is_news = True
        if is_news:
            ask(request, natural(HOLD))

    return hold


@method(RunType, "problem_changed")
def _problem_changed(run: RunType) -> Implementation:
    def problem_changed(run: CompiledRun) -> bool:
        request = request_at(run.archive._request)
        ask(request, natural(CHANGED))
        return request.found != 0

    return problem_changed if run.changes else lambda run: False


@method(RunType, "record", prefer_literal=True)
def _record(run: RunType, name: Type, value: Type) -> Implementation:
    if not (isinstance(name, types.StringLiteral) and isinstance(value, types.Integer | types.Float | types.Boolean)):
        return None
    number = number_for(name.literal_value)
    return lambda run, name, value: _write_record(request_at(run.archive._request), number + natural(0), value * 1.0)


@allocating
def _write_record(request: Request, name: int, value: float) -> None:
    shared = shared_at(request.shared)
    if not np.isfinite(value):
        raise ValueError("the value is no finite number")
    while True:
        for place in range(shared.recorded):
            if ints_at(shared.recorded_names, shared.recorded)[place] == name:
                floats_at(shared.recorded_values, shared.recorded)[place] = value
                return
        request.name = name
        ask_python(request, natural(ADD_NAME))
