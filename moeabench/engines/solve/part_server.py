"""The Python side of `run.select`, `run.cross` and `run.survive` in one run: it loads their code, and makes room."""

import numpy as np

from moeabench.algorithms.keys.solve import Solve
from moeabench.compiled.jit import exported
from moeabench.compiled.requests import CROSS, SELECT, STATE_CELLS, SURVIVE, Request
from moeabench.engines.base import Search
from moeabench.engines.solve import parts
from moeabench.errors import RunError
from moeabench.operators.parts import Parts
from moeabench.operators.selection.generation import FAIR, UNIFORM
from moeabench.operators.selection.tournament import Standing
from moeabench.operators.survival.crowding import tie_rule
from moeabench.operators.survival.strength import MAX_INDIVIDUALS
from moeabench.populations.pool import new_pool


class PartServer:
    def __init__(self, search: Search, algorithm: Solve, chosen: Parts, request: Request) -> None:
        self._search, self._algorithm, self._chosen, self._request = search, algorithm, chosen, request
        self._state: parts.State | None = None
        self._copy_of_state = np.zeros(STATE_CELLS, np.int64)
        self._lowest = np.full(search.problem.objective.m, np.inf)
        request.parts_state, request.lowest = self._copy_of_state.ctypes.data, self._lowest.ctypes.data
        request.floor = search.problem.floor
        self._shows_strings = any("population" in part.asked for part in algorithm.own_parts("selection", "survival"))
        request.selection_looks = chosen.selection not in (UNIFORM, FAIR)

    def prepare(self, kind: int, count: int) -> None:
        """For a request of this kind about `count` individuals."""
        request = self._request
        most = MAX_INDIVIDUALS if self._algorithm.survival == "strength" else np.inf
        if count > most:
            raise RunError(
                f"a population of {count:,} is beyond the limit of {most:,} for algorithm/survival=strength; lower it"
            )
        if self._state is None or count > request.can_show:
            self._state = self._with_room_for(int(min(2 * count + 2, most)))
            parts.lay_out(request, self._state)
            request.shown_bits = self._state.pool.bits.ctypes.data if self._shows_strings else 0
        if kind == CROSS:
            request.cross = exported(parts.cross, allocates=False)
        elif kind == SELECT:
            request.select = exported(parts.select)
        elif kind == SURVIVE:
            request.survive = exported(parts.survive)

    def _with_room_for(self, capacity: int) -> parts.State:
        search, algorithm, problem = self._search, self._algorithm, self._search.problem
        for binding in search.bindings.values():
            binding.reserve(capacity)
        state = parts.State(
            parts=self._chosen,
            tally=search.archive.tally,
            rng=search.rng,
            n=problem.n,
            parents=np.zeros((2, len(search.child.bits)), np.int64),
            ties=tie_rule(algorithm.crowding_ties),
            pool=new_pool(problem, capacity, 0, bool(algorithm.noise), algorithm.reference(problem)),
            sizes=self._state.sizes if self._state else parts.Sizes.new(),
            known=np.zeros(capacity, np.int64),
            standing=Standing(np.zeros(capacity, np.int64), np.zeros(capacity)),
            permutation=np.zeros(capacity, np.int64),
            scratch=np.zeros(capacity, np.int64),
        )
        for new, old in zip(_memory_of(state), _memory_of(self._state) if self._state else ()):
            new[: len(old)] = old
        return state


def _memory_of(state: parts.State) -> tuple[np.ndarray, ...]:
    """The arrays that must outlast a request. The pool's notes are taken anew, but for the numbers of offspring."""
    return state.known, *state.standing, state.permutation, state.pool.notes.chosen
