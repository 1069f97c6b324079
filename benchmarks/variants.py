"""Evaluations a second of the variants, beside pymoo or beside the algorithm that each varies."""

from collections.abc import Iterator
from functools import partial

from benchmarks import rivals
from benchmarks.engines import Contest, ours
from benchmarks.line import Line

_VARIANTS = {
    ("GSEMO", "algorithm=gsemo", 4e6): [
        "algorithm.offspring=10",
        "algorithm.offspring=10 algorithm.adaptation=two_rate",
        "algorithm.offspring=10 algorithm.adaptation=log_normal",
        "algorithm/selection=least_chosen",
        "algorithm/selection=stochastic_tournament",
        "algorithm/selection=diversity",
        "noise=bernoulli",
        "noise=one_bit",
        "noise=gaussian",
        "noise=bernoulli noise.reevaluate=true",
        "noise=one_bit noise.reevaluate=true",
    ],
    ("NSGA-II", "algorithm=nsga2", 4e5): [
        "algorithm.crowding=current",
        "algorithm.offspring=1",
        "algorithm.archive=true algorithm.archive_reuse=0.5",
        "algorithm.distinct=true",
        "algorithm/selection=least_chosen",
        "algorithm/selection=stochastic_tournament",
        "algorithm/selection=diversity",
        "noise=bernoulli noise.reevaluate=true",
        "noise=gaussian",
    ],
    ("SMS-EMOA", "algorithm=sms_emoa", 2e5): [
        "algorithm.aging=20",
        "algorithm.keep_extremes=true",
        "algorithm.archive=true algorithm.archive_reuse=0.5",
        "algorithm.distinct=true",
        "algorithm/selection=least_chosen",
        "algorithm/selection=stochastic_tournament",
        "algorithm/selection=diversity",
        "noise=one_bit",
    ],
    ("MOEA/D", "algorithm=moead", 1e6): ["algorithm.archive_reuse=0.5", "algorithm.distinct=true", "noise=one_bit"],
}
_DEAR = ("aging=20`", "stochastic_tournament`", "diversity`")
"""These have a lower target in SMS-EMOA."""


def against_originals() -> Iterator[Line]:
    for (name, original, evaluations), variants in _VARIANTS.items():
        entries = {f"{name}, `{variant}`": ours(f"{original} {variant}", evaluations) for variant in variants}
        contest = Contest({name: ours(original, evaluations), **entries})
        yield contest.line(name)
        for entry in entries:
            yield contest.line(entry, name, 0.2 if name == "SMS-EMOA" and entry.endswith(_DEAR) else 0.3)


def against_pymoo() -> Iterator[Line]:
    for name, option, size in [
        (*pair, size) for pair in (("NSGA-III", "nsga3"), ("SPEA2", "spea2")) for size in (45, 180)
    ]:
        own, theirs = f"{name}, N={size}", f"pymoo's {name}"
        overrides = f"algorithm={option} algorithm.population_size={size}" + f" algorithm.divisions={size - 1}" * (
            option == "nsga3"
        )
        contest = Contest({theirs: partial(rivals.pymoo, option, size, 3600), own: ours(overrides, 2e5)})
        yield contest.line(theirs)
        yield contest.line(own, theirs, 100)
