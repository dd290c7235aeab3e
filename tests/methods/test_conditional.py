"""Exact conditional methods, against whole-number arithmetic and plain scans."""

from fractions import Fraction
from functools import reduce
from math import comb

import numpy as np
import pytest
from scipy import optimize, special, stats

from fourfold.designs import Design
from fourfold.methods.apply import apply, apply_test
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find
from fourfold.tables import Batch

SETTINGS = Settings()


def batch_of(counts, design=Design.PROPORTIONS):
    return Batch.of(design, *([np.atleast_1d(count)] for count in counts))


def result(method, *counts, level=0.95):
    method = find(method)
    return apply(method, batch_of(counts, method.designs[0]), Settings(level=level))


def limits(outcome):
    return outcome["lower"][0], outcome["upper"][0]


def whole_weights(strata):
    """The number of tables with each total of events in group 1, from 0 up."""
    rows = [
        np.array([comb(n1, k) * comb(n2, x1 + x2 - k) for k in range(x1 + x2 + 1)], dtype=object)
        for x1, n1, x2, n2 in strata
    ]
    return reduce(np.convolve, rows).tolist()


def test_fisher_keeps_every_tie_in_small_sample_spaces():
    tables = [
        (x1, n1, x2, n2)
        for n1, n2 in [(6, 6), (4, 12), (9, 11), (14, 7)]
        for x1 in range(n1 + 1)
        for x2 in range(n2 + 1)
    ]
    expected = []
    for table in tables:
        weights = whole_weights([table])
        expected.append(sum(w for w in weights if w <= weights[table[0]]) / sum(weights))
    outcome = apply(
        find("test.fisher"), Batch.of(Design.PROPORTIONS, *np.array(tables).T), SETTINGS
    )
    np.testing.assert_allclose(outcome["p_value"], expected, rtol=1e-12)


def test_fisher_answers_on_millions_of_subjects():
    outcome = result("test.fisher", 5829225, 11521918, 5760959, 11521918)
    assert outcome["p_value"][0] == pytest.approx(6.126e-178, rel=1e-4, abs=0)
    # The groups are of one size, so the mirror image of the table is tied with it.
    assert outcome["p_value"][0] == pytest.approx(2 * outcome["p_greater"][0], rel=1e-11, abs=0)


@pytest.mark.parametrize("ratio", [Fraction(1), Fraction(1, 8), Fraction(8), Fraction(200)])
def test_far_tails_over_many_strata_are_those_of_whole_numbers(ratio):
    rng = np.random.default_rng(7)
    n1, n2 = rng.integers(4, 16, (2, 101))
    counts = np.array([rng.binomial(n1, 0.7), n1, rng.binomial(n2, 0.25), n2])
    weights = whole_weights(counts.T.tolist())
    weights = [
        w * ratio.numerator**k * ratio.denominator ** (len(weights) - k)
        for k, w in enumerate(weights)
    ]
    total, observed = sum(weights), int(counts[0].sum())
    outcome = apply_test(find("or.exact"), batch_of(counts), float(ratio), SETTINGS)
    assert outcome["p_greater"][0] == pytest.approx(sum(weights[observed:]) / total, 1e-10, 0)
    assert outcome["p_less"][0] == pytest.approx(sum(weights[: observed + 1]) / total, 1e-10, 0)


@pytest.mark.parametrize(
    ("x1", "x2"),
    [
        ([30] * 100, [20] * 100),
        ([400_000, 3, 0, 70], [390_000, 1, 2, 90]),
        ([0, 0, 0], [5, 1, 900]),
    ],
)
@pytest.mark.parametrize("level", [0.95, 1 - 1e-9])
def test_strata_with_one_split_of_time_give_the_pooled_binomial_limits(x1, x2, level):
    time = np.arange(1.0, len(x1) + 1)
    outcome = result("irr.exact", x1, 2 * time, x2, time, level=level)
    a, b, tail = sum(x1), sum(x2), (1 - level) / 2
    lower = special.betaincinv(a, b + 1, tail) if a else 0.0
    upper = special.betainccinv(a + 1, b, tail)
    expected = [share / (1 - share) / 2 for share in (lower, upper)]
    np.testing.assert_allclose(limits(outcome), expected, rtol=1e-9)
    assert outcome["estimate"][0] == pytest.approx(a / b / 2, rel=1e-10)


