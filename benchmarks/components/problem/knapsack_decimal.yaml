_target_: knapsacks.decimal
n: 50
