# The number of different solutions in the population.
type: distinct
