# @package algorithm
# Swaps the bits behind a uniform cut.
crossover: one_point
