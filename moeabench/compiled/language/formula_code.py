"""Translates checked formulas straight into machine code, so that no user's text is ever run as Python.

That code computes in doubles. Where a number reaches 2**53 it asks the exact evaluator, and remembers the answer.
"""

import ast
import math
import operator
from collections.abc import Callable, Collection, Sequence
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.unsafe.ndarray import to_fixed_tuple

from moeabench import formulas
from moeabench.arrays import Floats, Ints
from moeabench.compiled.compiler.linking import Outermost
from moeabench.compiled.compiler.numba_types import (
    BaseContext,
    Intrinsic,
    IRBuilder,
    Signature,
    Type,
    TypingContext,
    Value,
    Values,
)
from moeabench.compiled.compiler.users_cache import address_for
from moeabench.compiled.language.returned_by_objectives import MIXER
from moeabench.compiled.toolkit.bits import copy_row, count_ones, is_equal, leading, trailing
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.objective_calls import SIGNATURE, WHOLE_LIMIT, call_pointers
from moeabench.compiled.toolkit.pointers import address, floats_at, ints_at

_ON_DOUBLES = formulas.FUNCTIONS | {"floor": np.floor, "ceil": np.ceil}
_SLOT_BITS = 12


class _Translator:
    """Emits LLVM instructions on doubles. Truth values are 0.0 and 1.0."""

    def __init__(
        self, context: BaseContext, builder: IRBuilder, variables: dict[str, Any], exact: Collection[str]
    ) -> None:
        """The `exact` variables are never rounded."""
        self.context, self.builder, self.variables, self._exact = context, builder, variables, exact
        self.large = context.get_constant(types.boolean, False)

    def constant(self, value: float) -> Value:
        return self.context.get_constant(types.float64, float(value) if abs(value) < 1e308 else math.inf)

    def apply(self, function: Callable[..., object], *arguments: Value) -> Value:
        typing = self.context.typing_context
        kind = typing.resolve_value_type(function)
        signature = typing.resolve_function_type(kind, (types.float64,) * len(arguments), {})
        result = self.context.get_function(kind, signature)(self.builder, arguments)
        return self.context.cast(self.builder, result, signature.return_type, types.float64)

    def truth(self, node: ast.expr) -> Value:
        return self.apply(operator.ne, self.value(node), self.constant(0))

    def value(self, node: ast.expr) -> Value:
        value = self._translate(node)
        if isinstance(node, ast.Constant | ast.BinOp) or (isinstance(node, ast.Name) and node.id not in self._exact):
            size = self.apply(abs, value)
            large = self.builder.fcmp_ordered(">=", size, self.constant(WHOLE_LIMIT))
            if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Pow):  # a division by zero stays infinite
                large = self.builder.and_(large, self.builder.fcmp_ordered("<", size, self.constant(math.inf)))
            self.large = self.builder.or_(self.large, large)
        return value

    def _translate(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(value=int(value) | float(value)):
                return self.constant(value)
            case ast.Name(id=name):
                return self.variables[name]
            case ast.UnaryOp(op=op, operand=operand):
                return self.apply(formulas.OPERATORS[type(op)], self.value(operand))
            case ast.BinOp(left=left, op=op, right=right):
                return self.apply(formulas.OPERATORS[type(op)], self.value(left), self.value(right))
            case ast.IfExp(test=test, body=body, orelse=orelse):
                condition = self.builder.fcmp_ordered("!=", self.value(test), self.constant(0))
                return self.builder.select(condition, self.value(body), self.value(orelse))
            case ast.BoolOp(op=op, values=values):
                return self.fold(min if isinstance(op, ast.And) else max, [self.truth(v) for v in values])
            case ast.Compare(left=left, ops=ops, comparators=rights):
                sides = [self.value(side) for side in (left, *rights)]
                links = zip(ops, sides, sides[1:])
                return self.fold(min, [self.apply(formulas.OPERATORS[type(op)], a, b) for op, a, b in links])
            case ast.Call(func=ast.Name(id=name), args=[argument]):
                return self.apply(_ON_DOUBLES[name], self.value(argument))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self.fold(_ON_DOUBLES[name], [self.value(argument) for argument in arguments])
        raise AssertionError(f"parse let {node} through")

    def fold(self, function: Callable[..., object], values: list[Any]) -> Value:
        """The minimum or the maximum."""
        beats = "<" if function is min else ">"
        return reduce(lambda a, b: self.builder.select(self.builder.fcmp_ordered(beats, b, a), b, a), values)


class Counter(NamedTuple):
    """What the machine code must know of a count. Its stretch and the length of its blocks are in the data."""

    name: str
    kind: str
    value: int
    is_whole: bool
    """Whether it is always of the whole string."""


Counts = tuple[int, ...]
_Counting = Callable[[Ints, int, Ints], Counts]
"""From a string, its length and three numbers per count to the counts."""


def new_data(variables: Sequence[float], stretches: Sequence[Sequence[int]], evaluator: int, m: int) -> Floats:
    """The variables, the evaluator's address, and per count its start, stop and length.

    Then come room for the counts, and slots that hold a flag, some counts and their m values.
    """
    whole = np.array([evaluator, *(number for own in stretches for number in own)], np.int64).view(np.float64)
    room = len(stretches) + ((1 + len(stretches) + m) << _SLOT_BITS)
    return np.concatenate([np.array(variables, np.float64), whole, np.zeros(room)])


@inline
def _full_blocks(x: Ints, start: int, stop: int, length: int, value: int) -> int:
    blocks = 0
    for first in range(start, stop - length + 1, length):
        blocks += leading(x, first, first + length, value) == length
    return blocks


def _counting(counters: Sequence[Counter]) -> _Counting:
    """Compiled code cannot loop over functions, so each count gets a small one that calls that of those before it."""
    if not counters:
        return inline(lambda x, n, stretches: ())
    before, (_, kind, value, is_whole), at = _counting(counters[:-1]), counters[-1], 3 * len(counters) - 3
    is_all, is_leading, is_trailing = (kind == own for own in ("all", "leading", "trailing"))

    def count(x: Ints, n: int, stretches: Ints) -> Counts:
        start, stop = (natural(0), n) if is_whole else (stretches[at], stretches[at + 1])
        if not is_whole and start == stop:
            found = 0
        elif is_all:
            found = count_ones(x, start, stop) if value else stop - start - count_ones(x, start, stop)
        elif is_leading:
            found = leading(x, start, stop, value)
        elif is_trailing:
            found = trailing(x, start, stop, value)
        else:
            found = _full_blocks(x, start, stop, stretches[at + 2], value)
        return before(x, n, stretches) + (found,)

    return inline(count)


@cache
def compile_formulas(
    texts: tuple[str, ...],
    functions: tuple[str, ...],
    counters: tuple[Counter, ...],
    names: tuple[str, ...],
    signs: tuple[float, ...],
    infinities: tuple[float, ...],
    takes_counts: bool,
) -> int:
    """Return the address of an objective for `new_data` with the values of `names`.

    Each value may be its entry of `infinities`. If it `takes_counts`, the objective gets those in place of a string.
    """
    m, size, start, counting = len(texts), len(counters), len(names), _counting(counters)
    count_names = tuple(counter.name for counter in counters)

    @intrinsic
    def write_values(_context: TypingContext, counts: Type, data: Type, out: Type) -> Intrinsic:
        def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
            def element(pointer: Value, i: int) -> Value:
                return builder.gep(pointer, [context.get_constant(types.intp, i)])

            variables = {name: builder.load(element(args[1], i)) for i, name in enumerate(names)}
            for i, name in enumerate(count_names):
                variables[name] = context.cast(builder, builder.extract_value(args[0], i), types.int64, types.float64)
            translator = _Translator(context, builder, variables, (*count_names, "inf"))
            for i, (text, sign) in enumerate(zip(texts, signs)):
                tree = formulas.with_named_calls(text, functions)[0].tree
                value = builder.fmul(translator.value(tree), translator.constant(sign))
                builder.store(builder.fadd(value, translator.constant(0)), element(args[2], i))
            return translator.large

        return types.boolean(counts, data, out), generate

    def objective(x: Ints, n: int, data: Floats, out: Floats) -> None:
        words = ints_at(address(data) + 8 * start, 1 + 4 * size)
        if takes_counts:
            counts = to_fixed_tuple(ints_at(address(x), size), size)
        else:
            counts = counting(x, n, words[1:])
        if write_values(counts, data, out):
            for i in range(size):
                words[1 + 3 * size + i] = counts[i]
            _exact_values(words[0], words[1 + 3 * size :], floats_at(address(out), m))
        for i in range(m):
            if not math.isfinite(out[i]) and out[i] != infinities[i]:
                out[0] = math.nan

    return address_for(objective, SIGNATURE, Outermost, error_model="numpy")


@inline
def _exact_values(evaluator: int, counts: Ints, out: Floats) -> None:
    """The slots lie behind the counts."""
    state, width = 0, 1 + len(counts) + len(out)
    for count in counts:
        state = (state + count + 1) * MIXER
    slot = ints_at(address(counts) + 8 * (len(counts) + width * (state >> 40 & (1 << _SLOT_BITS) - 1)), width)
    key, values = slot[1 : 1 + len(counts)], floats_at(address(slot) + 8 * (1 + len(counts)), len(out))
    if not (slot[0] and is_equal(key, counts)):
        call_pointers(evaluator, counts, len(counts), values, values)
        slot[0] = not math.isnan(values[0])
        copy_row(key, counts)
    copy_row(out, values)
