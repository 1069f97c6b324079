# Greedy subset selection: adds the item that raises the first objective most.
# Family: baselines
# Source: Nemhauser, Wolsey and Fisher, Mathematical Programming 1978
type: greedy
per_cost: false  # true goes by gain per cost, which is what the constraints limit, or else the second objective
