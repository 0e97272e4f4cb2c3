from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from pmuplan.estimation.least_squares import LeastSquares


def random_rows(rng, count, size, per_row):
    rows = np.zeros((count, size), dtype=complex)
    for row in rows:
        at = rng.choice(size, min(per_row, size), replace=False)
        row[at] = rng.normal(size=(len(at), 2)) @ [1, 1j]
    return rows


@pytest.mark.parametrize("seed", range(40))
def test_solution_and_errors_match_the_pseudoinverse(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 40)
    rows = random_rows(rng, rng.integers(0, 4 * size), size, rng.integers(1, 5))
    targets = rng.normal(size=(len(rows), 2)) @ [1, 1j]
    fit, inverse = LeastSquares(sparse.csr_array(rows), targets), np.linalg.pinv(rows)
    fixed = np.linalg.norm(np.eye(size) - inverse @ rows, axis=1) < 1e-9
    errors = fit.standard_errors()
    assert np.isfinite(errors).tolist() == fixed.tolist()
    assert fit.rank == round(np.trace(inverse @ rows).real)
    assert errors[fixed] == pytest.approx(np.linalg.norm(inverse, axis=1)[fixed], rel=1e-6)
    assert fit.solution()[fixed] == pytest.approx((inverse @ targets)[fixed], rel=1e-8)
    if fixed.all():
        assert fit.covariances(0) == pytest.approx(inverse @ inverse[0].conj(), abs=1e-9)


def exact_variances(rows):
    size = rows.shape[1]
    rows = np.array([[Fraction(entry) for entry in row] for row in rows])
    both = np.c_[rows.T @ rows, np.eye(size, dtype=int)]
    for k in range(size):
        both[k] /= both[k, k]
        others = np.arange(size) != k
        both[others] -= np.outer(both[others, k], both[k])
    return both[:, size:].diagonal().astype(float)


@pytest.mark.parametrize("seed", range(5))
def test_errors_hold_at_gains_of_millions_and_weights_far_apart(seed):
    """Each heavy row of a chain amplifies the error of the unknowns before it."""
    rng, size = np.random.default_rng(seed), 9
    rows = [np.eye(size)[0], np.eye(size)[1], 1e4 * (np.eye(size)[0] - np.eye(size)[2])]
    for k in range(3, size):
        strong, weak = rng.uniform(10, 40), rng.uniform(0.5, 1.5)
        rows.append(1e9 * np.r_[np.zeros(k - 2), strong, -strong - weak, weak, np.zeros(8 - k)])
    rows = np.array(rows)[:, rng.permutation(size)]
    expected = np.sqrt(exact_variances(rows))
    assert expected.max() > 1e7
    errors = LeastSquares(sparse.csr_array(rows.astype(complex))).standard_errors()
    assert errors == pytest.approx(expected, rel=1e-5)
