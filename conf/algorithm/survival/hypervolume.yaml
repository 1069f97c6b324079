# @package algorithm
# Removes the least hypervolume contributor of the worst rank, one at a time.
survival: hypervolume
