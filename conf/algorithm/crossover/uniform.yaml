# @package algorithm
# Takes each bit or integer from either parent.
crossover: uniform
