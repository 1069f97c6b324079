"""A problem given as a Python function, or as a class with an `evaluate` method."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.code_objects import uncompiled
from moeabench.compiled.toolkit.bits import Bits
from moeabench.compiled.toolkit.objective_calls import address_of
from moeabench.errors import InputError, RunError
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, pointing_to
from moeabench.problems.own.base import AS_SIMULATION, MAX_CONSTRAINTS, OwnProblem
from moeabench.problems.own.binding import bound, layer_with_loaded_data
from moeabench.problems.own.calls import Caller
from moeabench.problems.own.evaluator import Addresses, Evaluator
from moeabench.problems.own.fingerprint import differ
from moeabench.problems.own.memo import is_worthwhile
from moeabench.problems.own.simulation import DEFAULT_SAMPLES, MAX_SAMPLES, Means, RunsNumbers, unknown_values
from moeabench.problems.rounding import FLOOR, SHARE
from moeabench.spaces.base import Space
from moeabench.spaces.bits import BitStrings
from moeabench.spaces.integers import Integers
from moeabench.spaces.permutations import Permutations
from moeabench.user_code import isolation
from moeabench.user_code.data_files import by_name, file_digest, noting_files
from moeabench.user_code.reading.dependencies import Dependencies, recompile_if_stale
from moeabench.user_code.restoring.snapshot import Layer
from moeabench.waiting import paced, within


@dataclass
class _Notes:
    """What the problem learns while it is called."""

    files: dict[Path, str] = field(default_factory=dict)
    state: dict[str, str] = field(default_factory=dict)
    """Digests of the data that the function reaches, without what its own calls change."""
    signs: Floats | None = None
    seconds: float = 0.0
    """The median of its calls in Python."""
    addresses: Addresses = field(default_factory=dict)
    numbers: RunsNumbers = field(default_factory=RunsNumbers)
    memo_mb: float = 0.0
    """Within a run, what the memory of values may take."""


class _Callers(NamedTuple):
    values: Caller
    """Of the function that gives the values in results, or else of the simulation with fixed random numbers."""
    simulation: Caller | None
    layer: Layer


@dataclass(frozen=True, kw_only=True)
class PythonProblem(OwnProblem):
    """A Python function from a solution, which is an array of whole numbers, to objective values."""

    target: Callable[..., Any]
    ones_only: bool = False
    constraints: int | None = None
    space_name: str | None = None
    """From the key `space`. The next two are its bounds, if it is "integers"."""
    lower: object = None
    upper: object = None
    draws: bool = False
    """Whether the function is a simulation. Then one of the next two gives the values in results."""
    truth: Callable[..., object] | None = None
    sample_count: int = DEFAULT_SAMPLES
    imported_files: Mapping[Path, str] = field(default_factory=dict)
    """The data files that the target's module read when it was imported."""
    notes: _Notes = field(default_factory=_Notes, init=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.space
        if not 0 <= self.constraint_count <= MAX_CONSTRAINTS:
            raise InputError(f"problem.constraints={self.constraints} is out of range; use 0 to {MAX_CONSTRAINTS:,}")
        if not 1 <= self.sample_count <= MAX_SAMPLES:
            raise InputError(f"problem.samples={self.sample_count} is out of range; use 1 to {MAX_SAMPLES:,}")
        if self.is_estimated and (self.ones_only or self.pareto_front not in (None, "unknown")):
            key = "ones_only" if self.ones_only else "pareto_front"
            raise InputError(
                f"problem.{key} needs true values, but {self.name} is a simulation; set problem.truth=module.function, "
                f"or remove problem.{key}"
            )
        if self.ones_only and not isinstance(self.space, BitStrings):
            raise InputError(
                f"problem.ones_only=true is for bit strings, not problem.space={self.space_name}; remove it"
            )

    @cached_property
    def space(self) -> Space:
        if self.space_name == Integers.name:
            return Integers(self.n, self.lower, self.upper)
        return Permutations(self.n) if self.space_name == Permutations.name else BitStrings(self.n)

    @property
    def constraint_count(self) -> int:
        return self.constraints or 0

    @property
    def name(self) -> str:
        return getattr(self.target, "__name__", type(self.target).__name__)

    @property
    def by_ones(self) -> bool:
        return self.ones_only

    @property
    def default_budget(self) -> str:
        return "1e18" if self.ones_only else "1e6"

    @property
    def operations(self) -> int:
        return self.n

    @property
    def is_slow(self) -> bool:
        return not self.ones_only

    @property
    def way_past_levels(self) -> str:
        return "To skip this, set problem.ones_only=false."

    @property
    def files_read(self) -> dict[str, str]:
        return by_name({**self.imported_files, **self.notes.files})

    @property
    def signs(self) -> Floats:
        if self.notes.signs is None:
            _ = self.probes
        assert self.notes.signs is not None
        return self.notes.signs

    @property
    def caller(self) -> Caller:
        """The user's function with every argument bound but the bit string."""
        self.set_up()
        return self._callers.values

    @property
    def simulation_caller(self) -> Caller | None:
        self.set_up()
        return self._callers.simulation

    def set_up(self) -> None:
        """Bring the user's code into the state in which this problem's constructor left it."""
        snapshot = isolation.snapshot()
        snapshot.include(self.target)
        if self.truth:
            snapshot.include(self.truth)
        snapshot.use(self._callers.layer)

    @cached_property
    def _callers(self) -> _Callers:
        snapshot = isolation.snapshot()
        snapshot.put_back()
        for function in filter(None, (self.target, self.truth)):
            recompile_if_stale(Dependencies(uncompiled(function)))
        with self._noting_files():
            functions = self._bound()
            layer = layer_with_loaded_data(snapshot, functions, self._with_generator(functions), self.space)
        return self._callers_of(functions, layer)

    def _bound(self) -> tuple[partial[object], ...]:
        return bound(self.target, self.truth, self.parameters, self.n)

    def _with_generator(self, functions: Sequence[partial[object]]) -> list[partial[object]]:
        spare = {"rng": np.random.Generator(np.random.SFC64(0))} if self.draws else {}
        return [partial(functions[0], **spare), *functions[1:]]

    def _callers_of(self, functions: Sequence[partial[object]], layer: Layer) -> _Callers:
        names = self.name, getattr(self.truth, "__name__", "problem.truth")
        callers = [Caller(function, name, self) for function, name in zip(self._with_generator(functions), names)]
        return _Callers(callers[-1], callers[0] if self.draws else None, layer)

    def with_parameter(self, key: str, value: object) -> Self:
        """The user's code keeps its state, and what has been compiled serves on."""
        other = super().with_parameter(key, value)
        vars(other).update(notes=self.notes, space=self.space, probes=self.probes)
        vars(other)["_callers"] = other._callers_of(other._bound(), self._callers.layer)
        return other

    def interpret(self, string: Bits) -> Floats:
        values = self.caller(string, None if self.notes.signs is None else len(self.notes.signs))
        if self.notes.signs is None:
            self.notes.signs = self.signs_for(len(values))
        return values * self.notes.signs + 0.0

    def sample(self, strings: Iterable[Bits]) -> Floats:
        rows: list[Any] = []
        _, times = self.caller, []
        with self._noting_files():
            for string in strings:
                start = time.perf_counter()
                try:
                    rows.append(self.interpret(string))
                except RunError as error:
                    rows.append(error)
                times.append(time.perf_counter() - start)
        self.notes.seconds = float(np.median(times))
        if self.notes.signs is None:
            raise rows[0]
        return np.array([np.full(len(self.signs), np.nan) if isinstance(row, RunError) else row for row in rows])

    @cached_property
    def probes(self) -> Floats:
        strings, before = self.space.fixed(), self._state()
        parts = paced(len(strings), f"Trying {self.name} on {len(strings)} fixed {self.space.noun}s")
        values = self.sample(strings[row] for part in parts for row in part)
        self.notes.state = dict(before.items() & self._state().items())
        return values

    def stands_for(self, later: "PythonProblem") -> bool:
        """Whether all that this problem has compiled and enumerated holds for one that was just made of its config."""
        if (
            "probes" not in vars(self)
            or not self.notes.state
            or (self.target, self.truth) != (later.target, later.truth)
        ):
            return False
        try:
            unchanged = all(file_digest(path) == before for path, before in self.notes.files.items())
            unchanged = unchanged and self.notes.state.items() <= later._state().items()
            again = later.sample(within(0.05, self.space.fixed(), least=3)) if unchanged else self.probes[:0]
        except RunError:
            return False
        return (
            unchanged
            and later.files_read.items() <= self.files_read.items()
            and not differ(self.probes[: len(again)], again).any()
        )

    def check_against(self, facts: Mapping[str, Any]) -> None:
        self.caller.may_write = bool(facts.get("format_1"))
        self.notes.signs = self.signs_for(len(facts["directions"]))
        super().check_against(facts)

    @contextlib.contextmanager
    def remembering(self, megabytes: float) -> Iterator[None]:
        """Within the block, a function that runs as plain Python is called once for each different solution."""
        self.notes.memo_mb = megabytes
        with contextlib.ExitStack() as stack:
            stack.callback(setattr, self.notes, "memo_mb", 0.0)
            if (evaluator := vars(self).get("_evaluator")) and self._is_worth_remembering(evaluator):
                stack.enter_context(evaluator.remembering(megabytes))
            yield

    def _is_worth_remembering(self, evaluator: Evaluator) -> bool:
        return not evaluator.is_compiled and is_worthwhile(self.space.words, self.notes.seconds)

    def audit(self, bits: Ints, values: Floats, evaluations: int) -> None:
        """Selection favours lucky values, so noise shows best in the final population."""
        if self.ones_only or self.is_estimated or self.caller.may_write:
            return
        strings = self.space.unpack(bits[: min(1 + evaluations // 50, 16)])
        with self._evaluator.remembering(megabytes=0):
            again = np.vstack([Problem.values(self, string[None]) for string in within(0.1, strings, least=1)])
        before = values[: len(again)]
        slack = np.maximum(self.rule[:, FLOOR], self.rule[:, SHARE] * np.abs(before))
        with np.errstate(invalid="ignore"):
            others = differ(before, again) & ~(np.abs(before - again) <= 2 * np.nan_to_num(slack, posinf=0.0)).all(
                axis=1
            )
        if others.any():
            raise RunError(
                f"the problem is noisy, or its data changed during the run: "
                f"{self.contrast(strings, before, again, others)}; make its values depend on the solution alone, "
                f"or {AS_SIMULATION}"
            )

    @cached_property
    def _evaluator(self) -> Evaluator:
        """That of a later period is made within the run, and has a memory of its own until the period ends."""
        _ = self.probes
        evaluator = Evaluator(self.caller, self, self.notes.addresses, None, is_probed=True)
        if self.notes.memo_mb and self._is_worth_remembering(evaluator):
            evaluator.remember(self.notes.memo_mb)
        return evaluator

    def compile_strings(self) -> Objective:
        if self.is_estimated:
            return pointing_to(address_of(unknown_values), self.n, len(self.signs), [len(self.signs)])
        return self._evaluator.objective

    @cached_property
    def _simulator(self) -> Evaluator | None:
        _ = self.probes
        caller, notes = self.simulation_caller, self.notes
        return Evaluator(caller, self, notes.addresses, notes.numbers, self.is_estimated) if caller else None

    @property
    def simulation(self) -> Objective | None:
        return self._simulator.objective if self.draws and self._simulator else None

    @property
    def is_estimated(self) -> bool:
        return self.draws and not self.truth

    @property
    def enumerable(self) -> bool:
        return not self.is_estimated and super().enumerable

    def begin_run(self, entropy: Sequence[int]) -> None:
        if self.draws:
            self.notes.numbers.begin(entropy)
            vars(self).pop("_means", None)

    @cached_property
    def _means(self) -> Means:
        assert self.simulation
        return Means(self.simulation, self.sample_count, self.notes.numbers, self)

    def estimates(self, solutions: Ints) -> Floats:
        return self._means.of(solutions)

    def raise_failure(self) -> None:
        for name in ("_evaluator", "_simulator"):
            if evaluator := vars(self).get(name):
                evaluator.callback.raise_failure()

    def fail_on(self, string: Bits) -> NoReturn:
        self.raise_failure()
        super().fail_on(string)

    def _state(self) -> dict[str, str]:
        self.set_up()
        callers = filter(None, (self._callers.simulation, self._callers.values))
        return {name: own for caller in callers for name, own in Dependencies(caller.function.func).digests().items()}

    def _noting_files(self) -> Any:
        return noting_files(self.notes.files, str(getattr(self.target, "__module__", "")).partition(".")[0])
