# @package algorithm
# Flips one bit.
mutation: one_bit
at_least_one: false
