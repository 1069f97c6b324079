# @package algorithm
# Swaps the bits or integers behind a uniform cut.
crossover: one_point
