_target_: knapsacks.whole
n: 50
