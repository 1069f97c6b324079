"""Work that lies far from the paper's: long strings, many objectives, large populations, and an empty cache."""

import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import moeabench
from benchmarks.earlier import RELEASE, ROOT, environment_for, unpacked
from benchmarks.engines import Contest, one_core, ours
from benchmarks.line import Line
from benchmarks.processes import measure, timed

SEEDS = 5
_FIRST_USE = """
import sys, time, moeabench.api
settings = dict([sys.argv[1].split("=")], **{"termination.max_evaluations": 1})
start = time.perf_counter()
moeabench.run(settings)
print(time.perf_counter() - start)
"""


def _mean_seconds(*cases: tuple[str, int]) -> list[float]:
    """Per algorithm and n, the time of a run on `ojzj` with k=10. They take turns."""
    grid = [{"algorithm": name, "problem.n": n, "problem.k": 10} for name, n in cases]
    with one_core():
        rounds = [[moeabench.run(settings, seed=seed).seconds for settings in grid] for seed in range(SEEDS)]
    return list(map(statistics.mean, zip(*rounds)))


def leap() -> Iterator[Line]:
    for name in ("gsemo", "sd_gsemo", "sd_gsemo_ind"):
        small, large = _mean_seconds((name, 10_000), (name, 100_000))
        measured = f"{large:.1f} s, {large / small:.1f} x n=10,000"
        yield Line(f"a run of `{name}`, n=100,000", measured, "15 x", large <= 15 * small)
        arguments = f"algorithm={name} problem.n=100000 problem.k=10"
        yield timed("the whole command, with MLflow", arguments, 30, memory=True)
    for n in (1000, 2000, 20_000):
        plain, heavy = _mean_seconds(("gsemo", n), ("gsemo_htm", n))
        measured = f"{heavy:.2f} s, {heavy / plain:.1f} x `gsemo`"
        yield Line(f"a run of `gsemo_htm`, n={n:,}", measured, "5 x", heavy <= 5 * plain)
    yield timed("the whole command, with MLflow", "algorithm=gsemo_htm problem.n=20000 problem.k=10", 30, memory=True)
    for name in ("gsemo", "gsemo_htm", "sd_gsemo", "sd_gsemo_ind"):
        arguments = f"algorithm={name} problem.n=80 problem.m=4 problem.k=8 -m 'seed=range(20)'"
        yield timed(f"20 runs of `{name}`, m=4, n=80, k=8, with MLflow", arguments, 30, memory=True)


def step() -> Iterator[Line]:
    base, sms = "GSEMO on `ojzj`", "algorithm=sms_emoa problem=oneminmax"
    entries = {
        base: (ours("", 1e7), None),
        "SMS-EMOA, `oneminmax`, n=600": (ours(f"{sms} problem.n=600", 1e6), 0.015),
        "SMS-EMOA, `oneminmax`, m=4, n=40": (ours(f"{sms} problem.m=4 problem.n=40", 1e6), 0.007),
        "GSEMO, `oneminmax`, m=8, n=48": (ours("problem=oneminmax problem.m=8 problem.n=48", 2e6), 0.03),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that indicators are estimated
        contest = Contest({name: entry[0] for name, entry in entries.items()})
    for name, (_, least) in entries.items():
        yield contest.line(name, None if name == base else base, least)

    one = "problem=oneminmax engine=step termination.max_evaluations=1 tracking=none problem.n="
    added = statistics.median([measure(f"{one}100000")[0] - measure(f"{one}100")[0] for _ in range(4)][1:])
    yield Line("GSEMO, `oneminmax`, n=100,000: start-up beyond that at n=100", f"{added:.1f} s", "2 s", added <= 2)


def first_use() -> Iterator[Line]:
    """Single runs go side by side, so that a change in the machine's pace hits both."""

    def seconds(package: Path, arguments: list[str]) -> float:
        with tempfile.TemporaryDirectory() as empty:
            environment, start = environment_for(package) | {"NUMBA_CACHE_DIR": empty}, time.perf_counter()
            said = subprocess.check_output([sys.executable, *arguments], env=environment)
        return float(said) if arguments[0] == "-c" else time.perf_counter() - start

    commit, package = unpacked()
    for override in ("engine=leap", "engine=step", "algorithm=nsga2", "algorithm=sms_emoa", "algorithm=moead"):
        sweep = ["-m", "moeabench", "-m", override, "problem.k=2", "seed=range(8)", "tracking=none"]
        for work, arguments, at_once in (("run", ["-c", _FIRST_USE, override], 2), ("sweep", sweep, 1)):
            with ThreadPoolExecutor(at_once) as threads:
                now, before = threads.map(seconds, (ROOT, package), [arguments] * 2)
            measured = f"{now:.1f} s, {now / before:.2f} x {commit}"
            most = 0.5 if commit == RELEASE else 1.1
            yield Line(f"first {work} with `{override}`", measured, f"{most} x", now <= most * before)
