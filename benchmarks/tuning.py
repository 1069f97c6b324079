"""Whether `tune` with its defaults finds a mutation rate whose exact mean runtime is within 10% of the best."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import moeabench
from benchmarks import processes
from benchmarks.line import Line

_CASES = ((10, 2, "interval(0.01,0.5)", 0.5), (12, 3, "tag(log,interval(0.001,0.9))", 0.9))
"""n, k, the range and its upper end. The second has a local optimum below 0.5, and a far better one above."""
_TRIES = 20


def exact_mean(n: int, k: int, rate: float) -> float:
    return moeabench.exact({"problem.n": n, "problem.k": k, "algorithm.rate": float(rate)}).mean


def tries() -> Iterator[Line]:
    """They take the cases in turn."""
    best = {(n, k): min(exact_mean(n, k, rate) for rate in np.arange(0.05, high, 0.01)) for n, k, _, high in _CASES}
    excesses, seconds = [], []
    for seed in range(_TRIES):
        n, k, rates, _ = _CASES[seed % len(_CASES)]
        keys = f"problem.n={n} problem.k={k} 'algorithm.rate={rates}' seed={seed} hydra.sweep.dir=tuned{seed}"
        seconds.append(processes.measure(f"tune {keys}")[0])
        rate = json.loads(Path(f"tuned{seed}/best.json").read_bytes())["algorithm.rate"]
        excesses.append(exact_mean(n, k, rate) / best[n, k] - 1)
    hits = sum(own <= 0.1 for own in excesses)
    measured = f"{hits} of {_TRIES}; the worst is {max(excesses):.1%} above"
    yield Line("Tuned rates within 10% of the best", measured, "19 of 20", hits >= 0.95 * _TRIES)
    yield Line("The longest tuning, with MLflow", f"{max(seconds):.0f} s", "under 60 s", max(seconds) < 60)
