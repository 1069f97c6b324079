_target_: moving.packing
n: 100
capacity: 10000
window: 0
directions: [max, min]
constraints: 1
