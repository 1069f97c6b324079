"""Calls a user's part on made-up inputs before the runs, to find the slips that raise no error."""

import contextlib
import inspect
import io
import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moeabench.compiled.dispatchers import plain
from moeabench.errors import WARNING
from moeabench.operators.own.part import OwnPart
from moeabench.user_code.usage import Usage
from moeabench.user_code.watching import Watch, may_swap
from moeabench.waiting import within

_FEW_CALLS, _WATCHED_CALLS, _MOST_CALLS = 10, 100, 3000
_SECONDS = 0.3
_INDIVIDUALS = 12

Arguments = tuple[NDArray[np.generic] | int | np.random.Generator, ...]


def slips_of(part: OwnPart, n: int, m: int) -> list[str]:
    """The warnings. An exception is none, since the runs may never give the part such inputs."""
    warnings = []
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        if may_swap(part.bound):
            watch = Watch(part.bound)
            for arguments in within(_SECONDS, itertools.islice(_made_up(part.group, n, m), _WATCHED_CALLS)):
                watch.try_on(*arguments)
            warnings += watch.swap_warnings()
        with contextlib.suppress(Exception, SystemExit):
            if calls := _idle_calls(part.group, part.bound, n, m):
                warnings.append(_on_idleness(part, calls))
    return warnings


def _made_up(group: str, n: int, m: int) -> Iterator[Arguments]:
    """Strings of all densities, or small whole numbers as objectives."""
    inputs, rng = np.random.default_rng(0), np.random.default_rng(1)
    for density in itertools.cycle((0.5, 0.5, 0.5, 0.1, 0.9, 0.0, 1.0)):
        if group in ("mutation", "crossover"):
            x, y = ((inputs.random(n) < share).astype(np.int64) for share in (density, 1 - density))
            yield (x, rng) if group == "mutation" else (x, y, rng)
        else:
            objectives = inputs.integers(_INDIVIDUALS, size=(_INDIVIDUALS, m)).astype(float)
            objectives.flags.writeable = False
            yield (objectives, rng) if group == "selection" else (objectives, _INDIVIDUALS // 2, rng)


def _idle_calls(group: str, function: Callable[..., ArrayLike | None], n: int, m: int) -> int:
    """The number of calls if none of them made a new string, and else 0. A few are made anyway, to show any state."""
    calls, is_idle = 0, group == "mutation" or (group == "crossover" and n > 1)
    for arguments in within(_SECONDS, itertools.islice(_made_up(group, n, m), _MOST_CALLS)):
        parents = [np.copy(own) for own in arguments if isinstance(own, np.ndarray)]
        returned, calls = function(*arguments), calls + 1
        if is_idle:
            children = np.atleast_2d(arguments[0] if returned is None and group == "mutation" else returned)  # type: ignore[arg-type]
            is_idle = all(any(np.array_equal(child, parent) for parent in parents) for child in children)
        if calls >= _FEW_CALLS and not is_idle:
            break
    return calls * is_idle


def _on_idleness(part: OwnPart, calls: int) -> str:
    if part.group == "crossover":
        return f"{WARNING} {part.title_and_place} changed nothing in {calls:,} trial calls: each child was a parent."
    function = inspect.unwrap(plain(part.function))
    if inspect.isfunction(function) and (place := Usage(function).place_rebinding_first_parameter):
        return (
            f"{WARNING} {part.title} changed nothing in {calls:,} trial calls. The assignment at {place} makes a new "
            "array, which is lost; return it, or change the string in place, as in `x[:] = ...`."
        )
    return (
        f"{WARNING} {part.title_and_place} changed nothing in {calls:,} trial calls; "
        "change x in place, or return the offspring."
    )
