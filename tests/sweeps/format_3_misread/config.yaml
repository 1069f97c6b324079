engine: auto
seed: 0
report: false
cases: []
problem:
  type: max_coverage
  n: 6
  file: graph.mtx
  file_digest: fbac7c708486f2f6
  budget: 6
algorithm:
  type: semo
  mutation: bitwise
  ties: keep
  stagnation: none
  at_least_one: false
  rate: 0.16666666666666666
termination:
  type: covered
  max_evaluations: 1000000
  max_seconds: null
tracking:
  type: none
executor:
  type: local
  workers: 1
