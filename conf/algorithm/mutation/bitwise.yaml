# @package algorithm
# Flips each bit independently.
mutation: bitwise
rate: 1/n
at_least_one: false
