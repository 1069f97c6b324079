# @package algorithm
# NSGA-II only: tournaments between neighbours in two random permutations.
selection: two_permutations
