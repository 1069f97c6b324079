"""Keeps a bundle at an address, for compiled functions that get nothing but addresses."""

from collections.abc import Callable
from typing import TypeVar

from numba import extending, typeof, types

from moeabench.compiled.hints import BaseContext, Intrinsic, IRBuilder, Signature, Type, TypingContext, Value, Values
from moeabench.compiled.jit import kernel

Stashed = TypeVar("Stashed")


@extending.intrinsic
def _store(_context: TypingContext, place: Type, value: Type) -> Intrinsic:
    def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
        builder.store(builder.load(args[1]), builder.inttoptr(args[0], args[1].type))
        return context.get_dummy_value()

    return types.void(types.int64, value), generate


@kernel
def _write(place: int, value: object) -> None:
    _store(place, value)


def stashing(_kind: type[Stashed]) -> tuple[Callable[[int, Stashed], None], Callable[[int], Stashed]]:
    """A function by which Python copies such a bundle to an address, and one by which compiled code fetches it.

    Whoever stashes a bundle keeps its arrays alive, and leaves it as it is while a function has it as an argument.
    The first one gives the type, so code that fetches can be compiled only after that.
    """
    first: list[Stashed] = []

    def stash(place: int, value: Stashed) -> None:
        first[:] = first or [value]
        _write(place, value)

    @extending.intrinsic
    def fetch(_context: TypingContext, place: Type) -> Intrinsic:
        def generate(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values) -> Value:
            return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

        return typeof(first[0])(types.int64), generate

    return stash, fetch
