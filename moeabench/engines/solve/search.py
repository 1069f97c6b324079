"""The run's side of one run of a `solve`: its chain of handlers, and what Python does when a request needs it."""

import time

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.compiler.symbols import NUMBERED_TEXTS
from moeabench.compiled.language.requests import (
    ADD_NAME,
    CHANGED,
    CONSTRAINTS,
    CROSS,
    EVALUATE,
    HOLD,
    MUTATE,
    NEIGHBOUR,
    RENEW,
    ROOM_TO_HOLD,
    ROOM_TO_SHOW,
    SELECT,
    Request,
    Shared,
)
from moeabench.compiled.toolkit.pointers import array_at
from moeabench.compiled.toolkit.records import address_in_python
from moeabench.compiled.toolkit.rng import Rng
from moeabench.engines.base import Search
from moeabench.engines.renewal import Renewal
from moeabench.engines.solve.handlers import selection, survival
from moeabench.engines.solve.handlers.basic import BasicHandler
from moeabench.engines.solve.handlers.chain import Chain
from moeabench.engines.solve.handlers.crossover import crossover_handler
from moeabench.engines.solve.handlers.lowest import lowest_wrapper
from moeabench.engines.solve.handlers.neighbours import neighbours_handler
from moeabench.engines.solve.handlers.noise import NoiseWrapper
from moeabench.engines.solve.handlers.offspring import OffspringWrapper
from moeabench.engines.solve.handlers.shown import Shown
from moeabench.engines.solve.recorded_values import RecordedValues
from moeabench.engines.solve.setup import Setup
from moeabench.engines.stuck import StuckCheck
from moeabench.engines.supervisor import Supervisor
from moeabench.operators.survival.applying import NATIVE
from moeabench.populations.archive import MAX_STEPS
from moeabench.problems.base import Problem
from moeabench.results import StopReason


