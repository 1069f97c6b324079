"""Asks Optuna for the next choices."""

import contextlib
import importlib.util
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from moeabench.errors import InputError
from moeabench.tuning.space import Choice, Options, Span


def check_installed() -> None:
    if importlib.util.find_spec("optuna") is None:
        raise InputError(
            "tune needs Optuna, the extra moeabench[tune]; run pip install '.[tune]' in moeabench's folder"
        )


def proposals(
    dimensions: Sequence[Options | Span], ranked: Sequence[Choice], count: int, seed: Sequence[int]
) -> list[Choice]:
    """`ranked` has the choices so far, the best first. Without any, the new ones are uniform.

    The study is made anew each time. So it has each trial's latest rank, and nothing of it must be stored.
    """
    import optuna  # late, because it is optional

    def distribution(own: Options | Span) -> optuna.distributions.BaseDistribution:
        if isinstance(own, Options):
            return optuna.distributions.CategoricalDistribution(range(len(own.values)))
        return optuna.distributions.FloatDistribution(*own.ends, log=own.is_log)

    def parameter(own: Options | Span, value: object) -> object:
        return own.values.index(value) if isinstance(own, Options) else float(np.clip(value, *own.ends))  # type: ignore[call-overload]

    def value(own: Options | Span, drawn: float) -> object:
        return own.values[int(drawn)] if isinstance(own, Options) else own.nearest(drawn)

    distributions = {own.key: distribution(own) for own in dimensions}
    with _quiet():
        number = int(np.random.SeedSequence(seed).generate_state(1)[0])
        sampler = optuna.samplers.TPESampler(n_startup_trials=1, multivariate=True, constant_liar=True, seed=number)
        study = optuna.create_study(sampler=sampler if ranked else optuna.samplers.RandomSampler(number))
        for rank, choice in reversed(list(enumerate(ranked))):
            parameters = {own.key: parameter(own, choice[own.key]) for own in dimensions}
            study.add_trial(optuna.trial.create_trial(params=parameters, distributions=distributions, value=rank))
        asked = [study.ask(distributions).params for _ in range(count)]
    return [{own.key: value(own, drawn[own.key]) for own in dimensions} for drawn in asked]


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    from optuna import exceptions, logging

    before = logging.get_verbosity()
    logging.set_verbosity(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=exceptions.ExperimentalWarning):
            yield
    finally:
        logging.set_verbosity(before)
