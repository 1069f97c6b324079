"""OneJumpZeroJump as a user would write it."""

import numpy as np


def one_jump_zero_jump(x: np.ndarray, n: int, k: int) -> tuple[int, int]:
    ones = x.sum()
    zeros = n - ones
    return k + ones if ones <= n - k or ones == n else zeros, k + zeros if zeros <= n - k or zeros == n else ones
