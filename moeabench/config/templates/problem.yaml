# OneMinMax with plateaus.
_target_: NAME.objectives
n: 12  # up to n=16 the front is found by enumeration; beyond, give pareto_front
width: 2
directions: [max, max]
