# OneJumpZeroJump: Jump with gap k on the ones, and on the zeros.
type: ojzj
n: 20
k: 4
m: 2
