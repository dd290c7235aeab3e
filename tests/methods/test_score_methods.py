"""The score and likelihood-ratio methods, beyond the common tests and the stored figures."""

import numpy as np
import pytest
from scipy import optimize, stats

from fourfold.methods.apply import apply, apply_test
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find
from fourfold.methods.score import METHODS
from fourfold.methods.score.models import RD
from fourfold.tables import Batch

Z = stats.norm.isf(0.025)
THREE_STRATA = ((8, 20, 3), (20, 35, 12), (4, 6, 9), (25, 15, 40))
ALL_CASES = ((20, 35, 12), (20, 35, 12), (25, 15, 40), (25, 15, 40))


def batch(method, table):
    """A tuple holds a count for each stratum."""
    return Batch.of(find(method).designs[0], *([np.atleast_1d(count)] for count in table))


def run(method, table, level=0.95):
    return apply(find(method), batch(method, table), Settings(level=level))


def figures(outcome, names=("lower", "upper")):
    return [outcome[name].item() for name in names]


def at(method, table, nulls):
    repeated = batch(method, table).take(np.zeros(np.size(nulls), dtype=np.intp))
    return apply_test(find(method), repeated, np.asarray(nulls, dtype=float), Settings())


@pytest.mark.parametrize(
    ("method", "table", "limits", "unit"),
    [
        ("rd.mn", (56, 70, 48, 80), (0.0528, 0.3382), 1e-4),
        ("rd.mn", (0, 10, 0, 20), (-0.16576, 0.28438), 1e-5),
        ("rd.mee", (0, 10, 0, 20), (-0.1611, 0.2775), 1e-4),
        ("rd.mn", (0, 101, 0, 105), (-0.035460, 0.036813), 1e-6),
        ("rd.mn_cmh", ((0, 0), (10, 10), (3, 2), (10, 10)), (-0.4745, -0.0627), 1e-4),
        ("rd.mn", ALL_CASES, (-0.055300, 0.046724), 1e-6),
        ("rr.mn", ALL_CASES, (0.944700, 1.049014), 1e-6),
    ],
)
def test_tables_on_which_other_tools_failed(method, table, limits, unit):
    outcome = run(method, table)
    assert outcome.status[0] == "ok"
    assert figures(outcome) == pytest.approx(limits, abs=unit / 2)


def test_the_test_at_a_margin_agrees_with_its_own_interval():
    table = (28, 42, 28, 42)
    assert at("rd.mee", table, -0.2)["p_greater"] == pytest.approx(0.0245, abs=5e-5)
    assert run("rd.mee", table)["lower"] > -0.2 > run("rd.mn", table)["lower"]
    assert at("rd.mn", table, -0.2)["p_greater"] > 0.025


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("rd.mn", (0.154267, -0.010277, 0.319973, 3.359999)),
        ("rr.mn", (1.574281, 0.970973, 2.650294, 3.359999)),
        ("or.mn", (2.048872, 0.952430, 4.407824, 3.359999)),
        ("ird.mn", (0.156264, -0.054645, 0.388200, 2.090933)),
        ("irr.mn", (1.578272, 0.852429, 2.921367, 2.090933)),
    ],
)
def test_iterated_weights_give_the_figures_of_ratesci(method, expected):
    found = figures(run(method, THREE_STRATA), ("estimate", "lower", "upper", "statistic"))
    assert found == pytest.approx(expected, abs=6e-7)


def test_ten_million_without_events_have_their_closed_form():
    # With one restricted rate at 0, the score equation is Wilson's for the other group.
    outcome = run("rd.mee", (0, 10**7, 0, 2 * 10**7))
    expected = [-(Z**2) / (2 * 10**7 + Z**2), Z**2 / (10**7 + Z**2)]
    assert figures(outcome) == pytest.approx(expected, rel=1e-10, abs=0)
    outcome = run("rd.lr", (0, 10**7, 0, 2 * 10**7))
    expected = [np.expm1(-(Z**2) / 4e7), -np.expm1(-(Z**2) / 2e7)]
    assert figures(outcome) == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_ratio_of_incidence_rates_is_wilsons_interval_on_the_share_of_events():
    share = np.array(stats.binomtest(29, 91).proportion_ci(method="wilson"))
    expected = share / (1 - share) * 3945 / 9855
    assert figures(run("irr.mn", (29, 9855, 62, 3945))) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("method", ["ird.mn", "ird.scas"])
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_time_only_scales_a_difference(method, unit):
    scaled = np.array(figures(run(method, (12, 16 * unit, 0, 9 * unit)))) * unit
    assert scaled == pytest.approx(figures(run(method, (12, 16, 0, 9))), rel=1e-10)


@pytest.mark.parametrize("method", ["rr.mn", "rr.scas", "rr.lr", "or.cornfield_cc", "irr.lr"])
def test_a_ratio_without_events_is_degenerate(method):
    outcome = run(method, (0, 10, 0, 20))
    assert outcome.status[0] == "degenerate"
    assert figures(outcome, ("lower", "upper", "p_value")) == [0, np.inf, 1]
    assert np.isnan(outcome["estimate"])


