type: formula
n: 50
k: 4
objectives:
  - k + ones if ones <= n - k or ones == n else zeros
  - k + zeros if zeros <= n - k or zeros == n else ones
