# By rank, then by the number of copies.
_target_: NAME.survive
