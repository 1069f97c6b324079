"""Lets compiled code of users hold objects of ours, with attributes and methods."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    make_attribute_wrapper,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
)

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
from moeabench.compiled.language.entries import FOR_USERS


class Struct(types.Type):
    """A subclass names its fields. The number of objectives, and whether the problem changes, may be part of it."""

    def __init__(self, m: int = 0, changes: bool = False) -> None:
        self.m, self.changes = m, changes
        super().__init__(f"{type(self).__name__.removesuffix('Type')}{m or ''}{'UnderChange' * changes}")

    def fields(self) -> dict[str, Type]:
        raise NotImplementedError

    def __init_subclass__(cls) -> None:
        @register_model(cls)
        class Model(models.StructModel):
            def __init__(self, manager: object, kind: Struct) -> None:
                super().__init__(manager, kind, [(f"field_{name}", own) for name, own in kind.fields().items()])

        for name in cls(1).fields():
            make_attribute_wrapper(cls, f"field_{name}", name)  # a model takes no name that starts with _


def maker(kind: Struct) -> Any:
    """A compiled function from a tuple of the fields to the object."""

    @intrinsic
    def make(_context: TypingContext, values: types.Tuple) -> Intrinsic:
        def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
            made = cgutils.create_struct_proxy(kind)(context, builder)
            for i, (name, field) in enumerate(kind.fields().items()):
                setattr(
                    made, f"field_{name}", context.cast(builder, builder.extract_value(args[0], i), values[i], field)
                )
            context.nrt.incref(builder, kind, made._getvalue())
            return made._getvalue()

        return kind(values), generate

    return make


def method(kind: type, name: str, prefer_literal: bool = False) -> Callable[[Any], Any]:
    """Decorates a function from the arguments' types to the method's code, or to None if they do not fit."""
    return overload_method(kind, name, jit_options=FOR_USERS, strict=False, prefer_literal=prefer_literal)


def attribute(kind: type, name: str) -> Callable[[Any], Any]:
    """The same for an attribute."""
    return overload_attribute(kind, name, jit_options=FOR_USERS, strict=False)


def supply(function: object) -> Callable[[Any], Any]:
    """The same for a function."""
    return overload(function, jit_options=FOR_USERS, strict=False)


def absent(argument: object) -> bool:
    return argument is None or isinstance(argument, types.NoneType) or getattr(argument, "value", 0) is None


@intrinsic
def present(_context: TypingContext, optional: types.Optional) -> Intrinsic:
    """A value that may be None, and is not."""

    def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
        value = context.cast(builder, args[0], optional, optional.type)
        context.nrt.incref(builder, optional.type, value)
        return value

    return optional.type(optional), generate
