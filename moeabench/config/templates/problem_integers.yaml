# The squared distances to two corners.
_target_: NAME.objectives
space: integers
n: 6  # with up to 65,536 vectors the front is found by enumeration; beyond, give pareto_front
lower: 0  # inclusive; a number, a list, or null for no bound
upper: 3
directions: [min, min]
