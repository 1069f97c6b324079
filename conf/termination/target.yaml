# Stops when an indicator or a measure first reaches a value, or at a limit.
type: target
measure: igd  # hypervolume, igd, igd_plus, epsilon, largest_gap, or an option of the group measure
value: ???
max_evaluations: null  # null takes the problem's default
max_seconds: null
