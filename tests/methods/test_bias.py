import numpy as np
import pytest

from fourfold.methods.bias import (
    Misclassification,
    apparent_odds_ratio,
    corrected_odds_ratio,
    odds_ratio,
    risk_ratio,
)

CASES, CONTROLS = np.array([0.72, 0.1, 0.5]), np.array([0.415, 0.3, 0.5])


def test_the_risk_ratio_is_that_of_the_whole_population():
    # 30 of 200 exposed and 20 of 800 unexposed people have the disease.
    assert risk_ratio(30 / 50, 170 / 950, 50 / 1000) == pytest.approx((30 / 200) / (20 / 800))


def test_a_rare_disease_makes_it_the_odds_ratio():
    assert odds_ratio(36 / 50, 83 / 200) == pytest.approx(36 * 117 / (83 * 14))
    np.testing.assert_allclose(risk_ratio(CASES, CONTROLS, 1e-12), odds_ratio(CASES, CONTROLS))


def test_zero_cells():
    found = risk_ratio([0, 1, 0.5, 0], [0.5, 0.5, 0, 0], 0.2)
    np.testing.assert_allclose(found, [0, np.inf, 9, np.nan])


def test_equal_error_rates_follow_garts_equation_20():
    theta, phi = 0.1, 0.05
    p1, q1, p2, q2 = CASES, 1 - CASES, CONTROLS, 1 - CONTROLS
    psi = p1 * q2 / (p2 * q1)
    first = p1 / p2 - q1 * phi * (psi - 1) / (p2 * (1 - theta) + q2 * phi)
    second = q2 / q1 - p2 * theta * (psi - 1) / (q1 * (1 - phi) + theta * p1)
    rates = Misclassification(theta, phi)
    np.testing.assert_allclose(apparent_odds_ratio(p1, p2, rates, rates), first * second)


def test_unequal_error_rates_can_make_an_association():
    # Of 100 cases 50 + 10 are recorded as exposed, and of 100 controls 40.
    in_cases, in_controls = Misclassification(0, 0.2), Misclassification(0.2, 0)
    assert apparent_odds_ratio(0.5, 0.5, in_cases, in_controls) == pytest.approx(2.25)
    assert corrected_odds_ratio(0.6, 0.4, in_cases, in_controls) == pytest.approx((0.5, 0.5, 1, 1))


def test_an_impossible_correction_gives_no_odds_ratio():
    rates = Misclassification(missed=0.1, spurious=0.2)
    # In the second, two negative proportions would give a plausible ratio.
    correction = corrected_odds_ratio([0.95, 0.1, 0.9, 0.5], [0.5, 0.15, 0.5, 0.2], rates, rates)
    assert correction.possible.tolist() == [False, False, True, True]
    np.testing.assert_array_equal(correction.odds_ratio, [np.nan, np.nan, np.inf, np.inf])


@pytest.mark.parametrize("rates", [(-0.1, 0), (0, -0.1), (0.5, 0.5), (np.nan, 0)])
def test_impossible_rates_are_refused(rates):
    with pytest.raises(ValueError, match="Misclassification rates"):
        Misclassification(*rates)


@pytest.mark.parametrize("frequency", [-0.1, 1, np.nan])
def test_an_impossible_disease_frequency_is_refused(frequency):
    with pytest.raises(ValueError, match="disease frequency"):
        risk_ratio(0.5, 0.4, frequency)
