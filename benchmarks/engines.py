"""Evaluations a second on one core. The contestants take turns, so a change in the machine's pace hits all."""

import contextlib
import os
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import moeabench
from benchmarks import rivals
from benchmarks.line import Line

ROUNDS = 5
COMPONENTS = Path(__file__).with_name("components")


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def ours(overrides: str, evaluations: float = 3e7) -> Callable[[], float]:
    settings = {"problem.n": 50, "engine": "step", "termination": "budget", "termination.max_evaluations": evaluations}
    if "problem=tsp" in overrides or "problem=qap" in overrides:
        del settings["problem.n"]
    pairs = (override.split("=") for override in overrides.split())
    typed = {key: True if value == "true" else value for key, value in pairs}

    def rate() -> float:
        result = moeabench.run(settings | typed, config_dir=COMPONENTS)
        return result.evaluations / result.seconds

    return rate


class Contest:
    def __init__(self, contestants: dict[str, Callable[[], float]]) -> None:
        with one_core():
            self.rounds = [{name: rate() for name, rate in contestants.items()} for _ in range(ROUNDS)]

    def rate(self, name: str) -> float:
        return statistics.median(rates[name] for rates in self.rounds)

    def line(self, name: str, against: str | None = None, least: float | None = None) -> Line:
        measured = f"{self.rate(name) / 1e6:.3g} M/s" if self.rate(name) > 1e5 else f"{self.rate(name):,.0f} /s"
        if against is None:
            return Line(name, measured)
        ratio = statistics.median(rates[name] / rates[against] for rates in self.rounds)
        measured += f", {ratio:.{3 if ratio < 0.1 else 2 if ratio < 10 else 0}f} x {against}"
        return Line(name, measured) if least is None else Line(name, measured, f"{least:g} x", ratio >= least)


def family() -> Iterator[Line]:
    c, gsemo = "C baseline", "GSEMO"
    entries = {
        c: (rivals.c_baseline, None, None),
        gsemo: (ours(""), c, 0.8),
        "GSEMO in plain Python": (rivals.plain_python, None, None),
        "GSEMO, n=500": (ours("problem.n=500"), gsemo, 0.7),
        "GSEMO-HTM": (ours("algorithm=gsemo_htm"), c, 0.6),
        "SD-GSEMO": (ours("algorithm=sd_gsemo"), c, 0.6),
        "SD-GSEMO-Ind": (ours("algorithm=sd_gsemo_ind"), c, 0.6),
        "`ojzj` as a YAML formula": (ours("problem=yaml_ojzj"), gsemo, 0.7),
        "`lotz` as a YAML formula": (ours("problem=yaml_lotz"), gsemo, 0.7),
        "`lotz`": (ours("problem=lotz"), gsemo, 0.5),
        "`ojzj` as a Python function": (ours("problem=python_ojzj"), gsemo, 0.3),
        "`ojzj` with four objectives": (ours("problem.m=4"), gsemo, None),
    }
    contest = Contest({name: entry[0] for name, entry in entries.items()})
    for name, (_, against, least) in entries.items():
        yield contest.line(name, against, least)

    runs = moeabench.run_many({"problem.n": 50, "engine": "leap", "executor.workers": 1}, seeds=range(200))
    seconds = statistics.median(run.seconds for run in runs)
    ratio = 1e9 / contest.rate(c) / seconds
    measured = f"{seconds * 1e3:.2f} ms, {ratio:,.0f} x faster than 1e9 evaluations in C"
    yield Line("one whole GSEMO run with leap", measured, "1 ms, 10,000 x", seconds < 1e-3 and ratio >= 1e4)


def reference() -> Iterator[Line]:
    contestants = {"pymoo": partial(rivals.pymoo, "nsga2", 180, 18_000)}
    budgets = {"gsemo": 2e6, "sd_gsemo": 2e6, "nsga2": 5e5, "sms_emoa": 1e5, "moead": 5e5}
    for name, budget in budgets.items():
        contestants[f"tuned `{name}`"] = ours(f"algorithm={name}", 10 * budget)
        contestants[f"reference `{name}`"] = ours(f"algorithm={name} engine=reference", budget)
    contest = Contest(contestants)
    for name in budgets:
        yield contest.line(f"reference `{name}`", f"tuned `{name}`", 0.02 if name == "gsemo" else None)
    yield contest.line("reference `nsga2`", "pymoo", 20)


def populations() -> Iterator[Line]:
    nsga2, theirs, their_sms = "NSGA-II, N=180", "pymoo's NSGA-II", "pymoo's SMS-EMOA"
    entries = {
        theirs: (partial(rivals.pymoo, "nsga2", 180, 18_000), None, None),
        nsga2: (ours("algorithm=nsga2", 3e6), theirs, 150),
        "NSGA-II, N=1800": (ours("algorithm=nsga2 algorithm.population_size=1800", 3e6), nsga2, 0.5),
        their_sms: (partial(rivals.pymoo, "sms_emoa", 45, 1000), None, None),
        "SMS-EMOA, N=45": (ours("algorithm=sms_emoa", 2e6), their_sms, 100),
        "MOEA/D, 45 subproblems": (ours("algorithm=moead", 3e6), None, None),
    }
    contest = Contest({name: entry[0] for name, entry in entries.items()})
    for name, (_, against, least) in entries.items():
        yield contest.line(name, against, least)
