"""Compiles a user's part, and tries it beside its Python version on made-up inputs."""

from collections.abc import Callable

import numpy as np

from moeabench.compiled.language.generator import Handle
from moeabench.compiled.toolkit.pointers import call_from_python
from moeabench.operators.bindings import Binding
from moeabench.operators.own.compiling import CompiledPart, compile_part
from moeabench.operators.own.part import OwnPart, Surroundings
from moeabench.operators.parts import FEEDBACK, PART
from moeabench.operators.views import Viewer
from moeabench.spaces.base import Space
from moeabench.user_code.compiling.adapter import Adapter
from moeabench.waiting import within

Bind = Callable[[Handle, Surroundings, CompiledPart | None, Callable[[str], object]], Binding]
"""Makes the part ready for calls as in a run. Its last argument gets the notices."""
_TRIAL_CALLS, _MOST_INDIVIDUALS = 100, 50


class PartAdapter(Adapter[CompiledPart]):
    def __init__(self, part: OwnPart, space: Space, m: int, individuals: int, bind: Bind) -> None:
        self._part, self._space, self._m, self._bind = part, space, m, bind
        self._count, self._for_one_run = min(max(individuals, 2), _MOST_INDIVIDUALS), part.for_one_run()
        super().__init__(part.title, self._for_one_run.func if part.is_class else part.target)

    def compile(self) -> CompiledPart:
        return compile_part(self._part, self._for_one_run)

    def agrees_with_python(self, compiled: CompiledPart) -> bool:
        part, space, count, made_up = self._part, self._space, self._count, np.random.default_rng(0)
        viewer = Viewer(space, self._m, "population" in part.asked) if part.looks else None
        evaluations, domain = np.zeros(2, np.int64), space.domain()
        surroundings = Surroundings(domain.address, evaluations.ctypes.data, viewer)
        sides = [self._bind(Handle([0]), surroundings, own, lambda notice: None) for own in (compiled, None)]
        for _ in within(0.3, range(_TRIAL_CALLS)):
            strings = space.pack(space.sample(made_up, count if viewer else 2))
            objectives = made_up.integers(12, size=(count, self._m)).astype(float)
            evaluations[0] += 1 + evaluations[0] // 6
            if viewer:
                view = viewer.view
                view.bits, view.values, view.size = strings.ctypes.data, objectives.ctypes.data, count
                view.outdated, view.parent = 1, 0
            is_variation = part.group in ("mutation", "crossover")
            inputs = (strings[0], strings[1]) if is_variation else (objectives, np.zeros(count, np.int64))
            accepted = bool(made_up.random() < 0.3) if part.has_feedback else None
            outcomes = [_outcome(side, inputs, count, accepted) for side in sides]
            if None in outcomes:  # runs may never give it such inputs
                break
            if outcomes[0] != outcomes[1]:
                return False
        return True


def _outcome(
    side: Binding, inputs: tuple[np.ndarray, np.ndarray], count: int, accepted: bool | None
) -> tuple[int, bytes, bytes] | None:
    """The answer to one call, and the two inputs as the call has left them. None if it or its feedback has failed."""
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
