_target_: knapsacks.real
n: 50
