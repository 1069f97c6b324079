"""This checkout against an earlier commit. Each answers from a process of its own, and they take turns."""

import contextlib
import math
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.engines import ROUNDS, one_core
from benchmarks.line import Line

ROOT = Path(__file__).parents[1]
RELEASE = "891690b"
WORK = {
    "GSEMO": ("", 2e7),
    "GSEMO-HTM": ("algorithm=gsemo_htm", 1e7),
    "SD-GSEMO": ("algorithm=sd_gsemo", 1e7),
    "SD-GSEMO-Ind": ("algorithm=sd_gsemo_ind", 1e7),
    "GSEMO on `lotz`": ("problem=lotz", 1e7),
    "GSEMO with four objectives": ("problem.m=4", 1e7),
    "GSEMO with leap, n=1000": ("engine=leap problem.n=1000 termination=covered", 1e30),
    "NSGA-II": ("algorithm=nsga2", 1e6),
    "NSGA-II with crossover and tournaments": (
        "algorithm=nsga2 algorithm.crossover=uniform algorithm.selection=tournament",
        1e6,
    ),
    "SMS-EMOA": ("algorithm=sms_emoa", 1e5),
    "SMS-EMOA on `nk`, m=5, N=100": (
        "problem=nk problem.n=100 problem.k=4 problem.m=5 algorithm=sms_emoa algorithm.population_size=100",
        3e3,
    ),
    "MOEA/D": ("algorithm=moead", 2e6),
    "GSEMO on `knapsack`, n=50": ("problem=knapsack", 5e6),
    "GSEMO on `knapsack`, n=100, with repair": ("problem=knapsack problem.n=100 problem.repair=greedy", 2e6),
    "GSEMO on `nk`, n=50": ("problem=nk", 2e6),
    "GSEMO on `max_coverage`, n=100": ("problem=max_coverage problem.n=100 problem.budget=10", 2e6),
    "GSEMO on `tsp`, n=20": ("problem=tsp problem.n=20", 1e6),
    "`lotz` as a YAML formula": ("problem=yaml_lotz", 1e7),
    "`ojzj` as a Python function": ("problem=python_ojzj", 5e6),
    "a Python knapsack in whole numbers": ("problem=knapsack_whole", 3e6),
    "a Python knapsack in decimals": ("problem=knapsack_decimal", 3e6),
    "a Python knapsack in random floats": ("problem=knapsack_real", 2e6),
    "NSGA-II on the decimals": ("problem=knapsack_decimal algorithm=nsga2 algorithm.population_size=100", 3e5),
    "GSEMO with a user's mutation": ("algorithm/mutation=own_one_bit", 2e6),
    "a user's GSEMO with the tools": ("algorithm=with_tools", 2e6),
    "the same under noise": ("algorithm=with_tools noise=one_bit", 1e6),
    "the same with a class that gets feedback": ("algorithm=with_tools algorithm/mutation=with_feedback", 1e6),
    "a user's GSEMO with its own lists": ("algorithm=with_lists", 5e5),
    "the reference form of NSGA-II": ("algorithm=nsga2 engine=reference", 3e5),
    "the reference form of SMS-EMOA": ("algorithm=sms_emoa engine=reference", 3e4),
    "Pareto local search on `tsp`": ("algorithm=pls problem=tsp", 3e5),
    "a user's GSEMO in plain Python": ("algorithm=tools_in_python", 5e4),
    "a user's NSGA-II in plain Python": ("algorithm=population_in_python", 3e4),
    "`run.evaluate` from plain Python": ("algorithm=only_evaluates", 1e5),
}
_SERVER = """
import sys, warnings
import moeabench
from benchmarks.engines import ours
warnings.simplefilter("ignore")
for line in sys.stdin:
    overrides, _, evaluations = line.rpartition(" ")
    try:
        print(ours(overrides, float(evaluations))(), flush=True)
    except (moeabench.InputError, moeabench.RunError):  # this release cannot do that yet
        print("nan", flush=True)
"""


def environment_for(package: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(package), str(ROOT)])}


def unpacked() -> tuple[str, Path]:
    """The commit in the environment variable AGAINST, or else the first release, and a folder with its package."""
    commit = os.environ.get("AGAINST", RELEASE)
    archive = subprocess.check_output(["git", "archive", commit, "moeabench", "conf"], cwd=ROOT)
    Path("earlier").mkdir(exist_ok=True)
    subprocess.run(["tar", "-x", "-C", "earlier"], input=archive, check=True)
    return commit, Path("earlier").resolve()


@contextlib.contextmanager
def server(package: Path) -> Iterator[Callable[[str, float], float]]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", _SERVER], env=environment_for(package), **pipes) as process:

        def rate(overrides: str, evaluations: float) -> float:
            print(overrides, evaluations, file=process.stdin)
            return float(process.stdout.readline())

        yield rate


def against_release() -> Iterator[Line]:
    commit, package = unpacked()
    with one_core(), server(package) as theirs, server(ROOT) as ours:
        for name, work in WORK.items():
            rates = [(ours(*work), theirs(*work)) for _ in range(ROUNDS + 1)][1:]
            ratio = statistics.median(now / before for now, before in rates)
            if not all(math.isnan(before) for _, before in rates):
                yield Line(name, f"{ratio:.2f} x {commit}", "0.9 x", ratio >= 0.9)
