# Adds a normal number, rounded for a whole parameter.
# Source: Roostapour, Neumann and Neumann, arXiv:2004.12574
type: normal
key: ???  # the problem's parameter, such as capacity
every: 1000  # evaluations
sigma: 1