def test_matched_pairs_as_strata_give_the_paired_analysis():
    pairs = [(1, 1)] * 40 + [(1, 0)] * 700 + [(0, 1)] * 150 + [(0, 0)] * 9
    x1, x2 = np.array(pairs).T
    outcome = result("or.exact", x1, 1, x2, 1)
    shares = np.array(stats.binomtest(700, 850).proportion_ci())
    np.testing.assert_allclose(limits(outcome), shares / (1 - shares), rtol=1e-9)
    assert outcome["estimate"][0] == pytest.approx(700 / 150, rel=1e-10)
    assert outcome["p_value"][0] == pytest.approx(stats.binomtest(700, 850).pvalue, 1e-10, 0)


@pytest.mark.parametrize(("method", "share"), [("or.exact", 1.0), ("or.midp", 0.5)])
def test_limits_are_right_at_ten_million_a_group(method, share):
    x1, x2, n = 4_000_000, 3_000_000, 10**7
    offsets = np.arange(-15_000, 15_001)
    k = x1 + offsets
    logs = stats.binom.logpmf(k, n, 0.4) + stats.binom.logpmf(x1 + x2 - k, n, 0.3)

    def limit(side):
        def excess(shift):
            return (
                special.softmax(logs + shift * offsets) @ np.heaviside(side * offsets, share)
                - 0.025
            )

        return 0.4 / 0.6 / (0.3 / 0.7) * np.exp(optimize.brentq(excess, -0.005, 0.005, xtol=1e-14))

    np.testing.assert_allclose(limits(result(method, x1, n, x2, n)), [limit(1), limit(-1)], 1e-9)


def scanned_p_values(table, ratios, method):
    weights = np.array(whole_weights([table]), dtype=float)
    p = weights * ratios[:, np.newaxis] ** (np.arange(len(weights)) - table[0])
    p /= p.sum(axis=1, keepdims=True)
    rank = p if method == "or.minlike" else np.minimum(p.cumsum(1), p[:, ::-1].cumsum(1)[:, ::-1])
    return (p * (rank <= rank[:, [table[0]]] * (1 + 1e-12))).sum(axis=1)


@pytest.mark.parametrize("method", ["or.minlike", "or.blaker"])
def test_two_sided_limits_are_the_outermost_and_gaps_are_noted(method):
    tables = [(7, 262, 30, 494)] + [
        (x1, 23, x2, 31) for x1 in range(1, 23, 3) for x2 in range(1, 31, 4)
    ]
    outcome = apply(find(method), Batch.of(Design.PROPORTIONS, *np.array(tables).T), SETTINGS)
    gaps = []
    for table, lower, upper in zip(tables, outcome["lower"], outcome["upper"], strict=True):
        beyond = np.geomspace(1 + 1e-9, 4, 500)
        outside = np.r_[lower / beyond, upper * beyond]
        assert (scanned_p_values(table, outside, method) < 0.05).all()
        inside = np.geomspace(lower * (1 + 1e-9), upper * (1 - 1e-9), 4000)
        accepted = scanned_p_values(table, inside, method) >= 0.05
        assert accepted[[0, -1]].all()
        gaps.append(not accepted.all())
    assert any(gaps)
    assert ["outermost" in note for note in outcome.note] == gaps


def test_blaker_limits_for_a_proportion_cover_at_every_rate():
    n, rates = 25, np.linspace(0.001, 0.999, 999)[:, np.newaxis]
    counts = np.arange(n + 1)
    outcome = apply(find("prop.blaker"), Batch.of(Design.SINGLE, counts, n), SETTINGS)
    covered = (outcome["lower"] <= rates) & (rates <= outcome["upper"])
    assert 0.95 <= (stats.binom.pmf(counts, n, rates) * covered).sum(axis=1).min() < 0.9502


def test_no_events_in_the_reference_time():
    outcome = result("irr.exact", 1, 1, 0, 4)
    assert limits(outcome) == (pytest.approx(4 * 0.025 / 0.975), np.inf)
    assert (outcome["estimate"][0], outcome.status[0]) == (np.inf, "ok")


