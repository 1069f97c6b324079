# @package algorithm
# No crossover.
crossover: none