@pytest.mark.parametrize("method", ["or.mn", "or.lr", "or.cornfield"])
def test_strata_with_one_outcome_add_nothing_to_an_odds_ratio(method):
    padded = run(method, ((10, 0, 4), (13, 5, 4), (2, 0, 6), (17, 9, 6)))
    names = ("estimate", "lower", "upper", "p_value")
    assert figures(padded, names) == pytest.approx(figures(run(method, (10, 13, 2, 17)), names))
    assert run(method, ((0, 4), (5, 4), (0, 6), (9, 6))).status[0] == "degenerate"


@pytest.mark.parametrize("method", ["rr.mn", "rr.mn_cmh", "rr.lr", "or.mn", "irr.mn"])
def test_an_arm_without_events_has_a_ratio_of_exactly_zero(method):
    outcome = run(method, ((0, 0), (10, 10), (3, 2), (10, 10)))
    assert figures(outcome, ("estimate", "lower")) == [0, 0]
    assert 0 < outcome["upper"] < 1


def test_the_stratified_likelihood_ratio_is_measured_from_the_common_odds_ratio():
    x1, n1, x2, n2 = table = np.array([(18, 3), (20, 20), (2, 12), (20, 20)])

    def misfit(log_ratio):
        def stratum(logit, j):
            p1, p2 = stats.logistic.cdf([logit + log_ratio, logit])
            return -stats.binom.logpmf([x1[j], x2[j]], [n1[j], n2[j]], [p1, p2]).sum()

        return sum(optimize.minimize_scalar(stratum, args=(j,)).fun for j in (0, 1))

    outcome = run("or.lr", table)
    peak, *limits = (misfit(v) for v in np.log(figures(outcome, ("estimate", "lower", "upper"))))
    assert 2 * (np.array(limits) - peak) == pytest.approx([Z**2, Z**2], rel=1e-9)
    assert peak < min(misfit(np.log(outcome["estimate"].item()) + d) for d in (-1e-4, 1e-4))


def test_a_large_stratum_without_events_holds_the_likeliest_difference_at_zero():
    assert run("rd.lr", ((0, 6), (500, 10), (0, 3), (500, 10)))["estimate"] == 0


def test_the_efficient_score_of_no_effect_is_equation_37():
    x1, n1, x2, n2 = np.array(THREE_STRATA)
    total = n1 + n2
    pooled = (x1 + x2) / total
    slope = (n1 * n2 / (total * (1 - pooled)) * (x1 / n1 - x2 / n2)).sum()
    variance = (n1 * n2 * pooled / ((total - 1) * (1 - pooled))).sum()
    assert run("rr.efficient_score", THREE_STRATA)["statistic"] == pytest.approx(
        slope**2 / variance
    )


@pytest.mark.parametrize(
    ("method", "events", "status"),
    [
        ("rd.efficient_score", 0, "undefined"),
        ("rd.efficient_score", 2, "undefined"),
        ("rr.efficient_score", 0, "ok"),
        ("rr.efficient_score", 2, "undefined"),
    ],
)
def test_the_efficient_score_refuses_infinite_information(method, events, status):
    table = ((90, events), (100, 2), (10, events), (100, 2))
    assert run(method, table).status[0] == at(method, table, 0.5).status[0] == status


@pytest.mark.parametrize(
    ("method", "table", "level"),
    [
        ("rd.mn", ((6, 3), (6, 3), (5, 19), (5, 223)), 0.95),
        ("rr.efficient_score", ((28, 496), (29, 2244), (2, 3), (3, 3)), 0.95),
        ("rd.scas", (1, 1378, 0, 2), 0.5),
    ],
)
def test_a_score_that_turns_gives_its_outermost_limits(method, table, level):
    grid = np.linspace(0, 4, 40_001) if method.startswith("rr") else np.linspace(-1, 1, 20_001)
    accepted = np.flatnonzero(at(method, table, grid)["p_value"] >= 1 - level)
    assert np.diff(accepted).max() > 1
    outcome = run(method, table, level)
    assert figures(outcome) == pytest.approx(grid[accepted[[0, -1]]], abs=1e-4)
    assert "rejects some values inside" in outcome.note[0]


def test_the_corrected_odds_ratio_of_two_empty_cells_has_no_upper_limit():
    # The lower limit is that of ratesci::scoreci.
    assert figures(run("or.scas", (10, 10, 0, 20))) == pytest.approx([48.88383, np.inf], rel=1e-6)


def test_a_corrected_score_that_never_rejects_says_so():
    # With one event the corrected score is bounded by about the square root of 7.
    outcome = run("irr.scas", (1, 10, 5, 10), level=0.995)
    assert outcome["lower"] == 0
    assert "never reaches" in outcome.note[0]


@pytest.mark.parametrize(
    ("table", "level", "advised"),
    [
        ((48, 102, 11, 46), 0.99, False),
        ((5, 20, 9, 20), 0.95, False),
        ((5, 20, 9, 20), 0.99, True),
        ((4, 20, 1, 22), 0.95, True),
    ],
)
@pytest.mark.parametrize("method", ["or.cornfield", "or.cornfield_cc"])
def test_small_fitted_counts_get_gart_and_thomass_advice(method, table, level, advised):
    outcome = run(method, table, level)
    assert outcome.status[0] == "ok"
    assert ("Gart and Thomas" in outcome.note[0]) == advised


