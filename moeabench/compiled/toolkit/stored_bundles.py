"""Keeps a bundle at an address, for compiled functions that get nothing but addresses."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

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
from moeabench.compiled.toolkit.decorators import for_types_of, kernel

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

    def __init__(self, value: Stored, write: Callable[[int, Stored], None] | None = None) -> None:
        self.memory = np.zeros(_MOST_WORDS, np.int64)
        self.address: int = self.memory.ctypes.data
        _examples.setdefault(type(value), value)
        self._write = write or for_types_of(_write, self.address, value)
        self.replace(value)

    def replace(self, value: Stored) -> None:
        """By one with the same types. Never while a compiled function has the old one as an argument."""
        self.value = value  # which also keeps its arrays alive
        self._write(self.address, value)

    def like(self, value: Stored) -> "StoredBundle[Stored]":
        """A quick way to store another with the same types."""
        return StoredBundle(value, self._write)


def type_name(value: object) -> str:
    """Equal for values that compiled code takes alike."""
    return str(typeof(value))


def stored_viewer(kind: type[Stored]) -> Callable[[int], Stored]:
    """For compiled code: a function from an address to the bundle there.

    The first bundle of this kind that is stored gives the types of the fields. So such code compiles only after that.
    """

    return _viewer(lambda: typeof(_examples[kind]))


def viewer_like(example: Stored) -> Callable[[int], Stored]:
    """The same for a bundle whose types vary from one compilation to the next."""
    kind = typeof(example)
    return _viewer(lambda: kind)


def _viewer(kind: Callable[[], Type]) -> Callable[[int], Any]:
    @extending.intrinsic
    def view(_context: TypingContext, place: Type) -> Intrinsic:
        def generate(context: BaseContext, builder: IRBuilder, signature: Signature, args: Values) -> Value:
            return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

        return kind()(types.int64), generate

    return view
