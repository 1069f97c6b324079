type: formula
n: 6
k: 2
directions: [min, min]
objectives:
  - inf if ones == 0 or ones >= 2*k else 1/ones
  - ones
