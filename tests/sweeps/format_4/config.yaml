engine: auto
seed: 0
report: false
cases: []
problem:
  type: tsp
  n: 5
  m: 2
  files:
  - a.tsp
  - b.tsp
  files_digest:
  - f65ea0284ea3e51a
  - 4319890537de799f
algorithm:
  type: semo
  mutation: bitwise
  ties: keep
  stagnation: none
  at_least_one: false
  rate: 0.2
measure:
  hamming:
    type: hamming
termination:
  type: covered
  max_evaluations: 1000000
  max_seconds: null
tracking:
  type: none
executor:
  type: local
  workers: null
