# The parameter takes the listed values in turn, again and again.
type: cycle
key: ???  # the problem's parameter, such as capacity
every: 1000  # evaluations
values: ???  # the first period has the first
