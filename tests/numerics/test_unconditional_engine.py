"""The facts that the bounds of the exact unconditional engine rest on."""

from dataclasses import replace

import numpy as np
import pytest

import plain_unconditional as plain
from fourfold.numerics.unconditional.probability import Precision, by_angles, tail_probabilities
from fourfold.numerics.unconditional.problem import ExactTests, Ordering
from fourfold.numerics.unconditional.scales import DIFFERENCE, ODDS_RATIO, RATIO
from fourfold.numerics.unconditional.search import least_accepted, surely_rejected_score
from fourfold.numerics.unconditional.series import Series
from fourfold.numerics.unconditional.stretches import Stretches
from fourfold.numerics.unconditional.tails import TIE, tails_at

SCALES = {"rd": DIFFERENCE, "rr": RATIO, "or": ODDS_RATIO}
SIZES = [(1, 1), (10, 10), (3, 40), (25, 12)]
EFFECTS = np.linspace(-10, 10, 161)


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def scores(measure, n1, n2, effects):
    """With the shape (effects, x1, x2)."""
    x1, x2 = np.indices((n1 + 1, n2 + 1), dtype=float)
    return SCALES[measure].score(x1, n1, x2, n2, effects[:, None, None])


def at_effect(table, measure, effect, tolerance=1e-6):
    test = ExactTests(np.array([table]).T, SCALES[measure], Ordering.SCORE, 0, tolerance)
    return Stretches.of(test, np.array([effect]), np.array([effect]))


def curve_of(point, stairs, level, precision):
    ((_, angles),) = by_angles(point, precision)
    return tail_probabilities(point, point.low, stairs[None, None, None], angles, level, precision)[
        0, 0
    ]


def enumerated_curve(measure, effect, n2, stairs, points):
    angles = np.linspace(0, np.pi, points)
    p1, p2 = (SCALES[measure].rate(np.array(sign * effect), angles)[0] for sign in (1, -1))
    return plain.probability(np.arange(n2 + 1) < stairs[:, None], p1, p2)


@pytest.mark.parametrize("measure", SCALES)
@pytest.mark.parametrize(("n1", "n2"), SIZES)
def test_scores_are_far_more_precise_than_a_tie(measure, n1, n2):
    # Round differences put some estimates at a double root of the cubic.
    effects = np.r_[-9, -1e-3, 1e-3, 6, DIFFERENCE.effect(np.array([-0.5, 0.1, 0.3]))]
    expected = [plain.scores(measure, value, n1, n2) for value in SCALES[measure].value(effects)]
    found = scores(measure, n1, n2, effects)
    np.testing.assert_allclose(found, expected, rtol=TIE / 10, atol=TIE / 10)


@pytest.mark.parametrize("measure", SCALES)
@pytest.mark.parametrize(("n1", "n2"), SIZES)
def test_scores_fall_with_the_effect_and_rise_along_a_total(measure, n1, n2):
    z = scores(measure, n1, n2, EFFECTS)
    assert (np.diff(z, axis=0) <= 0).all()
    assert (z[:, 1:, :-1] > z[:, :-1, 1:]).all()


@pytest.mark.parametrize("measure", SCALES)
@pytest.mark.parametrize(("n1", "n2"), SIZES)
def test_tails_of_the_score_are_convex_as_they_stand(measure, n1, n2):
    effects = EFFECTS[np.abs(EFFECTS) <= np.log(9)] if measure == "or" else EFFECTS
    z = scores(measure, n1, n2, effects)
    assert (np.diff(z, axis=1) >= 0).all()
    assert (np.diff(z, axis=2) <= 0).all()


def test_a_tail_at_an_extreme_odds_ratio_is_made_convex():
    table, ratio = (1, 10, 8, 10), 1e-5
    z = plain.scores("or", ratio, 10, 10)
    stairs = tails_at(at_effect(table, "or", np.log(ratio)))[0, 0, :11]
    cells = np.arange(11) < stairs[:, None]
    assert (cells == plain.tail("or.chan_zhang", table, ratio, 1)).all()
    assert (z[cells] < z[1, 8] / 2).any()


