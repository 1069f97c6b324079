"""A tuning from start to end. Its folder is the sweep of the winner and the default, and holds that of the training."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import monotonic

from moeabench.config.composing.composer import Composer
from moeabench.config.composing.overrides import as_typed
from moeabench.config.composing.planner import MAX_SETTINGS, Planned
from moeabench.config.study import Cell, Command, Study, Tracking
from moeabench.errors import InputError, RunError, command
from moeabench.report.data.planned_runs import PlannedRuns
from moeabench.report.quantities.quantity import Quantity, leading_names
from moeabench.sweeps.csv_files import write_csv
from moeabench.sweeps.events import Event, Notice, Outcome
from moeabench.sweeps.folder import PLAN, SweepFolder
from moeabench.sweeps.growth import is_of_one_start, joined
from moeabench.tuning import record
from moeabench.tuning.comparison import Comparison
from moeabench.tuning.rounds import Rounds
from moeabench.tuning.sampler import check_installed
from moeabench.tuning.scores import Measured, Scores
from moeabench.tuning.space import Choice, Space
from moeabench.tuning.state import Goal, Progress, State, Trial
from moeabench.workflow import Conclusion, Display, carry_out, sync_folder

TRAINING = "training"
_SEEDS = 1_000_000
"""Each tuning seed has so many for its runs. The second half of them is for the fresh runs."""
_LEAST_FRESH, _MOST_FRESH_RUNS = 10, {True: 400, False: 40}
_SEARCH_SHARE = 0.5
"""Of --minutes, after which no new trials start."""


@dataclass(frozen=True)
class Tuned:
    best: Choice
    comparison: Comparison
    command: str
    conclusion: Conclusion
    """Of the fresh runs."""


def prepared(composer: Composer, overrides: Sequence[str], goal: Goal) -> tuple[Planned, State]:
    """Check all input, and plan the folder, which begins with the default's fresh runs."""
    check_installed()
    space = Space(composer, overrides)
    space.check()
    planned = space.planned(space.default(), _fresh_seeds(space, _LEAST_FRESH))
    settings = [cell.setting for cell in planned.study.cells]
    if planned.hydra_grids:
        raise InputError("tune cannot use Hydra's launchers, as its rounds follow each other; use executor=dask")
    if len(settings) * (goal.trials + 1) > MAX_SETTINGS:
        raise InputError(
            f"--trials {goal.trials} on {len(settings):,} instances passes the limit of {MAX_SETTINGS:,} settings; "
            "take fewer of either"
        )
    if goal.of:
        Quantity(goal.of, "--of", [PlannedRuns(settings, leading_names(goal.of))]).numbers(lambda _: None)
    return planned, State(command=Command(tuple(overrides), composer.config_name), goal=goal)


