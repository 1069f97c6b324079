# The best value of one objective among the feasible members.
type: best
objective: 1  # counted from 1
