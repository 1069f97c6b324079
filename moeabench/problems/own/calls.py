"""Calls a user's objective as plain Python, and notices what goes wrong in it."""

import contextlib
import itertools
import sys
import traceback
from functools import cached_property, partial
from typing import Any

import numpy as np

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import Bits
from moeabench.compiled.toolkit.objective_calls import WHOLE_LIMIT
from moeabench.errors import InputError, RunError, explain, own_frame, place, without_addresses
from moeabench.problems.own.base import OwnProblem
from moeabench.problems.own.simulation import seed_by
from moeabench.user_code.numpy_slips import Watch, place_of
from moeabench.user_code.reading.source_facts import SourceFacts

_SHORT_FLOATS = (np.float32, np.float16)
_FLOAT_FAULTS = {
    "divide by zero": "a division by zero, or the logarithm of 0,",
    "invalid value": "an undefined operation, such as a division of zero by zero,",
}


class Caller:
    """Raises RunError if the function has no value for a string, and InputError if it cannot be trusted."""

    def __init__(self, function: partial[Any], name: str, problem: OwnProblem) -> None:
        """A function that draws comes with a generator as its `rng`, for the calls that are no part of a run."""
        self.function, self.name, self._problem = function, name, problem
        self._space, self._constraints = problem.space, problem.constraint_count
        self._wholes, self._tell = problem.wholes, problem.tell
        self._spare = rng if isinstance(rng := function.keywords.get("rng"), np.random.Generator) else None
        self.may_write = False
        """Only for finishing a sweep that began when writes to x were dropped."""
        self.large_floats = 0
        """How many values from 2**53 on came as floats."""
        self.faults: dict[str, str] = {}
        """Per kind of floating-point fault in the latest call, its first place."""
        self._near_overflow: set[int] = set()

    @cached_property
    def watch(self) -> Watch:
        return Watch(self.function)

    def __call__(
        self, string: Bits, m: int | None = None, wary: bool = False, rng: np.random.Generator | None = None
    ) -> Floats:
        """The values, with the user's signs. A `wary` call is repeated to look for an overflow.

        Without an `rng`, a function that draws gets the same numbers whenever it gets the same string.
        """
        x, self.faults = string.astype(np.int64), {}
        if self._spare and not rng:
            seed_by(self._spare, x)
        before = x.tobytes()
        try:
            with np.errstate(call=self._note_fault, all="call", under="ignore"):
                returned = self.function(x, rng=rng) if rng else self.function(x)
        except (Exception, SystemExit) as error:
            if wary:
                self.refuse_overflow(string)
            raise RunError(f"{explain(error)}, {self._for(string)}") from error
        if x.tobytes() != before:
            self._object_to_write(string)
        values = _as_values(returned, m)
        large = values is not None and np.abs(values).max() >= WHOLE_LIMIT
        fault = self._problem.on_wrong_infinity(values) if large and values is not None else None
        items = np.asarray(returned, object).reshape(-1) if large else ()
        if large and len(self._near_overflow) <= 2:  # one or two such values are penalties
            own = returned if isinstance(returned, tuple | list | np.ndarray) else [returned]
            new = {int(item) for item in own if isinstance(item, np.integer) and abs(int(item)) >= WHOLE_LIMIT}
            wary, self._near_overflow = wary or not new <= self._near_overflow, self._near_overflow | new
        if wary or values is None or "overflow" in self.faults or len(self._near_overflow) > 2:
            self.refuse_overflow(string)
        if values is None or fault:
            raise RunError(
                self._complaint(returned, string, fault or f"return {m or 'one or more'} numbers, and no NaN")
            )
        for objective, item in enumerate(items):
            self._wholes.note(objective, item)
            self.large_floats += isinstance(item, float | np.floating) and WHOLE_LIMIT <= abs(float(item)) < np.inf
        if where := self.faults.get("divide by zero"):
            fault = _FLOAT_FAULTS["divide by zero"]
            self._tell(f"There is {fault} at {where}; as in NumPy, it gives infinity, or 0 if integers meet // or %.")
        if _has_short_floats(returned):
            self._tell(
                f"{self.name} returns floats of 32 bits or fewer, whose rounding errors count as differences and can "
                "add points to the front; convert your data with astype(float) and round it to its decimals."
            )
        return values

    def truth_value_on(self, string: Bits) -> str | None:
        """The place that returns a truth value as a constraint, if the function does so for this string."""
        with contextlib.suppress(Exception, SystemExit), np.errstate(all="ignore"):
            returned = self.function(string.astype(np.int64))
            if any(isinstance(value, bool | np.bool_) for value in returned[-self._constraints :]):
                return self._return_line(string)
            if isinstance(returned, np.ndarray):  # which has turned its truth values into numbers
                function: Any = getattr(self.function.func, "__func__", self.function.func)
                for where in SourceFacts(function).places_returning_comparisons(self._constraints):
                    return f" at {where}"
        return None

    def _note_fault(self, kind: str, _flag: int) -> None:
        inside = itertools.takewhile(
            lambda entry: entry[0].f_globals is not globals(), traceback.walk_stack(sys._getframe(1))
        )
        if kind not in self.faults and (frame := own_frame(reversed(traceback.StackSummary.extract(inside)))):
            self.faults[kind] = place(frame.filename, frame.lineno)

    def refuse_overflow(self, string: Bits) -> None:
        if overflow := self.watch.overflow_on(string.astype(np.int64)):
            raise InputError(
                f"{self.name} overflows: {overflow}, {self._for(string)}; compute with int(...), which has no limit, "
                "or with floats, or with np.uint64 if it is meant to wrap"
            )

    def _object_to_write(self, string: Bits) -> None:
        locked, where = string.astype(np.int64), ""
        locked.flags.writeable = False
        try:
            with np.errstate(all="ignore"):
                self.function(locked)
        except Exception as error:
            if frame := own_frame(traceback.extract_tb(error.__traceback__)):
                where = f" at {place(frame.filename, frame.lineno)}"
        message = (
            f"{self.name} writes to its {self._space.noun} x{where}, but the individual would keep its old entries; "
            "begin with `x = x.copy()` to evaluate a repaired copy"
        )
        if not self.may_write:
            raise InputError(message)
        self._tell(f"{message}.")

    def _complaint(self, returned: object, string: Bits, remedy: str) -> str:
        causes = [
            f" after {text} at {self.faults[kind]}" for kind, text in _FLOAT_FAULTS.items() if kind in self.faults
        ]
        shown = "a number beyond 1e308" if _is_too_large(returned) else without_addresses(repr(returned))
        where = causes[0] if causes else self._return_line(string)
        return f"the problem returned {shown}{where}, {self._for(string)}; {remedy}"

    def _return_line(self, string: Bits) -> str:
        """Call the function once more to see which of its lines returns."""
        places = [""]

        def watch(frame: object, event: str, _value: object) -> None:
            if event == "return":
                places.append(f" at {place_of(frame)}")

        x, before = string.astype(np.int64), sys.getprofile()
        with np.errstate(all="ignore"):
            sys.setprofile(watch)
            try:
                self.function(x)
            except Exception:
                return ""
            finally:
                sys.setprofile(before)
        return places[-1]

    def _for(self, string: Bits) -> str:
        return f"for the {self._space.noun} {self._space.text(string)}"


def _as_values(returned: object, m: int | None) -> Floats | None:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        values = np.atleast_1d(np.array(returned, np.float64))
        if values.ndim == 1 and len(values) == (m or len(values) or 1) and not np.isnan(values).any():
            return values
    return None


def _has_short_floats(returned: Any) -> bool:
    items = returned if isinstance(returned, tuple | list) else np.atleast_1d(returned)
    return any(type(item) in _SHORT_FLOATS and item != np.rint(item) for item in items)


def _is_too_large(returned: object) -> bool:
    items = returned if isinstance(returned, tuple | list) else [returned]
    return any(isinstance(item, int) and item.bit_length() > 1024 for item in items)
