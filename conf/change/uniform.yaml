# Adds a uniform number from -by to by, a whole one to a whole parameter.
# Source: Roostapour, Neumann and Neumann, arXiv:2004.12574
type: uniform
key: ???  # the problem's parameter, such as capacity
every: 1000  # evaluations
by: 1
