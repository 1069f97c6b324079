# Flips a block of neighbouring bits.
_target_: NAME.mutate
length: 3  # the most bits in a block
