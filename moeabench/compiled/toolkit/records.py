"""Groups of named numbers that both Python and compiled code can change.

Compiled code always writes `tally.evaluations`. Python writes `tally["evaluations"]` if the record was made by `new`.
"""

import ctypes
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar, cast, overload

import numpy as np
from numba import from_dtype, types
from numba.extending import intrinsic
from numpy.typing import NDArray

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

Kind = TypeVar("Kind", bound="Record")


class Record:
    """A subclass declares its fields as `int` or `float`. It only describes them, and has no instances of its own."""

    dtype: ClassVar[np.dtype[np.void]]
    _structure: ClassVar[type[ctypes.Structure]]

    def __init_subclass__(cls) -> None:
        kinds = inspect.get_annotations(cls)
        fields = [(name, ctypes.c_double if kind is float else ctypes.c_int64) for name, kind in kinds.items()]
        cls.dtype, cls._structure = np.dtype(fields), type(cls.__name__, (ctypes.Structure,), {"_fields_": fields})

    @classmethod
    def new(cls) -> Self:
        """All 0, to be passed to a kernel."""
        return np.zeros(1, cls.dtype)[0]

    @classmethod
    def array(cls, *shape: int) -> "Records[Self]":
        return np.zeros(shape, cls.dtype)

    @classmethod
    def addressed(cls) -> Self:
        """All 0, for compiled code that gets only its address. Python too writes `record.field` for such a one."""
        return cast(Self, cls._structure())

    @classmethod
    def at(cls, address: int) -> Self:
        """For Python: the one that `addressed` has made there."""
        return cast(Self, cls._structure.from_address(address))

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...

        def __setitem__(self, field: str, value: float | np.generic) -> None: ...


class Records(Protocol[Kind]):
    """An array of records. A field's name gives that field of all."""

    @overload
    def __getitem__(self, index: int | tuple[int, int]) -> Kind: ...

    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...

    def __setitem__(self, index: int, value: Kind) -> None: ...

    def __len__(self) -> int: ...


def address_in_python(record: Any, field: str | None = None) -> int:
    """Of a record, or of one of its fields if it was made by `new`."""
    if isinstance(record, ctypes.Structure):
        return ctypes.addressof(record)
    return record.base.ctypes.data + (record.dtype.fields[field][1] if field else 0)


def viewer(kind: type[Kind]) -> Callable[[int], Kind]:
    """For compiled code: a function from an address to the record there."""
    record = from_dtype(kind.dtype)

    @intrinsic
    def view(_context: TypingContext, start: Type) -> Intrinsic:
        def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
            return builder.inttoptr(args[0], context.get_value_type(record))

        return record(types.int64), generate

    return view


Rows = TypeVar("Rows")


def doubled(array: Rows) -> Rows:
    """An array of numbers or of records, with as many empty rows behind it."""
    rows: Any = array
    longer = np.zeros((2 * len(rows), *rows.shape[1:]), rows.dtype)  # the empty rows take no memory until they are used
    longer[: len(rows)] = rows
    return longer  # type: ignore[return-value]
