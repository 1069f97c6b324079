# @package algorithm
# Draws a uniform member.
selection: uniform
