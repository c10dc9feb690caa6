"""The eigenvalues and axes of a small symmetric matrix (Golub and Van Loan, Matrix Computations, section 8.3)."""

import numpy as np

from islands.arrays import Floats
from islands.kernels.jit import kernel
from islands.kernels.lanes import LANES, load, spread, store

_NEGLIGIBLE = 1e-14  # beside the matrix's norm
_MOST_SWEEPS = 30  # per eigenvalue, which takes about two


@kernel
def diagonalize(matrix: Floats, vectors: Floats) -> Floats:
    """The eigenvalues, in any order. The columns of `vectors` are rewritten in terms of the axes.

    Both are wide, and `matrix` is used up. No eigenvalue is finite if the squares of its entries overflow.
    """
    n, squares = len(matrix), 1e-200
    for i in range(n):
        for j in range(n):
            squares += matrix[i, j] * matrix[i, j]
    negligible = _NEGLIGIBLE * np.sqrt(squares)
    diagonal, beside, normal = np.zeros(n), np.zeros(n), np.zeros(n)

    # Householder's reflections leave three diagonals.
    for i in range(n):
        squares = 0.0
        for j in range(i + 1, n):
            squares += matrix[i, j] * matrix[i, j]
        diagonal[i], length = matrix[i, i] if negligible < np.inf else np.nan, np.sqrt(squares)
        if length > negligible:
            beside[i] = -length if matrix[i, i + 1] > 0.0 else length
            matrix[i, i + 1] -= beside[i]
            scale = 1.0 / np.sqrt(length * abs(matrix[i, i + 1]))
            for j in range(i + 1, n):
                normal[j] = matrix[i, j] * scale
            _reflect(vectors, normal, i + 1)
            _reflect(matrix, normal, i + 1)
            for j in range(i + 1, n):
                for k in range(j + 1, n):
                    matrix[j, k], matrix[k, j] = matrix[k, j], matrix[j, k]
            _reflect(matrix, normal, i + 1)

    # QR steps with Wilkinson's shift, on the last block that is still coupled.
    for last in range(n - 1, 0, -1):
        for _ in range(_MOST_SWEEPS):
            first = last
            while first > 0 and abs(beside[first - 1]) > negligible:
                first -= 1
            if first == last:
                break
            half, coupling = 0.5 * (diagonal[last - 1] - diagonal[last]), beside[last - 1] * beside[last - 1]
            root = np.sqrt(half * half + coupling)
            shift = diagonal[last] - coupling / (half + root if half > 0.0 else half - root)
            entry, bulge = diagonal[first] - shift, beside[first]
            for i in range(first, last):
                length = np.sqrt(entry * entry + bulge * bulge)
                cos, sin = entry / length, bulge / length
                if i > first:
                    beside[i - 1] = length
                turn = (diagonal[i + 1] - diagonal[i]) * sin + 2.0 * cos * beside[i]
                diagonal[i] += sin * turn
                diagonal[i + 1] -= sin * turn
                entry, bulge = cos * turn - beside[i], sin * beside[i + 1]
                beside[i], beside[i + 1] = entry, cos * beside[i + 1]
                for j in range(0, vectors.shape[1], LANES):
                    upper, lower = load(vectors, i, j), load(vectors, i + 1, j)
                    store(cos * upper + sin * lower, vectors, i, j)
                    store(cos * lower - sin * upper, vectors, i + 1, j)
    return diagonal


@kernel
def _reflect(vectors: Floats, normal: Floats, start: int) -> None:
    """Mirror each column. `normal` counts from `start` on, and its square is 2."""
    for j in range(0, vectors.shape[1], LANES):
        along = spread(0.0)
        for i in range(start, len(vectors)):
            along = along + normal[i] * load(vectors, i, j)
        for i in range(start, len(vectors)):
            store(load(vectors, i, j) - normal[i] * along, vectors, i, j)
