# @package algorithm
# Draws the number of flips from a weighted list.
mutation: mixture
flips: [1, 2]
weights: [1, 1]
at_least_one: false
