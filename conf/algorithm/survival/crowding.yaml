# @package algorithm
# By rank, then crowding distance.
survival: crowding
