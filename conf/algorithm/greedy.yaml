# Greedy subset selection: adds the item that raises the first objective most.
# Family: baselines
# Source: Nemhauser, Wolsey and Fisher, Mathematical Programming 1978
type: greedy
per_cost: false  # true goes by gain per cost, where the second objective is the cost
