# Heavy-tailed steps of a knapsack's capacity.
_target_: NAME.change
key: capacity  # the problem's parameter
every: 1000  # evaluations
scale: 20
