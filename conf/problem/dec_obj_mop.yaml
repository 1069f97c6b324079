# Dec-obj-MOP: n + 1 - zeros and n + zeros, both modulo n + 1.
type: dec_obj_mop
n: 20
