# @package algorithm
# Flips a fixed number of bits.
mutation: exactly
flips: 2
at_least_one: false
