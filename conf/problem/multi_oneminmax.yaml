# OneMinMax with r values per variable.
# Family: integers
# Source: Li, Cheng, Zheng and Doerr, arXiv:2605.14836
type: multi_oneminmax
n: 10
r: 4
