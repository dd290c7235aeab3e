"""Exact tests and limits by series, against whole numbers, and where they must give up."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from scipy import special, stats

import fourfold
from fourfold.numerics.discrete import series
from fourfold.numerics.discrete.families import Binomial, Hypergeometric
from fourfold.numerics.discrete.fisher import MOST_SUBJECTS, fisher_p_values

TABLES = [
    (48, 102, 11, 46),
    (1, 2, 1, 2),
    (0, 9, 4, 5),
    (7, 7, 1, 30),
    (1, 400, 2, 3),
    (30, 60, 10, 60),
    (290, 300, 4, 280),
    (0, 450, 450, 450),
]


def family_of(tables):
    return Hypergeometric(np.array(tables, dtype=float).T[..., np.newaxis])


def weights(table, ratio=1):
    """Whole numbers in proportion to the probability of each count in group 1."""
    x1, n1, x2, n2 = table
    events, (up, down) = x1 + x2, Fraction(ratio).as_integer_ratio()
    return [
        comb(n1, k) * comb(n2, events - k) * up**k * down ** (events - k) for k in range(events + 1)
    ]


def tails(table, ratio, share):
    found, x1 = weights(table, ratio), table[0]
    own, rare = Fraction(share) * found[x1], sum(w for w in found if w <= found[x1])
    parts = own + sum(found[x1 + 1 :]), own + sum(found[:x1]), rare
    return [float(Fraction(part) / sum(found)) for part in parts]


# Many copies take the loop over terms, and few the running product.
@pytest.mark.parametrize("copies", [1, 600])
@pytest.mark.parametrize(("ratio", "share"), [(1, 1), (1, 0.5), (0.25, 1)])
def test_p_values_keep_their_digits_down_to_the_least(ratio, share, copies):
    family = family_of(TABLES * copies)
    found = series.tails(family, np.full(len(family), np.log(ratio)), share)
    expected = [tails(table, ratio, share) for table in TABLES]
    np.testing.assert_allclose(np.transpose(found), expected * copies, rtol=1e-13)


def test_fisher_by_factorials_keeps_its_digits_and_its_ties():
    small = [
        (a, n, c, m) for n, m in [(1, 1), (6, 6), (4, 12)] for a, c in np.ndindex(n + 1, m + 1)
    ]
    largest = [(300, 2048, 30, 2048), (1, 4095, 0, 1), (0, 4000, 96, 96), (200, 3072, 67, 1024)]
    tables = [*TABLES, *small, *largest]
    found = fisher_p_values(*np.array(tables, dtype=float).T).T
    expected = np.array([tails(table, 1, 1) for table in tables])
    np.testing.assert_allclose(found, expected, rtol=1e-14)
    assert (found[expected[:, 2] == 1, 2] == 1).all()


def test_fisher_answers_on_both_sides_of_the_last_factorial():
    tables = [(40, 2000, 70, MOST_SUBJECTS - 2000 + more) for more in (0, 1)]
    found = fourfold.compare(*np.transpose(tables), methods="test.fisher").column("p_value")
    np.testing.assert_allclose(found, [tails(table, 1, 1)[2] for table in tables], rtol=1e-13)


@pytest.mark.parametrize(("alpha", "share"), [(0.05, 1), (0.05, 0.5), (0.5, 1), (1e-4, 1)])
def test_limits_and_estimates_solve_their_equations(alpha, share):
    tables = TABLES[:6]
    found = np.exp(series.central_thetas(family_of(tables), alpha, share)).T
    for table, (estimate, lower, upper) in zip(tables, found, strict=True):
        x1, n1, x2, n2 = table
        if x1 == 0 or x2 == n2:
            assert estimate == lower == 0
        else:
            assert tails(table, lower, share)[0] == pytest.approx(alpha / 2, rel=1e-12, abs=0)
        if x1 == n1 or x2 == 0:
            assert estimate == upper == np.inf
        else:
            assert tails(table, upper, share)[1] == pytest.approx(alpha / 2, rel=1e-12, abs=0)
        if 0 < estimate < np.inf:
            fitted = weights(table, estimate)
            mean = sum(k * w for k, w in enumerate(fitted)) / sum(fitted)
            assert mean == pytest.approx(x1, rel=1e-13)


def test_binomial_limits_are_beta_quantiles_of_the_odds_over_the_factor():
    x, n = np.array([[1.0, 17, 499, 30_000], [40, 20, 500, 100_000]])
    found = series.central_thetas(Binomial.of(x[:, np.newaxis], n[:, np.newaxis], 3.0), 0.05, 1)
    rates = x / n, stats.beta.ppf(0.025, x, n - x + 1), stats.beta.ppf(0.975, x + 1, n - x)
    np.testing.assert_allclose(found, special.logit(rates) - np.log(3), rtol=0, atol=1e-10)


def test_a_series_that_is_cut_short_gives_no_roots():
    distances = np.arange(1.0, 31)[:, np.newaxis, np.newaxis]
    terms = np.exp(-(distances**2) / (2 * np.array([[[4.0, 100.0]] * 2])))
    inner = np.zeros(2, dtype=bool)
    narrow, wide = series.solve_series(terms, inner, inner, 0.05, 1).T
    assert np.isfinite(narrow).all()
    assert np.isnan(wide).all()


def test_a_table_that_overflows_still_gets_its_p_values():
    table = (0, 520, 520, 520)
    assert np.isnan(series.tails(family_of([table]), np.zeros(1), 1)).all()
    far, near = fourfold.compare(*np.transpose([table, TABLES[0]]), methods="test.fisher_central")
    assert (far.p_greater, far.p_less) == (1, pytest.approx(1 / comb(1040, 520), rel=1e-9, abs=0))
    assert near.p_greater == pytest.approx(tails(TABLES[0], 1, 1)[0], rel=1e-13)


def test_a_table_that_is_too_wide_still_gets_its_limits():
    x, n = 40_000_000, 100_000_000
    family = Binomial.of(np.array([[x]], dtype=float), np.array([[n]], dtype=float))
    assert np.isnan(series.central_thetas(family, 0.05, 1)).all()
    assert np.isnan(series.tails(family, special.logit([0.4]), 1)).all()
    (row,) = fourfold.compare(x, 1, n - x, 1, person_time=True, methods="irr.exact")
    assert stats.binom.sf(x - 1, n, row.lower / (1 + row.lower)) == pytest.approx(0.025, rel=1e-7)
