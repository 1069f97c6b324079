"""Named tuples of a run's arrays, which compiled functions hand to each other as one pointer.

Numba passes a plain named tuple as all the numbers in it, some hundred for a run's state, which is slow to compile.
A field that is None reads as the constant 0, and the code that a test of it skips is not compiled.
"""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite.ir import Argument
from numba import extending, types
from numba.core import cgutils, imputils, ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate

from moeabench.compiled.hints import BaseContext, IRBuilder, Value

Class = TypeVar("Class", bound=type)
_OPTIONS: dict[type, list[int]] = {}


class Bundle(types.Type):
    def __init__(self, title: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = dict(fields)
        super().__init__(f"{title}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:12]}")

    def contents(self) -> Any:
        """The tuple that the pointer leads to. Bundles within it lie in place."""
        return types.Tuple([own.contents() if isinstance(own, Bundle) else own for own in self.fields.values()])


def bundle(*options: str) -> Callable[[Class], Class]:
    """For a named tuple that only Python makes. `options` are the fields that are 0 in most runs; see `lean`."""

    def register(kind: Class) -> Class:
        @extending.typeof_impl.register(kind)
        def type_of(value: Any, context: Any) -> Bundle:
            fields = [extending.typeof_impl(own, context) for own in value]
            return Bundle(kind.__name__, tuple(zip(value._fields, fields)))

        _OPTIONS[kind] = [vars(kind)["_fields"].index(name) for name in options]
        return kind

    return register


def lean(*bundles: object) -> tuple[Any, ...]:
    """The bundles, with None for their options if none is in use. All or nothing, so a loop has few versions."""
    emptied = tuple(map(_without_options, bundles))
    return bundles if any(own is None for own in emptied) else emptied


def _without_options(value: Any) -> Any:
    """None if one is in use."""
    if not (places := _OPTIONS.get(type(value))):
        return value
    fields = list(value)
    for place in places:
        own = fields[place]
        fields[place] = _without_options(own) if isinstance(own, tuple) else None
        if own and fields[place] is None:
            return None
    return value._make(fields)


@extending.register_model(Bundle)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Bundle) -> None:
        contents = manager.lookup(kind.contents()).get_value_type()
        super().__init__(manager, kind, contents.as_pointer())
        self._size = cpu_target.target_context.get_abi_sizeof(contents)

    def from_argument(self, builder: IRBuilder, value: object) -> Any:
        """Promise that the fields never change, so that a loop need not read them again after each of its writes."""
        if isinstance(value, Argument) and "alwaysinline" not in builder.function.attributes:
            set.update(value.attributes, ["noalias", "readonly"])  # llvmlite's own `add` does not know the second
            value.attributes.dereferenceable, value.attributes.align = self._size, 8
        return value


@extending.unbox(Bundle)
def _unbox(kind: Bundle, value: Any, c: Any) -> Any:
    contents = c.unbox(kind.contents(), value)
    place = cgutils.alloca_once_value(c.builder, contents.value)
    return extending.NativeValue(place, contents.is_error, contents.cleanup)


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:
        return types.int64 if kind.fields.get(name) == types.none else kind.fields.get(name)


@extending.lower_getattr_generic(Bundle)
def _field(context: BaseContext, builder: IRBuilder, kind: Bundle, pointer: Value, name: str) -> Value:
    if (own := kind.fields[name]) == types.none:
        return context.get_constant(types.int64, 0)
    place = cgutils.gep_inbounds(builder, pointer, 0, list(kind.fields).index(name))
    return place if isinstance(own, Bundle) else imputils.impl_ret_borrowed(context, builder, own, builder.load(place))


@register_pass(mutates_CFG=False, analysis_only=False)
class ZeroForNone(FunctionPass):
    """Runs before Numba drops the branches on constants. It also serves plain named tuples that are arguments."""

    _name = "moeabench_zero_for_none"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        def type_of(value: Any) -> Any:
            if isinstance(value, ir.Arg):
                return state.args[value.index]
            if not (isinstance(value, ir.Expr) and value.op == "getattr"):
                return None
            owner = type_of(ir_utils.guard(ir_utils.get_definition, state.func_ir, value.value))
            if isinstance(owner, types.BaseNamedTuple):
                return dict(zip(owner.fields, owner)).get(value.attr)
            return owner.fields.get(value.attr) if isinstance(owner, Bundle) else None

        steps = [own for block in state.func_ir.blocks.values() for own in block.find_insts(ir.Assign)]
        absent = [own for own in steps if isinstance(own.value, ir.Expr) and type_of(own.value) == types.none]
        for step in absent:
            step.value = ir.Const(0, step.loc)
        if absent:
            state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return bool(absent)
