"""Lets compiled code refer to another C function by name. An address would hold in one process only."""

from collections.abc import Callable

from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from moeabench.compiled.hints import BaseContext, Intrinsic, IRBuilder, Signature, TypingContext, Value, Values

_finders: dict[str, Callable[[], int]] = {}


def symbol_for(name: str, find: Callable[[], int]) -> Callable[[], int]:
    """For compiled code: a function that gives the address. `find` is called only once such code needs it."""
    _finders[name] = find

    @intrinsic
    def look_up(_context: TypingContext) -> Intrinsic:
        provide(name)

        def generate(_c: BaseContext, builder: IRBuilder, _signature: Signature, _args: Values) -> Value:
            symbol = builder.module.globals.get(name) or ir.GlobalVariable(builder.module, ir.IntType(8), name)
            return builder.ptrtoint(symbol, ir.IntType(64))

        return types.int64(), generate

    return look_up


def provide(name: str) -> bool:
    """Whether machine code that refers to this name can be loaded now."""
    if name in _finders:
        llvm.add_symbol(name, _finders[name]())
    return bool(llvm.address_of_symbol(name))
