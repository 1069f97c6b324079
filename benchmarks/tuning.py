"""Whether `tune` with its defaults finds a mutation rate whose exact mean runtime is within 10% of the best."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from scipy import optimize

import moeabench
from benchmarks import processes
from benchmarks.line import Line

_CASES = ((10, 2, "interval(0.01,0.5)"), (12, 3, "tag(log,interval(0.001,0.9))"))
_TRIES = int(os.environ.get("TRIES", 20))


def exact_mean(n: int, k: int, rate: float) -> float:
    return moeabench.exact({"problem.n": n, "problem.k": k, "algorithm.rate": float(rate)}).mean


def tries() -> Iterator[Line]:
    """They take the cases in turn."""
    best = {
        (n, k): optimize.minimize_scalar(lambda rate, n=n, k=k: exact_mean(n, k, rate), bounds=(0.05, 0.5)).fun
        for n, k, _ in _CASES
    }
    excesses, seconds = [], []
    for seed in range(_TRIES):
        n, k, rates = _CASES[seed % len(_CASES)]
        keys = f"problem.n={n} problem.k={k} 'algorithm.rate={rates}' seed={seed} hydra.sweep.dir=tuned{seed}"
        seconds.append(processes.measure(f"tune {keys}")[0])
        rate = json.loads(Path(f"tuned{seed}/best.json").read_bytes())["algorithm.rate"]
        excesses.append(exact_mean(n, k, rate) / best[n, k] - 1)
    hits = sum(own <= 0.1 for own in excesses)
    measured = f"{hits} of {_TRIES}; the worst is {max(excesses):.1%} above"
    yield Line("Tuned rates within 10% of the best", measured, "19 of 20", hits >= 0.95 * _TRIES)
    yield Line("The longest tuning, with MLflow", f"{max(seconds):.0f} s", "under 60 s", max(seconds) < 60)
