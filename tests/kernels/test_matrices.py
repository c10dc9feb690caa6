"""Products, linear systems and eigenvalues beside NumPy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from islands.kernels.cholesky import solve_definite
from islands.kernels.eigen import diagonalize
from islands.kernels.elimination import solve
from islands.kernels.lanes import LANES
from islands.kernels.matrices import product, transposed

SIZES = [(1, 1), (2, 7), (5, 40), (16, 16), (17, 3), (64, 33), (139, 4)]


def wide(a):
    return np.ascontiguousarray(np.pad(a, ((0, 0), (0, -a.shape[1] % LANES))), float)


@pytest.mark.parametrize(("n", "count"), SIZES)
def test_products(n, count):
    rng = np.random.default_rng(n)
    a, b = rng.normal(size=(9, n)), rng.normal(size=(9, count))
    assert_array_equal(transposed(wide(a), n), wide(a.T))
    assert_allclose(product(a, n, wide(b)), wide(a.T @ b), atol=1e-13)


@pytest.mark.parametrize(("n", "count"), SIZES)
def test_definite_systems(n, count):
    rng = np.random.default_rng(n)
    roots, right = rng.normal(size=(n, n)), rng.normal(size=(n, count))
    matrix = roots @ roots.T + np.eye(n)
    factor, solved = wide(np.triu(matrix)), wide(right)
    solve_definite(factor, solved)
    assert_allclose(np.triu(factor[:, :n]).T, np.linalg.cholesky(matrix), atol=1e-11)
    assert_allclose(solved, wide(np.linalg.solve(matrix, right)), atol=1e-11)


@pytest.mark.parametrize(("n", "count"), SIZES)
def test_general_systems(n, count):
    rng = np.random.default_rng(n)
    right = rng.normal(size=(n, count))
    for matrix in rng.normal(size=(n, n)), np.eye(n)[rng.permutation(n)]:
        solved = wide(right)
        solve(wide(matrix), solved)
        assert_allclose(solved, wide(np.linalg.solve(matrix, right)), atol=1e-9)


def test_a_singular_matrix_has_no_finite_solution():
    right = wide(np.array([[1.0], [3]]))
    solve(wide(np.ones((2, 2))), right)
    assert not np.isfinite(right[:, 0]).any()


def test_an_indefinite_matrix_has_no_finite_solution():
    right = wide(np.ones((2, 1)))
    solve_definite(wide(np.array([[1.0, 2], [2, 1]])), right)
    assert not np.isfinite(right[:, 0]).any()


@pytest.mark.parametrize("n", [1, 2, 3, 17, 64])
@pytest.mark.parametrize("size", [0, 1e-80, 1, 1e120])
def test_eigenvalues_and_axes(n, size):
    rng = np.random.default_rng(n)
    turn = np.linalg.qr(rng.normal(size=(n, n)))[0]
    spectra = rng.normal(size=n), np.geomspace(1e-15, 1, n), np.arange(n) % 3 - 1.0, np.eye(n)[0]
    plain = np.diag(spectra[0]), np.eye(n, k=1) + np.eye(n, k=-1), np.ones((n, n)) / n
    for matrix in (*plain, *((turn * spectrum) @ turn.T for spectrum in spectra)):
        axes = wide(np.eye(n))
        values, axes = diagonalize(wide(size * matrix), axes), axes[:, :n]
        assert_allclose(np.sort(values), size * np.linalg.eigvalsh(matrix), atol=1e-12 * size)
        assert_allclose(axes @ axes.T, np.eye(n), atol=1e-12)
        assert_allclose((axes.T * values) @ axes, size * matrix, atol=1e-12 * size)


@pytest.mark.parametrize("entry", [1e200, np.inf, np.nan])
def test_a_matrix_that_overflows_has_no_finite_eigenvalue(entry):
    matrix = np.ones((4, 4))
    matrix[1, 2] = matrix[2, 1] = entry
    assert not np.isfinite(diagonalize(wide(matrix), wide(np.eye(4)))).any()
