"""The limits by Lagrange multiplier, against the restricted fit and against closed forms."""

from itertools import product

import numpy as np
import pytest

from fourfold.numerics.difference_limits import difference_limits
from fourfold.numerics.restricted import restricted_rd

SIZES = (1, 2, 5, 40, 3000, 10**6)


def limits(x1, n1, x2, n2, chi_square):
    columns = np.broadcast_arrays(*np.atleast_1d(x1, n1, x2, n2, chi_square))
    return difference_limits(*np.array(columns, dtype=float))


@pytest.mark.parametrize("chi_square", [0.45, 3.84, 24.0])
def test_the_statistic_is_critical_at_each_limit(chi_square):
    arms = [(x, n) for n in SIZES for x in sorted({0, 1, n // 3, n // 2, n - 1, n})]
    x1, n1, x2, n2 = np.array([(*a, *b) for a, b in product(arms, arms)], dtype=float).T
    observed = x1 / n1 - x2 / n2
    for side, limit in zip((-1, 1), limits(x1, n1, x2, n2, chi_square), strict=True):
        assert (limit[observed == side] == side).all()
        p1, q1, p2, q2 = restricted_rd(x1, n1, x2, n2, limit)
        reach = np.sqrt(chi_square * (p1 * q1 / n1 + p2 * q2 / n2))
        np.testing.assert_allclose(side * (limit - observed), reach, rtol=1e-8)


def test_without_events_each_limit_is_wilsons_for_one_group():
    n1, n2 = np.array(list(product(SIZES, (*SIZES, 10**12))), dtype=float).T
    expected = -3.84 / (n2 + 3.84), 3.84 / (n1 + 3.84)
    np.testing.assert_allclose(limits(0, n1, 0, n2, 3.84), expected, rtol=1e-13)


def test_rates_near_one_keep_the_digits_of_rates_near_zero():
    n = 10**9
    near_one, near_zero = limits(n, n, n - 1, n, 3.84), limits(1, n, 0, n, 3.84)
    np.testing.assert_allclose(near_one, near_zero, rtol=1e-13)
