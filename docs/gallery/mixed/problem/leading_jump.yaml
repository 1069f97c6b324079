type: formula
n: 20
k: 3
objectives:
  - leading_ones
  - k + zeros if zeros <= n - k or zeros == n else ones
