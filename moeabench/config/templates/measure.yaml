# The number of positions in which all members agree.
_target_: NAME.measure
direction: min  # which way is better
