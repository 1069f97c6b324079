"""What a function's bytecode mentions."""

import types
from collections.abc import Iterator


def names_in(code: types.CodeType) -> set[str]:
    """The globals and attributes that the code, or code nested in it, mentions."""
    return {name for own in codes_in(code) for name in own.co_names}


def codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from codes_in(inner)
