# The mean distance between two members of the population.
type: hamming
