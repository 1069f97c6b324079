"""Decides each round of the training: the default, then batches of new trials, and then a race among those."""

import math
from dataclasses import replace

import numpy as np

from moeabench.config.study import Setting
from moeabench.digests import digest
from moeabench.errors import InputError
from moeabench.tuning.sampler import proposals
from moeabench.tuning.scores import Scores
from moeabench.tuning.space import Choice, Space
from moeabench.tuning.state import Goal, Progress, Trial

PILOT_SEEDS = 5
_FIRST_RUNS = {True: 20, False: 5}
"""Of a new trial, over all instances, by whether the quantity is a time. Those scatter as widely as their mean."""
_PATIENCE = 20
"""A run is cut off after so many times the mean of a good trial. An exponential time passes that once in 5e8 runs."""
_BATCHES = 4
_RUNTIMES = ("runtime", "covered_at", "reached_at")


class Rounds:
    def __init__(self, space: Space, goal: Goal) -> None:
        self._space, self._goal = space, goal
        self.settings: dict[str, Setting] = {}
        """By id, those of the trials that this object has made."""
        self.refusals: list[str] = []

    def first(self) -> Progress:
        """The default's runs show which quantity there is, and how long a run may take."""
        return Progress(default=self._trial(self._space.default(), PILOT_SEEDS, None), of=self._goal.of)

    def after(self, done: Progress, scores: Scores, may_search: bool) -> Progress | None:
        """None once the last two trials have raced, or if there is only one."""
        assert done.default
        first = max(math.ceil(_FIRST_RUNS[scores.measured.is_time] / len(done.default.settings)), 2)
        done = replace(done, of=scores.measured.of if done.trials else done.of)
        if done.racing is None and done.asked < self._goal.trials and (may_search or not done.trials):
            return self._searched(done, scores, first)
        if not done.trials:
            raise InputError(f"every trial was refused: {self.refusals[-1] if self.refusals else 'check the ranges'}")
        ranked = scores.ranked(range(len(done.trials)) if done.racing is None else done.racing)
        if len(ranked) == 1 or (done.racing is not None and len(ranked) == 2):
            return None
        kept = ranked[: max(math.ceil(len(ranked) / 2), 2)]
        seeds = max(2 * first * self._goal.trials // len(kept), done.trials[kept[0]].seeds)
        trials = tuple(replace(own, seeds=seeds) if place in kept else own for place, own in enumerate(done.trials))
        return replace(done, trials=trials, racing=tuple(kept))

    def _searched(self, done: Progress, scores: Scores, seeds: int) -> Progress:
        """A third of the trials are uniform, and the rest come in batches. No size depends on the workers."""
        most = self._goal.trials
        if choices := self._space.all_choices(most):
            asked = most
        else:
            count = min(math.ceil(most * 2 / 3 / _BATCHES) if done.asked else math.ceil(most / 3), most - done.asked)
            ranked = [done.trials[place].choice for place in scores.ranked(range(len(done.trials)))]
            choices = proposals(self._space.dimensions, ranked, count, [self._space.seed, done.asked])
            asked = done.asked + count
        trials, limits = {own.identity: own for own in done.trials}, _limits(done, scores)
        for choice in choices:
            try:
                trial = self._trial(choice, seeds, limits)
            except InputError as error:  # values that are fine apart may not fit together
                self.refusals.append(str(error))
            else:
                trials.setdefault(trial.identity, trial)
        return replace(done, trials=tuple(trials.values()), asked=asked, uniform=done.uniform or len(trials))

    def _trial(self, choice: Choice, seeds: int, limits: list[float] | None) -> Trial:
        planned = self._space.planned(choice, range(1))
        whole = [cell.setting for cell in planned.study.cells]
        settings = [_cut_off(own, limit) for own, limit in zip(whole, limits, strict=True)] if limits else whole
        self.settings |= {own.id: own for own in settings}
        unused = [key for key in choice if key in planned.unused]
        return Trial(choice, unused, digest([own.id for own in whole]), [own.id for own in settings], seeds)


def _limits(done: Progress, scores: Scores) -> list[float] | None:
    """Per instance, the evaluations after which a new trial is far behind. They rise until one keeps within them."""
    assert done.default
    if scores.measured.of not in _RUNTIMES or scores.measured.maximised:
        return None
    limits = []
    for instance in range(len(done.default.settings)):
        if means := scores.complete_means(instance):
            typical = float(np.quantile(means, 0.25))
        else:
            spent = (
                scores.measured.evaluations(own.settings[instance], scores.seeds_of(own))
                for own in (*done.trials, done.default)
            )
            typical = max(float(own.mean()) for own in spent)
        limits.append(_PATIENCE * max(typical, 1.0))
    return limits


def _cut_off(setting: Setting, limit: float) -> Setting:
    """A budget is no part of a run's random numbers, so these runs are the beginnings of the whole ones."""
    rule, budget = setting.config["termination"], math.ceil(limit)
    if budget >= rule["max_evaluations"]:
        return setting
    return replace(
        setting,
        id="s" + digest([setting.id, budget]),
        config=setting.config | {"termination": rule | {"max_evaluations": budget}},
        formulas={key: text for key, text in setting.formulas.items() if key != "termination.max_evaluations"},
    )