def test_the_continuity_corrected_test_is_yatess():
    expected = stats.chi2_contingency([[10, 3], [2, 15]]).pvalue
    assert run("or.cornfield_cc", (10, 13, 2, 17))["p_value"] == pytest.approx(expected)


def test_tangos_test_of_no_effect_is_mcnemars():
    assert run("rd.tango", (53, 16, 8, 9))["statistic"] == pytest.approx((16 - 8) ** 2 / 24)


@pytest.mark.parametrize("method", [method.id for method in METHODS if method.interval])
def test_the_test_takes_any_null_value_in_range(method):
    low, high = find(method).measure.bounds
    ends = [max(low, -1e6), min(high, 1e6)] if method.startswith("ird") else [low, high]
    outcome = at(method, (8, 20, 4, 25), ends)
    assert outcome["p_greater"][0] < 1e-4
    assert outcome["p_less"][1] < 1e-4
    beyond = at(method, (8, 20, 4, 25), [low - 1, np.nan])
    assert set(beyond.note) == {"The null value lies outside the range of the measure."}


def test_blocks_of_tables_do_not_change_a_result():
    rng = np.random.default_rng(7)
    sizes = rng.integers(1, 200, (2, 9000))
    events = rng.binomial(sizes, rng.random(sizes.shape))
    tables = Batch.of(find("rd.mn").designs[0], events[0], sizes[0], events[1], sizes[1])
    whole = apply(find("rd.mn"), tables, Settings())
    some = apply(find("rd.mn"), tables.take(slice(None, None, 7)), Settings())
    for name in ("lower", "upper", "p_value"):
        np.testing.assert_array_equal(whole[name][::7], some[name])


@pytest.mark.parametrize("time", [1e-12, 1e-6, 1.0])
def test_a_limit_near_the_better_known_rate_keeps_its_digits(time):
    """Below the estimate the fitted first rate is 0, so the limit is that of the second alone."""
    upper_rate = (5 + Z**2 / 2 + Z * np.sqrt(5 + Z**2 / 4)) / 1e15
    lower = run("ird.mn", (0, time, 5, 1e15))["lower"].item()
    assert lower == pytest.approx(-upper_rate, rel=1e-8, abs=0)


@pytest.mark.parametrize("method", ["or.mn", "or.cornfield", "or.cornfield_cc", "or.lr"])
def test_many_small_strata_are_noted_for_their_bias(method):
    """Over pairs, unconditional maximum likelihood gives the square of the odds ratio 60/20."""
    first, ones = np.repeat([1, 0], [60, 20]), np.ones(80)
    paired = run(method, (first, ones, 1 - first, ones))
    assert paired["estimate"].item() == pytest.approx(9)
    assert "small strata" in paired.note[0]
    assert "small strata" not in run(method, THREE_STRATA).note[0]
    assert run("rr.mn", (first, ones, 1 - first, ones)).note[0] == ""


def test_the_efficient_score_does_not_search_the_tables_that_it_refuses(monkeypatch):
    """A site with no events made the search, and so a report's coverage, take minutes."""
    from fourfold.methods.score import inversion

    searched, search = [], inversion.outermost_limits

    def counting(curve, z, guess, *rest):
        searched.append(guess.centre.size)
        return search(curve, z, guess, *rest)

    monkeypatch.setattr(inversion, "outermost_limits", counting)
    method, sizes = find("rd.efficient_score"), np.full((2, 2), 20)
    tables = Batch.of(method.designs[0], [[5, 0], [5, 3]], sizes, [[9, 0], [9, 4]], sizes)
    found = apply(method, tables, Settings())
    assert (searched, list(found.status)) == ([1], ["undefined", "ok"])
    assert found["lower"][1] == run(method.id, ([5, 3], [20, 20], [9, 4], [20, 20]))["lower"].item()


@pytest.mark.parametrize("method", ["or.cornfield", "rd.lr", "rr.lr", "or.lr"])
def test_many_copies_of_a_stratum_give_the_result_of_their_sum(method):
    """Without N/(N - 1), these statistics see only the summed counts of equal strata."""
    stratum, names = np.array([2, 5, 1, 7]), ("estimate", "lower", "upper", "p_value")
    chosen = find(method)
    copies = Batch.of(chosen.designs[0], *np.tile(stratum[:, None, None], 150))
    expected = figures(run(method, 150 * stratum), names)
    assert figures(apply(chosen, copies, Settings()), names) == pytest.approx(expected, rel=1e-9)


def test_a_statistic_may_fit_counts_of_its_own_among_repeated_strata():
    counts = np.tile(np.array([2.0, 5, 1, 7])[:, None, None], 150)
    others = counts + np.arange(150)
    fit = RD.sparing_repeats(counts).fit(others, np.zeros(1))
    assert fit.rates.p1 == pytest.approx((others[0] + others[2]) / (others[1] + others[3]))
