# Random search: uniform solutions, of which the non-dominated ones are kept.
# Family: baselines
# Source: Brooks, Operations Research 1958
type: random_search
