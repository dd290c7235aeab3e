"""Restricted rates against a bisection of the likelihood equation in sixty digits."""

from decimal import Decimal, localcontext
from itertools import product

import numpy as np
import pytest

from fourfold.numerics.restricted import (
    restricted_discordant,
    restricted_ird,
    restricted_or,
    restricted_rd,
    restricted_rr,
)

ARMS = [(0, 1), (10, 10), (0.5, 3), (3, 7), (0, 10**7), (1, 10**7), (10**7 - 1, 10**7)]
TABLES = [first + second for first, second in product(ARMS, ARMS)]
RATIOS = [1e-9, 0.3, 1 - 1e-7, 1, 1 + 1e-7, 1e12]


def bisect(slope, low, high):
    low, high = Decimal(low), Decimal(high)
    for _ in range(130):
        middle = (low + high) / 2
        low, high = (middle, high) if slope(middle) > 0 else (low, middle)
    return middle


def precise(table, low, high, first_rate):
    """`first_rate` gives p1 and its derivative from p2."""
    x1, n1, x2, n2 = map(Decimal, table)

    def slope(p2):
        p1, derivative = first_rate(p2)
        return (x1 / p1 - (n1 - x1) / (1 - p1)) * derivative + x2 / p2 - (n2 - x2) / (1 - p2)

    with localcontext(prec=60):
        p2 = bisect(slope, low, high)
        p1, _ = first_rate(p2)
        return [float(rate) for rate in (p1, 1 - p1, p2, 1 - p2)]


def assert_precise(restricted, value, *constraint, floor=0.0):
    actual = np.transpose(restricted(*np.array(TABLES).T, value))
    desired = [precise(table, *constraint) for table in TABLES]
    np.testing.assert_allclose(actual, desired, rtol=1e-12, atol=1e-22 + floor)


@pytest.mark.parametrize("difference", [-1 + 1e-9, -0.4, -1e-8, 0, 3e-7, 0.625, 1 - 3e-7])
def test_rates_of_a_given_difference(difference):
    with localcontext(prec=200):
        d = Decimal(difference)
        low, high = max(0, -d), min(1, 1 - d)
    # The rates move one for one with the difference, and so are no finer than its last bit.
    last_bit = np.spacing(abs(difference))
    assert_precise(restricted_rd, difference, low, high, lambda p2: (p2 + d, 1), floor=last_bit)


@pytest.mark.parametrize("ratio", RATIOS)
def test_rates_of_a_given_ratio(ratio):
    with localcontext(prec=60):
        r = Decimal(ratio)
        high = min(1, 1 / r)
    assert_precise(restricted_rr, ratio, 0, high, lambda p2: (r * p2, r))


@pytest.mark.parametrize("ratio", RATIOS)
def test_rates_of_a_given_odds_ratio(ratio):
    r = Decimal(ratio)

    def first_rate(p2):
        return r * p2 / (1 - p2 + r * p2), r / (1 - p2 + r * p2) ** 2

    assert_precise(restricted_or, ratio, 0, 1, first_rate)


@pytest.mark.parametrize(
    ("restricted", "value", "rates"),
    [
        (restricted_rd, 1.0, (1, 0, 0, 1)),
        (restricted_rd, -1.0, (0, 1, 1, 0)),
        (restricted_rr, 0.0, (0, 1, 5 / 9, 4 / 9)),
        (restricted_rr, np.inf, (5 / 8, 3 / 8, 0, 1)),
        (restricted_or, 0.0, (0, 1, 5 / 7, 2 / 7)),
        (restricted_or, np.inf, (1, 0, 0, 1)),
    ],
)
def test_the_ends_of_the_range(restricted, value, rates):
    np.testing.assert_allclose(restricted(2, 5, 3, 7, value), rates, rtol=1e-14, atol=1e-290)


def test_a_rate_on_the_boundary_is_exact():
    # Miettinen and Nurminen (1985), Examples 4 and 6.
    assert restricted_rd(0, 10, 0, 20, 0.28) == (0.28, 1 - 0.28, 0, 1)
    assert restricted_rr(10, 10, 20, 20, 0.72) == (0.72, 1 - 0.72, 1, 0)


def test_arguments_broadcast():
    rates = restricted_rd(np.arange(4.0)[:, np.newaxis], 3, np.arange(6.0), 5, 0.0)
    np.testing.assert_allclose(rates.p2, np.add.outer(np.arange(4), np.arange(6)) / 8, rtol=1e-14)


@pytest.mark.parametrize("difference", [-40, -1e-3, 0, 0.2, 1e6])
def test_incidence_rates_solve_the_likelihood_equation(difference):
    rate1, rate2 = restricted_ird(12, 16.5, 3, 40, difference)
    assert rate1 - rate2 == pytest.approx(difference, rel=1e-12)
    assert 12 / rate1 + 3 / rate2 == pytest.approx(56.5, rel=1e-13)


@pytest.mark.parametrize("difference", [-0.999, -0.1, 0, 0.4])
def test_discordant_shares_solve_the_likelihood_equation(difference):
    p1, p2 = restricted_discordant(16, 8, 86, difference)
    assert p1 - p2 == pytest.approx(difference, rel=1e-12)
    assert 16 / p1 + 8 / p2 == pytest.approx(2 * 62 / (1 - p1 - p2), rel=1e-11)
