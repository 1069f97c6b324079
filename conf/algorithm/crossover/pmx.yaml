# @package algorithm
# For permutations: partially mapped crossover.
crossover: pmx
