# Unbounded integers: minimise the distances to two targets.
# Family: integers
# Source: Rudolph, 2023; Doerr, Krejca and Rudolph, arXiv:2412.11684
type: two_targets
n: 2
a: 20  # the targets are (a, 0, ..., 0) and (-a, 0, ..., 0)