@pytest.mark.parametrize(
    ("method", "counts"),
    [
        ("or.exact", (0, 10, 0, 20)),
        ("or.blaker", (10, 10, 20, 20)),
        ("or.midp", ([0, 5], [10, 5], [0, 7], [20, 7])),
        ("irr.exact", (0, 1.5, 0, 4)),
        ("or.paired_exact", (5, 0, 0, 5)),
        ("rr.thomas_gart", (0, 10, 0, 20)),
        ("rr.melded", (0, 10, 0, 20)),
    ],
)
def test_a_table_without_information_gives_the_whole_range(method, counts):
    outcome = result(method, *counts)
    assert (*limits(outcome), outcome["p_value"][0]) == (0, np.inf, 1)
    assert outcome.status[0] == "degenerate"
    assert np.isnan(outcome["estimate"][0])


def test_a_huge_table_changes_nothing_for_its_neighbours():
    tables = np.array([(3, 9, 1, 8), (4e6, 1e7, 3e6, 1e7), (4e10, 1e11, 3e10, 1e11), (0, 5, 2, 7)])
    method = find("or.exact")
    together = apply(method, Batch.of(Design.PROPORTIONS, *tables.T), SETTINGS)
    assert together.status.tolist() == ["ok", "ok", "too-large", "ok"]
    alone = [limits(result("or.exact", *table)) for table in tables]
    np.testing.assert_allclose(np.c_[together["lower"], together["upper"]], alone, rtol=1e-11)


def test_thomas_gart_limits_are_the_ratios_of_the_fitted_tables():
    # Gart's exact limits for 13/33 against 8/30, recomputed to ten digits.
    def ratio(odds_ratio):
        e = optimize.brentq(lambda e: e * (9 + e) - odds_ratio * (33 - e) * (21 - e), 0, 21)
        return (e / 33) / ((21 - e) / 30)

    expected = [ratio(0.5446636165), ratio(6.059690948)]
    np.testing.assert_allclose(limits(result("rr.thomas_gart", 13, 33, 8, 30)), expected, 1e-9)


def test_thomas_gart_rejects_a_ratio_that_the_margins_do_not_allow():
    assert result("rr.thomas_gart", 10, 10, 7, 20)["upper"][0] == 20 / 7
    assert (
        apply_test(find("rr.thomas_gart"), batch_of((10, 10, 7, 20)), 3, SETTINGS)["p_value"] == 0
    )


@pytest.mark.parametrize(
    ("method", "expected"), [("test.mcnemar_exact", 18 / 256), ("test.mcnemar_midp", 10 / 256)]
)
def test_mcnemar_tests_count_the_splits_of_the_discordant_pairs(method, expected):
    assert result(method, 1, 1, 7, 12)["p_value"][0] == pytest.approx(expected, rel=1e-12)


def test_clopper_pearson_limits_are_beta_quantiles():
    x, n = np.array([(1, 1), (81, 263), (1, 10**7), (4_999_000, 10**7)]).T
    outcome = apply(find("prop.clopper_pearson"), Batch.of(Design.SINGLE, x, n), SETTINGS)
    np.testing.assert_allclose(outcome["lower"], special.betaincinv(x, n - x + 1, 0.025), 1e-9)


def test_jeffreys_limits_reach_the_end_of_the_range_at_a_zero_count():
    expected = stats.beta.ppf(0.975, 0.5, 10.5)
    assert limits(result("prop.jeffreys", 0, 10)) == (0, pytest.approx(expected))
    assert limits(result("prop.jeffreys", 10, 10)) == (pytest.approx(1 - expected), 1)


def test_strata_of_one_subject_leave_the_p_value_alone():
    strata = np.array([(30, 100, 60, 100)] * 4 + [(1, 1, 0, 0)] * 120, dtype=float)
    batch = Batch(Design.PROPORTIONS, strata.T[:, np.newaxis])
    total = reduce(np.convolve, [stats.hypergeom.pmf(np.arange(91), 200, 90, 100)] * 4)
    found = apply(find("or.exact"), batch, Settings())["p_less"].item()
    assert found == pytest.approx(total[:121].sum(), rel=1e-9, abs=0)
