"""Small linear systems, by Gauss and Jordan's elimination. NumPy takes longer to start on one than this to finish."""

from islands.arrays import Floats
from islands.kernels.jit import kernel
from islands.kernels.lanes import LANES, load, store


@kernel
def solve(matrix: Floats, right: Floats) -> None:
    """Turn each column of `right` into its solution, which is not finite if `matrix` is singular.

    Both are wide, and `matrix` is used up.
    """
    n, width = matrix.shape
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            pivot = i if abs(matrix[i, k]) > abs(matrix[pivot, k]) else pivot
        scale, own = 1.0 / matrix[pivot, k], matrix[k, k]
        # The strip with column k comes last, since the others need that as it was.
        for strip in range(width + right.shape[1] - LANES, k - k % LANES - 1, -LANES):
            target, j = (matrix, strip) if strip < width else (right, strip - width)
            row = load(target, pivot, j) * scale
            store(load(target, k, j), target, pivot, j)
            for i in range(n):
                store(load(target, i, j) - (own if i == pivot else matrix[i, k]) * row, target, i, j)
            store(row, target, k, j)
