"""Turns a problem's target into functions of the solution alone, and notes the state in which they start."""

import contextlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from moeabench.code_objects import uncompiled
from moeabench.compiled.toolkit.bits import Bits
from moeabench.errors import RunError, explain
from moeabench.spaces.base import Space
from moeabench.user_code.compiling.functions import as_argument
from moeabench.user_code.restoring.snapshot import Layer, Snapshot


def objective_method(owner: object) -> Callable[..., object]:
    """Of a problem's class, or of its instance."""
    return getattr(owner, "evaluate" if hasattr(owner, "evaluate") else "__call__")


def bound(
    target: Callable[..., object], truth: Callable[..., object] | None, parameters: Mapping[str, object], n: int
) -> tuple[partial[object], ...]:
    """The function, and `truth` if there is one, each with its parameters."""
    given = {key: as_argument(value) for key, value in parameters.items()}
    function, arguments = uncompiled(target), dict(given)
    if "n" in inspect.signature(target).parameters:
        arguments["n"] = n
    if inspect.isclass(function):
        try:
            instance = function(**arguments)
        except (Exception, SystemExit) as error:
            raise RunError(explain(error)) from error
        function, arguments = objective_method(instance), {}
    if not truth:
        return (partial(function, **arguments),)
    names = list(inspect.signature(uncompiled(truth)).parameters)[1:]
    truths = {key: value for key, value in (given | {"n": n}).items() if key in names}
    return partial(function, **arguments), partial(uncompiled(truth), **truths)


def layer_with_loaded_data(
    snapshot: Snapshot, root: object, functions: Sequence[partial[object]], space: Space
) -> Layer:
    """A function may load its data in its first call. If its second changes nothing, runs need not load them again."""

    def changes_state(string: Bits) -> bool:
        for function in functions:
            with contextlib.suppress(Exception, SystemExit), np.errstate(all="ignore"):  # later calls report it
                function(string.astype(np.int64))
        return snapshot.has_changed()

    constructed, (first, second) = snapshot.new_layer(root), space.fixed()[:2]
    if not changes_state(first):
        return constructed
    loaded = snapshot.new_layer(root)
    if not changes_state(second):
        return loaded
    snapshot.use(constructed)
    snapshot.restore()
    return constructed
