"""Compiles a user's part once per setting, and binds it to each run."""

import contextlib
import io
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from moeabench.compiled.generator import Handle
from moeabench.compiled.pointers import Service, call_from_python
from moeabench.errors import RunError, brief, explain
from moeabench.measures.measure import is_finite_number
from moeabench.operators.bindings import Binding
from moeabench.operators.own import compiling
from moeabench.operators.own.interpreted import PythonPart
from moeabench.operators.own.part import OwnPart, instance_of
from moeabench.operators.parts import FEEDBACK, PART, RELEASE
from moeabench.operators.views import Viewer
from moeabench.spaces.base import Space
from moeabench.user_code import state
from moeabench.user_code.compiling.bridge import NotCompilable, slow_notice
from moeabench.user_code.compiling.instances import Layout, Twin
from moeabench.user_code.reach import Reach, refresh
from moeabench.waiting import within

Result = TypeVar("Result")
_TRIAL_CALLS = 100
_NEVER = 2**63 - 1


class RepeatRun(BaseException):
    """A compiled method has failed, and may have changed its object before that. So Python cannot just call it again.

    Instead the run is repeated, and Python takes over the object just before that call. This is no Exception, so that
    it leaves a user's `solve`.
    """

    def __init__(self, part: "PreparedOwnPart", call: int) -> None:
        self.part, self.call = part, call


def repeated_if_needed(attempt: Callable[[], Result]) -> Result:
    """`attempt` carries out a run from its start."""
    with contextlib.ExitStack() as afterwards:
        while True:
            try:
                return attempt()
            except RepeatRun as repeat:
                repeat.part.python_from = repeat.call
                afterwards.callback(setattr, repeat.part, "python_from", _NEVER)
                state.current().restore()


class Surroundings(NamedTuple):
    """What a part can look at in a run."""

    domain: int
    """The address of the space's `Domain`, or 0."""
    evaluations: int
    """The address of their count."""
    viewer: Viewer | None


class OwnBinding(Binding):
    part: OwnPart
    instance: object = None
    """If the part is a class."""
    twin: Twin | None = None
    """While compiled code has the attributes of that instance."""

    def number(self, name: str) -> float | None:
        """An attribute or a property of the instance, for the key `record`."""
        if self.twin:
            self.twin.write_back()
        try:
            value = getattr(self.instance, name)
        except (Exception, SystemExit) as error:
            raise RunError(f"{self.part.title}: {explain(error)}") from error
        if value is not None and not is_finite_number(value):
            raise RunError(
                f"{self.part.title_and_place} has set the recorded attribute {name} to {brief(value)}; "
                "keep it a finite number, or None if there is no value"
            )
        return None if value is None else float(value)


