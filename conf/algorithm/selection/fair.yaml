# @package algorithm
# NSGA-II only: takes each member once.
selection: fair
