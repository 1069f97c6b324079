# Pareto local search: evaluates all neighbours of each member, once.
# Family: local search
# Source: Paquete, Chiarandini and Stützle, 2004
defaults:
  - _self_
  - selection: uniform

type: pls
