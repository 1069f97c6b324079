"""What moeabench is measured against. Each function returns evaluations a second on OneJumpZeroJump, n=50, k=4."""

import random
import subprocess
import time
from functools import partial
from pathlib import Path

import numpy as np

N, K = 50, 4


def c_program(name: str, *arguments: object) -> float:
    """The rate that the program from this folder's file prints."""
    if not Path(name).exists():
        source = Path(__file__).with_name(f"{name}.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-lm", "-o", name], check=True)
    return float(subprocess.check_output([f"./{name}", *map(str, arguments)]).split()[0])


c_baseline = partial(c_program, "baseline", N, 3e7)


def plain_python(evaluations: int = 60_000) -> float:
    """GSEMO as one would write it for a single paper."""

    def values(x: list[int]) -> tuple[int, ...]:
        return tuple(K + count if count <= N - K or count == N else N - count for count in (sum(x), N - sum(x)))

    x = [random.randrange(2) for _ in range(N)]
    population, start = [(x, values(x))], time.perf_counter()
    for _ in range(evaluations):
        y = [bit ^ (random.random() < 1 / N) for bit in random.choice(population)[0]]
        f = values(y)
        if not any(g[0] >= f[0] and g[1] >= f[1] for _, g in population):
            population = [(z, g) for z, g in population if g[0] > f[0] or g[1] > f[1]] + [(y, f)]
    return evaluations / (time.perf_counter() - start)


def pymoo(name: str, size: int, evaluations: int, items: np.ndarray | None = None) -> float:
    """With a vectorised problem, duplicates kept, bit-wise mutation and no crossover.

    NSGA-III has as many reference points as members, and SPEA2 does not normalise.

    With `items`, rows of two profits and a weight, the problem is their knapsack with half the weight as its capacity.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling
    from pymoo.optimize import minimize
    from pymoo.util.ref_dirs import get_reference_directions

    class Jumps(Problem):
        def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
            counts = np.column_stack([x.sum(axis=1), N - x.sum(axis=1)])
            out["F"] = -np.where((counts <= N - K) | (counts == N), K + counts, N - counts).astype(float)

    class Knapsack(Problem):
        def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
            sums = x @ items
            out["F"], out["G"] = -sums[:, :2], sums[:, 2] - items[:, 2].sum() / 2

    bits = {"n_obj": 2, "xl": 0, "xu": 1, "vtype": bool}
    problem = Jumps(n_var=N, **bits) if items is None else Knapsack(n_var=len(items), n_ieq_constr=1, **bits)
    rays = get_reference_directions("das-dennis", 2, n_partitions=size - 1)
    kinds = {
        "nsga2": NSGA2,
        "sms_emoa": SMSEMOA,
        "nsga3": partial(NSGA3, rays),
        "spea2": partial(SPEA2, survival=SPEA2Survival()),
    }
    kind, offspring = kinds[name], 1 if name == "sms_emoa" else size
    operators = {
        "sampling": BinaryRandomSampling(),
        "crossover": UniformCrossover(prob=0.0),
        "mutation": BitflipMutation(prob=1.0),
    }
    algorithm = kind(pop_size=size, n_offsprings=offspring, eliminate_duplicates=False, **operators)
    start = time.perf_counter()
    result = minimize(problem, algorithm, ("n_eval", evaluations), seed=0)
    return result.algorithm.evaluator.n_eval / (time.perf_counter() - start)


def pymoo_on_tours(distances: np.ndarray, size: int, evaluations: int) -> float:
    """NSGA-II with order crossover and one inversion, on a vectorised TSP with a matrix per objective."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    class Tours(Problem):
        def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
            out["F"] = distances[:, x, np.roll(x, 1, axis=1)].sum(axis=2).T

    m, n, _ = distances.shape
    operators = {
        "sampling": PermutationRandomSampling(),
        "crossover": OrderCrossover(),
        "mutation": InversionMutation(),
    }
    algorithm, start = NSGA2(pop_size=size, eliminate_duplicates=False, **operators), time.perf_counter()
    result = minimize(Tours(n_var=n, n_obj=m, xl=0, xu=n - 1, vtype=int), algorithm, ("n_eval", evaluations), seed=0)
    return result.algorithm.evaluator.n_eval / (time.perf_counter() - start)
