# The distances to the sorted order and to its reverse.
_target_: NAME.objectives
space: permutation
n: 7  # up to n=8 the front is found by enumeration; beyond, give pareto_front
directions: [min, min]
