"""Short ways to write a problem and to run it."""

import textwrap
import warnings

import moeabench
from tests.support import write

ALGORITHMS = {
    "gsemo": {},
    "replace": {"algorithm.ties": "replace"},
    "nsga2": {"algorithm": "nsga2", "algorithm.population_size": 12, "algorithm.selection": "tournament"},
    "sms_emoa": {"algorithm": "sms_emoa", "algorithm.population_size": 6},
    "moead": {"algorithm": "moead", "algorithm.subproblems": 7},
}
PLAIN = "import os"
"""A line that keeps Numba from compiling a function."""


def python(source, config="n: 20"):
    write("my/mine.py", "import numpy as np\n" + textwrap.dedent(source).lstrip("\n"))
    write("my/problem/mine.yaml", f"_target_: mine.f\n{config}")


def formula(objectives, config="n: 20"):
    write("my/problem/mine.yaml", f"type: formula\nobjectives: {objectives}\n{config}")


def run(more=None, budget=20_000, seed=0):
    """The result, and all that was said about it."""
    settings = {"problem": "mine", "termination.max_evaluations": budget} | (more or {})
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = moeabench.run(settings, seed=seed, config_dir="my")
    return result, "\n".join(str(warning.message) for warning in said)
