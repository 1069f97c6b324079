# @package algorithm
# The better of two uniform members, by rank, then crowding distance.
selection: tournament
