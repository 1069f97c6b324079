# Swaps the bits between two uniform cuts.
_target_: NAME.cross
