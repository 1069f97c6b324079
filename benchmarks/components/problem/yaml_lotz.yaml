type: formula
n: 50
objectives: [leading_ones, trailing_zeros]
