# @package algorithm
# Takes each bit from either parent.
crossover: uniform
