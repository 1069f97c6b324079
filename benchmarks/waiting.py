"""What users wait for outside the headline loops, and every algorithm on every family of problems."""

import statistics
import subprocess
import sys
import warnings
from collections.abc import Iterator

import moeabench
from benchmarks.engines import COMPONENTS, ROUNDS, Contest, one_core, ours
from benchmarks.line import Line
from benchmarks.processes import measure

_ALGORITHMS = ("semo", "gsemo", "gsemo_htm", "sd_gsemo", "sd_gsemo_ind", "pls")
_WITH_POPULATION = dict.fromkeys(("nsga2", "nsga3", "sms_emoa", "spea2"), "population_size") | {"moead": "subproblems"}
_FAMILIES = {
    "oneminmax": {"problem.n": 50},
    "ojzj": {"problem.n": 50},
    "zplg": {"problem.n": 48},
    "knapsack": {"problem.n": 50},
    "nk": {"problem.n": 50},
    "multi_oneminmax": {"problem.n": 20},
    "tsp": {"problem.n": 50},
}
"""A problem of each family, and a second of the instances."""
_FIRST_RUN = """
import sys, moeabench
for n in (500, 1000):  # the first one loads the engine
    result = moeabench.run({"algorithm": sys.argv[1], "problem.n": n, "problem.k": 10}, seed=int(sys.argv[2]))
print(result.seconds)
"""


def edit_loop() -> Iterator[Line]:
    def added(own: str, built_in: str) -> float:
        command = f"--config-dir {COMPONENTS} termination.max_evaluations=100 tracking=none"
        rounds = [measure(f"{command} {own}")[0] - measure(f"{command} engine=step {built_in}")[0] for _ in range(6)]
        return statistics.median(rounds[1:])

    for work, own, built_in in (
        ("a mutation", "engine=step algorithm/mutation=own_one_bit", ""),
        ("a class with feedback", "engine=step algorithm/mutation=with_feedback", ""),
        ("a problem", "engine=step problem=python_ojzj", ""),
        ("the `solve` with its own lists", "algorithm=with_lists", ""),
        ("the reference form of NSGA-II", "algorithm=nsga2 engine=reference", "algorithm=nsga2"),
    ):
        seconds = added(own, built_in)
        yield Line(f"in a second command, {work} adds", f"{seconds:.2f} s", "0.5 s", seconds <= 0.5)
    ratio = statistics.median(measure("list")[0] / measure("--help")[0] for _ in range(ROUNDS))
    yield Line("`list`", f"{ratio:.2f} x `--help`", "2 x", ratio <= 2)


def real_instances() -> Iterator[Line]:
    base, nk, sms = "GSEMO", "problem=nk problem.n=100 problem.k=4", "algorithm=sms_emoa algorithm.population_size=100"
    entries = {
        base: (ours("", 1e7), None),
        "GSEMO on `nk`, n=100, k=4": (ours(nk, 1e6), 0.03),
        "SMS-EMOA, N=100, on that `nk` with m=5": (ours(f"{nk} problem.m=5 {sms}", 3e3), None),
        "SMS-EMOA, N=100, on `oneminmax`, n=600": (ours(f"problem=oneminmax problem.n=600 {sms}", 2e5), 0.015),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        contest = Contest({name: entry[0] for name, entry in entries.items()})
    for name, (_, least) in entries.items():
        yield contest.line(name, base if least else None, least)

    def first_run(name: str, seed: int) -> float:
        return float(subprocess.check_output([sys.executable, "-c", _FIRST_RUN, name, str(seed)]))

    ratio = statistics.median(first_run("gsemo_htm", seed) / first_run("gsemo", seed) for seed in range(ROUNDS))
    yield Line("a first run of `gsemo_htm` by leap, n=1,000", f"{ratio:.1f} x `gsemo`", "3 x", ratio <= 3)


def grid() -> Iterator[Line]:
    """A cell is flagged if it is below a tenth of both its row's and its column's medians."""
    rates = {name: [_rate(name, problem) for problem in _FAMILIES] for name in (*_ALGORITHMS, *_WITH_POPULATION)}
    columns = [statistics.median(filter(None, column)) for column in zip(*rates.values())]
    yield Line("millions of evaluations a second, populations of 100", ", ".join(f"`{name}`" for name in _FAMILIES))
    for name, row in rates.items():
        median = statistics.median(filter(None, row))
        is_even = all(not rate or rate >= min(median, column) / 10 for rate, column in zip(row, columns))
        cells = ", ".join(f"{rate / 1e6:.2g}" if rate else "stuck" for rate in row)
        yield Line(f"`{name}`", cells, "a tenth of its neighbours", is_even)


def _rate(algorithm: str, problem: str) -> float | None:
    """None where a run is stuck so soon that setting it up takes most of its time."""
    settings = {"algorithm": algorithm, "problem": problem, **_FAMILIES[problem], "termination": "budget"}
    settings |= {"termination.max_evaluations": 1e7, "termination.max_seconds": 0.3}
    if algorithm != "pls":
        settings["engine"] = "step"
    if algorithm in _WITH_POPULATION:
        settings[f"algorithm.{_WITH_POPULATION[algorithm]}"] = 100
    with one_core(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = [moeabench.run(settings, seed=seed) for seed in range(4)][1:]
    if all(result.stop_reason == "stuck" and result.evaluations < 1e5 for result in results):
        return None
    return sum(result.evaluations for result in results) / sum(result.seconds for result in results)
