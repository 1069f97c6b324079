"""The built-in options of `algorithm/crossover`."""

from moeabench.operators.crossover import integers, permutations
from moeabench.operators.crossover.applying import NONE, ONE_POINT, UNIFORM
from moeabench.operators.parts import Option

BY_SPACE: dict[str, dict[str, Option]] = {
    "bits": {"none": NONE, "uniform": UNIFORM, "one_point": ONE_POINT},
    "integers": {"none": NONE, "uniform": integers.uniform, "one_point": integers.one_point},
    "permutation": {"none": NONE, "order": permutations.order, "pmx": permutations.pmx, "cycle": permutations.cycle},
}
CROSSOVERS = BY_SPACE["permutation"] | BY_SPACE["bits"]
"""All names."""
