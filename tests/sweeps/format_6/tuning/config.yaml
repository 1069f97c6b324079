engine: auto
seed: 500000
report: false
cases: []
problem:
  type: formula
  n: 6
  directions:
  - min
  - min
  objectives:
  - inf if ones == 0 or ones >= 2*k else 1/ones
  - ones
  k: 2
algorithm:
  type: semo
  mutation: bitwise
  ties: keep
  stagnation: none
  at_least_one: false
  rate: 0.16666666666666666
  start: zeros
change:
  type: cycle
  key: k
  every: 10
  counted: false
  values:
  - 2
  - 3
measure:
  best:
    type: best
    objective: 1
termination:
  type: covered
  max_evaluations: 30
  max_seconds: null
tracking:
  type: none
executor:
  type: local
  workers: null
  memo_mb: 256