def _fresh_seeds(space: Space, count: int) -> range:
    return range(start := space.seed * _SEEDS + _SEEDS // 2, start + count)


class _TimeIsUp(Exception):
    pass


class _Round(Display):
    """Shows a round as one task of the display."""

    def __init__(self, display: Display, task: str, total: int, deadline: float) -> None:
        self._display, self._task, self._done, self._total, self._deadline = display, task, 0, total, deadline

    def start(self, folder: SweepFolder, finished: int) -> None:
        self._done = finished

    def update(self, events: list[Event]) -> None:
        self._done += sum(isinstance(event, Outcome) for event in events)
        for event in events:
            if isinstance(event, Notice):
                self._display.tell(event)
        self._display.waiting(self._task, self._done, self._total)
        if monotonic() > self._deadline and self._done < self._total:
            raise _TimeIsUp

    def waiting(self, task: str, done: int = 0, total: int = 0) -> None:
        self._display.waiting(task, done, total)


class Session:
    def __init__(self, folder: SweepFolder, study: Study, display: Display) -> None:
        """`study` is the folder's, with the executor and the tracking of this command."""
        check_installed()
        self._folder, self._study, self._display = folder, study, display
        self._state = State.load(folder.path)
        self._space = Space(Composer(study.config_dirs, self._state.command.config_name), self._state.command.overrides)
        self._rounds = Rounds(self._space, self._state.goal)
        self._began = monotonic() - self._state.seconds

    def carry_out(self) -> Tuned:
        with self._folder.locked():
            training = self._training_folder()
            with training.locked():
                scores = self._train(training)
                done = self._state.done
                winner = done.trials[scores.ranked(done.racing or range(len(done.trials)))[0]]
                record.write(self._folder.path, self._space.dimensions, done.trials, scores, winner)
                for text in record.notices(self._state, scores, self._rounds.refusals):
                    self._display.tell(Notice(text))
                self._log(training)
            return self._compare(winner, scores)

    def _training_folder(self) -> SweepFolder:
        if not ((path := self._folder.path / TRAINING) / PLAN).is_file():
            empty = replace(self._study, cells=(), commands=(), report=False)
            for name in ("journal.jsonl", "config.yaml"):  # of a start that was killed
                (path / name).unlink(missing_ok=True)
            SweepFolder.create(path, False, empty, {}, f"{self._folder.name}/{TRAINING}")
        return SweepFolder(path)

    def _save(self, **changes: object) -> None:
        self._state = replace(self._state, seconds=monotonic() - self._began, **changes)  # type: ignore[arg-type]
        self._state.save(self._folder.path)

    def _train(self, training: SweepFolder) -> Scores:
        """A round is stored before its runs start, so a tuning that resumes makes the same decisions."""
        limit = 60 * (self._state.goal.minutes or math.inf)
        if (done := self._state.done).default:  # a journal may have lost lines
            self._run(training, "Earlier rounds", [done.default, *done.trials], math.inf)
        while True:
            state = self._state
            if state.pending:
                try:
                    self._run(training, *self._work_of(state.pending), self._began + limit)
                except _TimeIsUp:
                    if not state.done.trials:
                        raise InputError(
                            f"--minutes {state.goal.minutes:g} passed before the first trials were done; give more, "
                            "or lower --trials or termination.max_evaluations"
                        ) from None
                    self._save(pending=None, ended_by="minutes")
                else:
                    self._save(done=state.pending, pending=None)
            elif not state.done.default:
                self._begin(training, self._rounds.first())
            else:
                measured = Measured(training, state.done.of, state.goal.better)
                scores = Scores(measured, state.done, self._space.seed * _SEEDS)
                if state.ended_by:
                    return scores
                may_search = monotonic() - self._began < _SEARCH_SHARE * limit
                if not (following := self._rounds.after(state.done, scores, may_search)):
                    self._save(ended_by="race")
                    return scores
                self._begin(training, following)

    def _cells(self, training: SweepFolder, trials: Sequence[Trial]) -> list[Cell]:
        settings, first, seeds = self._rounds.settings | training.settings, self._space.seed * _SEEDS, dict[str, int]()
        for trial in trials:  # one may be the default
            seeds |= {key: max(trial.seeds, seeds.get(key, 0)) for key in trial.settings}
        return [Cell(settings[key], range(first, first + count)) for key, count in seeds.items()]

    def _begin(self, training: SweepFolder, following: Progress) -> None:
        assert following.default
        training.save(joined(training.study, self._cells(training, [following.default, *following.trials]), ()))
        self._save(pending=following)

    def _work_of(self, pending: Progress) -> tuple[str, list[Trial]]:
        """The round's title, and the trials that get runs in it."""
        if pending.default and not self._state.done.default:
            return "The default", [pending.default]
        trials = [own for own in pending.trials if own not in self._state.done.trials]
        if pending.racing:
            return f"The best {len(pending.racing)} on more seeds", trials
        return f"Trials, up to {pending.asked} of {self._state.goal.trials}", trials

    def _run(self, training: SweepFolder, task: str, trials: Sequence[Trial], deadline: float) -> None:
        if not (cells := self._cells(training, trials)):
            return
        study = replace(self._study, cells=tuple(cells), tracking=Tracking(), report=False)
        failures = carry_out(training, study, _Round(self._display, task, study.run_count, deadline)).failures
        if len(failures) == study.run_count and not self._state.done.trials:
            raise RunError(f"every run has failed: {failures[0].error}")
        for row in failures[:1]:
            self._display.tell(Notice(f"A trial whose runs fail counts as bad: {row.error}"))

    def _log(self, training: SweepFolder) -> None:
        if self._study.tracking.type == "mlflow":
            try:
                sync_folder(training, self._study.tracking, self._display)
            except RunError as error:
                self._display.tell(Notice(f"{error}\nTo log the training later: {command('sync', training.path)}"))

    def _compare(self, winner: Trial, scores: Scores) -> Tuned:
        default, folder = self._state.done.default, self._folder
        assert default
        most = math.ceil(_MOST_FRESH_RUNS[scores.measured.is_time] / len(winner.settings))
        seeds = _fresh_seeds(self._space, max(min(most, winner.seeds), _LEAST_FRESH))
        sides = [self._space.planned(own.values, seeds).study for own in (default, winner)]
        grown = joined(folder.study, [cell for own in sides for cell in own.cells], [own.commands[0] for own in sides])
        folder.save(replace(grown, files=grown.files | sides[1].files))
        study = replace(self._study, cells=folder.study.cells)
        conclusion = carry_out(folder, study, _Round(self._display, "Fresh seeds", study.run_count, math.inf))
        comparison = Comparison(
            Measured(folder, scores.measured.of, self._state.goal.better), *(own.cells for own in sides)
        )
        columns = comparison.columns()
        write_csv(folder.path / "comparison.csv", list(columns), zip(*columns.values()))
        flags = [word for path in study.config_dirs for word in ("--config-dir", os.path.relpath(path))]
        keys = [text for text in self._space.fixed if not is_of_one_start(text)]
        keys += [f"{key}={as_typed(value)}" for key, value in winner.values.items()]
        return Tuned(winner.values, comparison, command(*flags, "-m", *keys, "seed=range(20)"), conclusion)
