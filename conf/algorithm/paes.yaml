# PAES: one current solution, beside a bounded archive with a grid.
# Family: baselines
# Source: Knowles and Corne, Evolutionary Computation 2000
defaults:
  - _self_
  - mutation: bitwise

type: paes
archive_size: front_size
bisections: 8  # the grid has 2**bisections cells in each objective
