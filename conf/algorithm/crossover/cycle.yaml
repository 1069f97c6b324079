# @package algorithm
# For permutations: each entry keeps the position that it has in one of the parents.
crossover: cycle
