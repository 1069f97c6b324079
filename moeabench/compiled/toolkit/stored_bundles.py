"""Keeps a bundle at an address, for compiled functions that get nothing but addresses."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
from numba import extending, typeof, types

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
from moeabench.compiled.toolkit.decorators import kernel

Stored = TypeVar("Stored")
_MOST_WORDS = 512
"""The largest bundle has about half as many."""
_examples: dict[type, object] = {}


@extending.intrinsic
def _store(_context: TypingContext, place: Type, value: Type) -> Intrinsic:
    def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
        builder.store(builder.load(args[1]), builder.inttoptr(args[0], args[1].type))
        return context.get_dummy_value()

    return types.void(types.int64, value), generate


@kernel
def _write(place: int, value: object) -> None:
    _store(place, value)


class StoredBundle(Generic[Stored]):
    """A copy of a bundle, which compiled code finds at `address`."""

    def __init__(self, value: Stored) -> None:
        self.memory = np.zeros(_MOST_WORDS, np.int64)
        self.address: int = self.memory.ctypes.data
        self.replace(value)

    def replace(self, value: Stored) -> None:
        """Never while a compiled function has the old one as an argument."""
        _examples.setdefault(type(value), value)
        self.value = value  # which also keeps its arrays alive
        _write(self.address, value)


def stored_viewer(kind: type[Stored]) -> Callable[[int], Stored]:
    """For compiled code: a function from an address to the bundle there.

    The first bundle of this kind that is stored gives the types of the fields. So such code compiles only after that.
    """

    @extending.intrinsic
    def view(_context: TypingContext, place: Type) -> Intrinsic:
        def generate(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values) -> Value:
            return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

        return typeof(_examples[kind])(types.int64), generate

    return view