@pytest.mark.parametrize("measure", SCALES)
@pytest.mark.parametrize("effect", [-7.0, 0.0, 0.4])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
def test_the_series_holds_a_ragged_set_within_its_tolerance(measure, effect, tolerance):
    n1, n2 = 230, 60
    stairs = np.random.default_rng(1945).integers(0, n2 + 2, n1 + 1)
    point = at_effect((0, n1, 0, n2), measure, effect, tolerance)
    series = Series(curve_of(point, stairs, 0.05, Precision.full(point.tests))).grid[0]
    expected = enumerated_curve(measure, effect, n2, stairs, series.size)
    assert np.abs(series - expected).max() <= tolerance / 2 * expected.max()


@pytest.mark.parametrize("measure", SCALES)
@pytest.mark.parametrize("table", [(9, 10, 3, 10), (70, 230, 9, 60), (40, 400, 50, 900)])
@pytest.mark.parametrize("window", [(0, np.pi), (0, 0.2), (1.3, 1.5), (3, np.pi)])
def test_a_rough_curve_is_within_its_error_in_the_window_and_never_above(measure, table, window):
    point = replace(at_effect(table, measure, 0.05), window=np.array([window], dtype=float))
    stairs, rough = tails_at(point)[0, 0, : table[1] + 1], Precision.rough(point.tests)
    curve = curve_of(point, stairs, 0.025, rough)
    series, error = Series(curve).grid[0], rough.error(point.tests.subjects, curve, 0.025)
    excess = series - enumerated_curve(measure, 0.05, table[3], stairs, series.size)
    angles = np.linspace(0, np.pi, series.size)
    assert excess.max() <= error < 1e-3
    assert -excess[(angles >= window[0]) & (angles <= window[1])].min() <= error


@pytest.mark.parametrize("measure", SCALES)
@pytest.mark.parametrize(("n1", "n2"), SIZES)
@pytest.mark.parametrize("level", [0.45, 0.025, 0.005])
def test_tables_beyond_the_surely_rejected_score_are_rarer_than_the_level(measure, n1, n2, level):
    shares, greatest = np.sin(np.linspace(0, np.pi / 2, 401)) ** 2, 0
    for value in SCALES[measure].value(np.linspace(-16, 4, 41)):
        tail = plain.convex(plain.scores(measure, value, n1, n2) >= surely_rejected_score(level, 1))
        rates = plain.null_rates(measure, value, shares)
        greatest = max(greatest, plain.probability(tail, *rates).max())
    assert 0 < greatest <= level


def test_a_stretch_may_end_where_a_table_crosses():
    table, limit = (9, 10, 3, 10), 0.3139449505796723
    test = ExactTests(np.array([table]).T, DIFFERENCE, Ordering.SQUARED_SCORE, 0, 1e-6)
    # A table enters the tail here, and the test then accepts.
    values = DIFFERENCE.value(limit + np.array([-1e-4, -1e-6, 1e-6]))
    accepted = [plain.p_value("rd.agresti_min", table, value, 0) > 0.05 for value in values]
    assert accepted == [False, False, True]
    for high in limit + 1e-16 * np.arange(-8, 9)[:, None]:
        (least,) = least_accepted(test, 0.05, high - 1e-4, high)
        assert least == np.inf or least == pytest.approx(limit, abs=1e-8)


def test_the_supremum_is_found_between_the_points_of_the_grid():
    # The peak of 1 + cos(3u) - cos(5u) / 2 - cos(16u) / 4 is at no point of the grid.
    def curve(u):
        return 1 + np.cos(3 * u) - np.cos(5 * u) / 2 - np.cos(16 * u) / 4

    series = Series(np.tile(curve(np.linspace(0, np.pi, 17)), (4, 1)))
    start, stop = np.array([0, 0.7, 1.0001, 2]), np.array([np.pi, 1.3, 1.0002, 1.9999])
    expected = [curve(np.linspace(a, b, 10**6)).max() for a, b in zip(start, stop, strict=True)]
    expected[-1] = 0  # an empty span
    assert series.supremum((start, stop), 1e-6) == pytest.approx(expected, rel=1e-7)
    assert series.exceeds(expected[0] - 1e-6, None, 1e-6).all()
    assert not series.exceeds(expected[0] + 1e-6, None, 1e-6).any()
