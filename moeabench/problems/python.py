"""A problem given as a Python function, or as a class with an `evaluate` method."""

import ctypes
import inspect
import linecache
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from moeabench.compiled.bits import Floats, as_text, pack, unpack, word_count
from moeabench.errors import InputError, RunError, explain
from moeabench.problems.base import sample_strings
from moeabench.problems.declared import DeclaredProblem
from moeabench.problems.objective import Objective, evaluate_rows, pointing_to, tabulated
from moeabench.problems.python_code import NotCompilable, compile_function

_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)


@dataclass
class _Calls:
    """What the problem learns while it is called, and the callback that must stay alive meanwhile."""

    notices: list[str] = field(default_factory=list)
    failure: tuple[bytes, BaseException] | None = None
    callback: Any = None


@dataclass(frozen=True, kw_only=True)
class PythonProblem(DeclaredProblem):
    """A Python function from an array of 0s and 1s to objective values."""

    target: Callable[..., Any]
    ones_only: bool = False
    calls: _Calls = field(default_factory=_Calls, init=False, compare=False)

    @property
    def by_ones(self) -> bool:
        return self.ones_only

    @property
    def default_budget(self) -> str:
        return "1e18" if self.ones_only else "1e6"

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self.calls.notices)

    @cached_property
    def function(self) -> partial[Any]:
        """The user's function with every argument bound but the bit string."""
        arguments = {key: _as_array(value) for key, value in self.parameters.items()}
        if "n" in inspect.signature(self.target).parameters:
            arguments["n"] = self.n
        if not inspect.isclass(self.target):
            return partial(getattr(self.target, "py_func", self.target), **arguments)
        try:
            instance: Any = self.target(**arguments)
        except Exception as error:
            raise RunError(explain(error)) from error
        return partial(getattr(instance, "evaluate", instance))

    def interpret(self, string: NDArray[Any], m: int | None = None) -> Floats:
        """Call the function as plain Python, and check what it returns."""
        function = self.function
        try:
            returned = function(string.astype(np.int64))
        except Exception as error:
            raise RunError(f"{explain(error)}, for the bit string {as_text(string[None])[0]}") from error
        try:
            values = np.atleast_1d(np.asarray(returned, np.float64))
            if values.ndim == 1 and np.isfinite(values).all() and len(values) == (m or len(values)):
                return values
        except (TypeError, ValueError, OverflowError):
            pass
        raise RunError(
            f"the problem returned {returned!r}{self._return_line(string)}, for the bit string "
            f"{as_text(string[None])[0]}; return {m or 'one or more'} finite numbers"
        )

    def compile(self) -> Objective:
        probes = sample_strings(self.n, 8)
        expected = self._probe(probes)
        m = len(next(iter(expected.values())))
        signs = self.signs_for(m)
        if self.ones_only:
            table = np.array([self.interpret(np.arange(self.n) < ones, m) for ones in range(self.n + 1)])
            self.check_ones_only(table, probes)
            return tabulated(table * signs)
        try:
            objective = pointing_to(compile_function(self.function, signs), self.n, m, np.zeros(self.n))
            for row, values in expected.items():
                out = np.empty((1, m))
                evaluate_rows(objective, pack(probes[row : row + 1]), out)
                if len(values) == m and not np.allclose(out[0], values * signs, rtol=1e-9, atol=1e-12):
                    raise NotCompilable("compiled, it gives other values than in Python")
            return objective
        except NotCompilable as reason:
            name = getattr(self.target, "__name__", type(self.target).__name__)
            self.calls.notices.append(f"{name} runs as plain Python, which is slower: {reason}")
            return self._interpreted(signs)

    def check_ones_only(self, table: Floats, strings: NDArray[np.uint8]) -> None:
        for string in strings:
            if not np.array_equal(self.interpret(string), table[int(string.sum())]):
                raise InputError(
                    f"problem.ones_only=true is wrong: {as_text(string[None])[0]} has other values than "
                    f"{as_text(np.sort(string)[None, ::-1])[0]}; set it to false"
                )

    def fail_on(self, string: NDArray[Any]) -> NoReturn:
        if self.calls.failure and self.calls.failure[0] == string.astype(np.uint8).tobytes():
            raise self.calls.failure[1]
        self.interpret(string, self.objective.m)  # compiled code keeps no traceback, so ask Python
        super().fail_on(string)

    def _probe(self, strings: NDArray[np.uint8]) -> dict[int, Floats]:
        """The values of those strings that have any. Runs may never meet the others."""
        values, errors = {}, []
        for row, string in enumerate(strings):
            try:
                values[row] = self.interpret(string)
            except RunError as error:
                errors.append(error)
        if not values:
            raise errors[0]
        return values

    def _interpreted(self, signs: Floats) -> Objective:
        size, m = 8 * word_count(self.n), len(signs)

        def callback(x: int, n: int, _data: int, out: int) -> None:
            values = (ctypes.c_double * m).from_address(out)
            values[0] = np.nan
            string = unpack(np.frombuffer(ctypes.string_at(x, size), np.int64), n)
            try:
                values[:] = (self.interpret(string, m) * signs + 0.0).tolist()
            except BaseException as error:  # nothing can pass through compiled code, not even Ctrl-C
                self.calls.failure = (string.tobytes(), error)

        self.calls.callback = _CALLBACK(callback)
        return pointing_to(ctypes.cast(self.calls.callback, ctypes.c_void_p).value or 0, self.n, m, [0])

    def _return_line(self, string: NDArray[Any]) -> str:
        """Call the function once more to see which of its lines returns."""
        places = [""]

        def watch(frame: Any, event: str, _value: Any) -> None:
            if event == "return":
                file, line = frame.f_code.co_filename, frame.f_lineno
                places.append(f" at {file}, line {line}: `{linecache.getline(file, line).strip()}`")

        function, before = self.function, sys.getprofile()
        sys.setprofile(watch)
        try:
            function(string.astype(np.int64))
        except Exception:
            return ""
        finally:
            sys.setprofile(before)
        return places[-1]


def _as_array(value: Any) -> Any:
    """Lists of numbers become arrays, which Numba can compile."""
    try:
        array = np.array(value)
    except ValueError:
        return value
    return array if isinstance(value, list) and array.dtype.kind in "if" else value
