_target_: jumps.one_jump_zero_jump
n: 50
k: 4