class RunIsOver(BaseException):
    """Leaves the user's `solve`, even through an `except Exception`."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


class SolveSearch(Search):
    supervisor: Supervisor

    def __init__(self, setup: Setup, rng: Rng) -> None:
        super().__init__(setup.problem, rng)
        self._setup, self.algorithm, problem, algorithm = setup, setup.algorithm, setup.problem, setup.algorithm
        self.request, self.shared = request, shared = Request.addressed(), Shared.addressed()
        request.shared = address_in_python(shared)
        shared.n, shared.words, shared.generator = problem.n, problem.space.words, self.handle().address
        shared.measures_the_held = setup.has_own_population
        self.archive.tally["own_population"] = setup.has_own_population or bool(algorithm.noise)

        parts = setup.assembly.parts_for(self, algorithm.crossover_rate or 0, apart=("selection", "survival"))
        self._shown, self._recorded = Shown(self, algorithm, parts, shared), RecordedValues(shared)
        self._basic = BasicHandler(self, shared, parts, algorithm.initial_size)
        self._noise = NoiseWrapper(self, shared, algorithm.noise.compiled(problem)) if algorithm.noise else None
        follows_offspring = parts.view_address or parts.listeners
        self._offspring = OffspringWrapper(self, shared, parts, setup.holds) if follows_offspring else None
        self.chain = Chain(request)
        self.chain.wrap(self._basic)
        if self._noise:
            self.chain.wrap(self._noise)
        if self._offspring:
            self.chain.wrap(self._offspring)
        if parts.survival != NATIVE:
            self.chain.wrap(lowest_wrapper(self._shown.lowest, problem))

        self._stuck = StuckCheck(problem, setup.sticking_flips)
        self._first_held_at = 0
        self._renewal: Renewal | None = None
        self._renewed: dict[int, Floats] = {}
        """By `born`, the values that individuals of earlier periods have in this one."""
        self._answer: Floats | None = None
        """It keeps alive what compiled code is about to copy."""
        shared.wants_every_hold |= bool(problem.changing_key)
        self._last_look = 0, time.perf_counter()
        """The evaluations and the time when Python last looked at the run."""

    def attend(self) -> None:
        """Do what the request needs Python for. Raise RunIsOver if the run ends here, or the error of users' code."""
        request, kind = self.request, self.request.kind
        if self._offspring and self._offspring.needs_room:
            self._offspring.make_room()
        elif kind == EVALUATE or self.archive.tally["failed"]:
            self._look_at_the_run()
        elif kind == CHANGED:
            self._change_if_due()
        elif kind == RENEW:
            values = self.renewed_values(request.born, array_at(request.solution, self.problem.n, np.int64))
            array_at(request.output, len(values), np.float64)[:] = values
        elif kind == CONSTRAINTS:
            self._answer = answer = self.constraint_values(array_at(request.solution, self.problem.n, np.int64))
            request.output, request.count = (0, -1) if answer is None else (answer.ctypes.data, len(answer))
        elif kind == MUTATE:
            self._basic.use_flips(self._setup.flips_up_to(request.strength))
        elif kind == CROSS:
            self.chain.append(crossover_handler(self, self._basic.state.parts))
        elif kind == NEIGHBOUR:
            self.chain.append(neighbours_handler(self, self.algorithm.move_in(self.problem.space)))
        elif kind == ROOM_TO_SHOW:
            self._shown.make_room(request.count)
        elif kind in (HOLD, ROOM_TO_HOLD):
            self._prepare_to_hold(request.count)
            if kind == HOLD and self.shared.held_size == request.count:
                self._change_if_due()
        elif kind == ADD_NAME:
            self._place_of_recorded(NUMBERED_TEXTS[request.name], request.name)
        else:
            self._shown.prepare(selection.serve if kind == SELECT else survival.serve, request.count, self.chain)

    def _look_at_the_run(self) -> None:
        """End the run, or set the count of evaluations at which to look again."""
        if reason := self.supervisor.verdict():
            raise RunIsOver(reason)
        (before, then), evaluations, now = self._last_look, self.evaluations, time.perf_counter()
        effort = self.supervisor.effort_after(evaluations - before, now - then)
        controls, periods, repeated = self._basic.controls, self.supervisor.periods, int(self.archive.tally["repeated"])
        controls["stop"] = min(self.supervisor.next_stop, evaluations + effort, MAX_STEPS) - repeated
        controls["change_at"] = min(periods.end, MAX_STEPS) - repeated if periods else MAX_STEPS
        self._last_look = evaluations, now
        self.chain.refresh()

    def _change_if_due(self) -> None:
        """If the run is over instead, the next evaluation ends it."""
        controls = self._basic.controls
        if self.archive.tally["evaluations"] >= controls["change_at"]:
            try:
                self._look_at_the_run()
            except RunIsOver:
                controls["stop"], controls["change_at"] = 0, MAX_STEPS
                self.chain.refresh()

    def change_problem(self, problem: Problem) -> int:
        """The `solve` may keep other individuals too. Those get their values when it next reads them."""
        super().change_problem(problem)
        noise, held, size = self.algorithm.noise.compiled(problem), self._basic.state.held, self.shared.held_size
        renewal = self._renewal = self._renewal or Renewal(self, noise)
        renewal.noise, self._basic.controls["has_changed"] = noise, 1
        self.shared.period += 1
        self._shown.forget_values()
        archived, members = renewal.archive(), self.archive.tally["members"]
        born, values = self.archive.members["found"][:members], self.archive.values[:members]
        if self._noise:
            self._noise.replace_state(self._noise.state._replace(noise=noise))
            kept = self._noise.state.seen_archive
            archived = renewal.pareto_set(kept, offered=False, is_measured=not self.shared.measures_the_held)
            born, values = kept.members["found"][: kept.head["members"]], kept.values[: kept.head["members"]]
        seen = np.empty((size, problem.objective.m))
        renewal.rows(held.places[:size], held.bits, seen[:, :0].copy(), held.values, seen, offered=False)
        self._renewed = dict(zip([*held.born[:size].tolist(), *born.tolist()], np.vstack([seen, values])))
        for row in self._renewed.values():
            self._shown.note_lowest(row)
        if self._offspring and size:
            self._offspring.state.held_values[:size] = [self._renewed[own] for own in held.born[:size].tolist()]
        return size or archived

    def renewed_values(self, born: int, solution: Ints) -> Floats:
        """Those that an individual of an earlier period has now."""
        if born not in self._renewed:
            assert self._renewal and self.supervisor.periods
            packed, (truth, seen) = self.problem.space.pack(solution[None]), np.empty((2, 1, self.problem.objective.m))
            self._renewal.rows(np.zeros(1, np.int64), packed, np.empty((1, 0)), truth, seen, offered=False)
            self._renewed[born], self._basic.controls["stop"] = seen[0], 0  # so that it is counted at once
            self._shown.note_lowest(seen[0])
            self.supervisor.periods.owe(1)
        return self._renewed[born]

    def constraint_values(self, solution: Ints) -> Floats | None:
        """None if that is no solution."""
        return np.array(self.problem.constraint_values(solution)) if self.problem.space.contains(solution) else None

    def _prepare_to_hold(self, count: int) -> None:
        """Empty the log without ending the run, and make room for so many individuals."""
        recorder, tally = self.supervisor.recorder, self.archive.tally
        recorder.add(self.take_changes())
        tally["has_changed"] |= self.supervisor.has_target  # the log would have made Python look at the target
        if not self._first_held_at:
            if recorder.covered_at == self.evaluations:
                recorder.covered_at = None  # that was the coverage of the archive, which is no longer the population
            self._first_held_at, self.shared.measures_the_held = self.evaluations, 1
            tally["own_population"], tally["population"] = 1, -1
        if count > self.shared.held_capacity:
            self._basic.make_room_to_hold(count)
        self.chain.refresh()

    def _place_of_recorded(self, name: str, number: int = -1) -> int:
        """For `run.record`. Compiled code knows the name by its `number`."""
        if name not in self._recorded.places:
            self._recorded.add(name, number, self.supervisor.measure_log)
            self._basic.controls["stop"] = 0  # so that Python learns when to take this value
        return self._recorded.places[name]

    def record(self, name: str, value: float) -> None:
        self._recorded.values[self._place_of_recorded(name)] = value

    def population(self) -> tuple[Ints, Floats]:
        if self._first_held_at:
            held, size = self._basic.state.held, self.archive.tally["population"]
            return held.bits[:size], held.values[:size]
        return self._noise.members() if self._noise else super().population()

    def extremes_at(self, found_at: int | None) -> int | None:
        """Until the first `run.hold`, the archive may be the population. Under noise, that is not the run's own."""
        was_archive = not (self._noise or self._setup.has_own_population)
        if was_archive and found_at and found_at < self._first_held_at:
            return found_at
        return super().extremes_at(found_at)

    def is_stuck(self, idle: float) -> bool:
        return self._stuck(self.archive, self.child, idle)