class PreparedOwnPart:
    def __init__(self, part: OwnPart, space: Space, m: int, individuals: int, tell: Callable[[str], object]) -> None:
        """`individuals` is the most that a survival rule gets at once."""
        self.part, self._space, self._m, self._individuals, self._tell = part, space, m, individuals, tell
        self.python_from = _NEVER
        """The number of the call from which Python has the instance."""
        self._entry, self._parameters = 0, list[int]()
        self._layout: Layout | None = None
        self._latest: tuple[OwnBinding, Twin] | None = None
        if part.strict:
            return
        refresh(Reach(part.target))
        try:
            with state.compiling_constants(part.for_one_run().func if part.is_class else part.target):
                self._entry, self._layout = compiling.compile_part(part)
                self._parameters = compiling.parameter_words(part)
                self._compare_with_python()
        except NotCompilable as reason:
            self._entry = 0
            tell(slow_notice(part.title, reason))

    def bind(self, handle: Handle, surroundings: Surroundings) -> OwnBinding:
        return self._bind(handle, surroundings, self._entry, self._tell)

    def _bind(
        self, handle: Handle, surroundings: Surroundings, entry: int, tell: Callable[[str], object]
    ) -> OwnBinding:
        """With the `entry` 0, Python makes every call."""
        part, function, (domain, evaluations, viewer) = self.part, self.part.for_one_run(), surroundings
        scratch = compiling.scratch_size(part.group, self._space, self._individuals)
        binding, in_python = (
            OwnBinding(0, self._space, domain, self._m, scratch, self._parameters),
            PythonPart(part, function, self._space, viewer),
        )
        call, binding.part, binding.instance = binding.call, part, instance_of(function) if part.is_class else None
        if entry and self._layout and self._layout.fits(binding.instance):
            self._release_latest()
            binding.twin = self._layout.twin_of(binding.instance)
            call.instance, self._latest = binding.twin.address, (binding, binding.twin)
        elif part.is_class:
            entry = 0

        def answer(_address: int) -> int:
            if binding.twin and call.calls < call.python_from:
                raise RepeatRun(self, call.calls)
            if binding.twin:
                binding.twin.write_back()
                binding.twin = None
            result = in_python.answer(call, handle.generator)
            if entry:
                title = f"In some {'runs' if part.is_class else 'calls'} {part.title}"
                tell(slow_notice(title, "compiled, it raises an exception or overflows there"))
            return result

        service = Service(answer)
        binding.services = [service, viewer.service] if viewer else [service]
        call.entry, call.python, call.python_from = entry or service.address, service.address, self.python_from
        call.generator, call.evaluations, call.view_address = (
            handle.address,
            evaluations,
            viewer.address if viewer else 0,
        )
        return binding

    def _release_latest(self) -> None:
        """Runs take turns, so the last one has no more use for the arrays that its compiled methods have made."""
        if self._latest:
            (binding, _twin), self._latest = self._latest, None
            binding.call.kind, binding.call.python_from = RELEASE, _NEVER
            call_from_python(self._entry, binding.address)

    def _compare_with_python(self) -> None:
        """Numba adds floats in another order, and truth values as numbers. No seed may depend on that."""
        part, made_up, count = self.part, np.random.default_rng(0), min(max(self._individuals, 2), 50)
        viewer = Viewer(self._space, self._m, "population" in part.asked) if part.looks else None
        evaluations, domain = np.zeros(1, np.int64), self._space.domain()
        surroundings = Surroundings(domain.address, evaluations.ctypes.data, viewer)
        sides = [self._bind(Handle([0]), surroundings, entry, lambda notice: None) for entry in (self._entry, 0)]
        for _ in within(0.3, range(_TRIAL_CALLS)):
            strings = self._space.pack(self._space.sample(made_up, count if viewer else 2))
            objectives = made_up.integers(12, size=(count, self._m)).astype(float)
            evaluations += 1 + evaluations // 6
            if viewer:
                view = viewer.view
                view.bits, view.values, view.size = strings.ctypes.data, objectives.ctypes.data, count
                view.outdated, view.parent = 1, 0
            is_variation = part.group in ("mutation", "crossover")
            inputs = (strings[0], strings[1]) if is_variation else (objectives, np.zeros(count, np.int64))
            accepted = bool(made_up.random() < 0.3) if part.has_feedback else None
            with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
                outcomes = [_outcome(side, inputs, count, accepted) for side in sides]
            if None in outcomes:  # runs may never give it such inputs
                return
            if outcomes[0] != outcomes[1]:
                raise NotCompilable("compiled, it gives other results than in Python")


def _outcome(
    side: Binding, inputs: tuple[np.ndarray, np.ndarray], count: int, accepted: bool | None
) -> tuple[int, bytes, bytes] | None:
    """Of one trial call, and the feedback on it. None after a failure."""
    call, first, second = side.call, inputs[0].copy(), inputs[1].copy()
    call.string = call.objectives = first.ctypes.data
    call.mate = call.survivors = second.ctypes.data
    call.kind, call.individuals, call.size = PART, count, count // 2
    answer = call_from_python(call.entry, side.address)
    if accepted is not None and answer >= 0:
        call.kind, call.accepted = FEEDBACK, accepted
        if call_from_python(call.entry, side.address) < 0:
            return None
    return None if answer < 0 else (answer, first.tobytes(), second.tobytes())
