"""Tunes GSEMO-HTM's exponent for each gap, or for the gaps that are named, and writes into report/."""

import sys

import pandas as pd

import moeabench


def tuned(k: int) -> pd.DataFrame:
    settings = {"algorithm": "gsemo_htm", "problem.n": 30, "problem.k": k, "algorithm.beta": "interval(1.05, 4)"}
    result = moeabench.tune(settings, trials=24)
    return result.comparison.assign(k=k, beta=result.best["algorithm.beta"])


found = pd.concat(tuned(int(k)) for k in sys.argv[1:] or range(2, 7))
files = ["report/figures/best_beta.pdf", "report/figures/best_beta.png"]
moeabench.plot(
    found[["k", "beta"]],
    y="beta",
    x="k",
    curve="1.5",
    ylim=(1, None),
    yscale="linear",
    ylabel="tuned $\\beta$",
    out=files,
)
found.to_csv("report/ratios.csv", index=False)
print(found.to_string(index=False), "The figure and the table are in report/.", sep="\n")
