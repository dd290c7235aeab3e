"""The score statistics, each as a normal deviate that is positive below the estimate.

Equation numbers are those of Miettinen and Nurminen (1985).
"""

from collections.abc import Callable

import numpy as np

from fourfold.designs import Design
from fourfold.methods.score.models import Fit, Model, quotient
from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.roots import solve_falling
from fourfold.results import Measure

# Called with the counts and a value of the measure for each table.
Statistic = Callable[[Model, Floats, Floats], Floats]

# Past this log ratio of the groups' variances, only one group's size shapes the weights.
_BALANCE_REACH = 80.0
# The skewness is 0/0 at a difference of -1 or 1, so its limit is taken from just inside.
_LAST_DIFFERENCE = 1 - 1e-15


def plain_score(model: Model, counts: Floats, value: Floats) -> Floats:
    """Without N/(N-1): Mee's, Koopman's, Cornfield's and Tango's statistics."""
    return _pooled(model.fit(counts, value), 1.0, 1.0)


def continuity_corrected(model: Model, counts: Floats, value: Floats) -> Floats:
    """The summed count moved half a unit toward its fitted value, but not past it."""
    fit = model.fit(counts, value)
    excess = fit.excess.sum(axis=1)
    return quotient(excess - np.clip(excess, -0.5, 0.5), np.sqrt(fit.variance.sum(axis=1)))


def miettinen_nurminen(model: Model, counts: Floats, value: Floats) -> Floats:
    """Equations 15, 17 and 20, and with one stratum 9, 10 and 13."""
    fit = model.fit(counts, value)
    unweighted = model.measure is Measure.OR or counts.shape[2] == 1
    weights = 1.0 if unweighted else _iterated_weights(counts, fit)
    return _pooled(fit, weights, _variance_factor(model, counts))


def mantel_haenszel_weighted(model: Model, counts: Floats, value: Floats) -> Floats:
    weights = _mantel_haenszel_weights(model, counts)
    return _pooled(model.fit(counts, value), weights, _variance_factor(model, counts))


def sample_size_weighted(model: Model, counts: Floats, value: Floats) -> Floats:
    _, n1, _, n2 = model.independent_groups(counts)
    return _pooled(model.fit(counts, value), n1 + n2, _variance_factor(model, counts))


def equally_weighted(model: Model, counts: Floats, value: Floats) -> Floats:
    return _pooled(model.fit(counts, value), 1.0, _variance_factor(model, counts))


def efficient_score(model: Model, counts: Floats, value: Floats) -> Floats:
    """Equation 33."""
    fit = model.fit(counts, value)
    return _pooled(fit, _efficient_weights(model, fit), _variance_factor(model, counts))


def likelihood_slope(model: Model, counts: Floats, value: Floats) -> Floats:
    """A deviate with the sign of the profile likelihood's slope, and so with its zero.

    A stratum whose contrast is 0/0 is at the peak of its own likelihood, and adds nothing.
    """
    fit = model.fit(counts, value)
    if model.measure is Measure.OR:
        return _pooled(fit, 1.0, 1.0)
    weights = _efficient_weights(model, fit)
    return _pooled(fit, np.where(fit.variance + np.abs(fit.excess) > 0, weights, 0.0), 1.0)


def skewness_corrected(model: Model, counts: Floats, value: Floats) -> Floats:
    """The z that solves z = score - (z^2 - 1) * skewness / 6."""
    if model.reach == 1:
        value = np.clip(value, -_LAST_DIFFERENCE, _LAST_DIFFERENCE)
    fit, is_odds_ratio = model.fit(counts, value), model.measure is Measure.OR
    bias, moment_ratio = (
        _odds_ratio_shape(counts, fit) if is_odds_ratio else _shape(model, counts, fit)
    )
    alone = counts.shape[2] == 1
    weights = 1.0 if is_odds_ratio or alone else _mantel_haenszel_weights(model, counts)
    variances = weights**2 * fit.variance
    variance = (variances * _variance_factor(model, counts)).sum(axis=1)
    deviation = np.sqrt(variance)
    bend = quotient((variances * weights * moment_ratio).sum(axis=1), variance)
    bend = quotient(bend, 6 * deviation)
    shifted = quotient((weights * (fit.excess - bias)).sum(axis=1), deviation) + bend
    # The root that tends to the plain score as the skewness vanishes. Over strata there may be
    # none, far out in the short tail, and the deviate then carries on from the last root.
    deviate: Floats = 2 * shifted / (1 + np.sqrt(np.maximum(1 + 4 * bend * shifted, 0)))
    # Skewness alone never carries it past 1 against the score. With two empty cells the bias of the
    # odds ratio would, and would reject the very values under which the table is all but certain.
    # The bias that many small strata add up to is real, so a finite estimate is not protected.
    against = (weights * fit.excess).sum(axis=1) * deviate < 0
    if is_odds_ratio and not alone:
        x1, n1, x2, n2 = counts
        against &= (x1 * (n2 - x2) == 0).all(axis=1) | (x2 * (n1 - x1) == 0).all(axis=1)
    return np.where(against, deviate.clip(-1, 1), deviate)


def single_stratum_factor(statistic: Statistic, model: Model, counts: Floats) -> Floats | None:
    """The factor of the variance, if in one stratum that is all that it adds to the plain score."""
    if statistic is plain_score:
        return np.ones(counts.shape[1])
    weighted = mantel_haenszel_weighted, sample_size_weighted, equally_weighted, efficient_score
    if statistic is miettinen_nurminen or statistic in weighted:
        return np.broadcast_to(_variance_factor(model, counts), counts.shape[1:])[:, 0]
    return None


def _mantel_haenszel_weights(model: Model, counts: Floats) -> Floats:
    _, n1, _, n2 = model.independent_groups(counts)
    return np.asarray(n1 * n2 / (n1 + n2))


def _shape(model: Model, counts: Floats, fit: Fit) -> tuple[Floats | float, Floats]:
    """The bias of a linear contrast, and its third central moment over its variance."""
    _, n1, _, n2 = model.independent_groups(counts)
    p1, q1, p2, q2 = fit.rates
    tilt1, tilt2 = (1.0, 1.0) if model.design is Design.RATES else (q1 - p1, q2 - p2)
    third = p1 * q1 * tilt1 / n1**2 - fit.multiplier**3 * p2 * q2 * tilt2 / n2**2
    return 0.0, quotient(third, fit.variance)


def _odds_ratio_shape(counts: Floats, fit: Fit) -> tuple[Floats, Floats]:
    """The same for the odds ratio's contrast, whose bias is that of Gart (1985)."""
    _, n1, _, n2 = counts
    p1, q1, p2, q2 = fit.rates
    share1, share2 = quotient(fit.variance, n1 * p1 * q1), quotient(fit.variance, n2 * p2 * q2)
    return (p1 - p2) * share1 * share2, (q1 - p1) * share1**2 - (q2 - p2) * share2**2


def _pooled(fit: Fit, weights: Floats | float, factor: Floats | float) -> Floats:
    variance = (weights**2 * fit.variance * factor).sum(axis=1)
    return quotient((weights * fit.excess).sum(axis=1), np.sqrt(variance))


def _variance_factor(model: Model, counts: Floats) -> Floats | float:
    """N/(N-1), which belongs to proportions only."""
    if model.design is Design.RATES:
        return 1.0
    _, n1, _, n2 = model.independent_groups(counts)
    return np.asarray((n1 + n2) / (n1 + n2 - 1))


def _efficient_weights(model: Model, fit: Fit) -> Floats:
    """The weights that make the summed contrast the slope of the profile log-likelihood."""
    leverage = fit.rates.p2 if model.measure.is_ratio else np.ones_like(fit.variance)
    weights = quotient(leverage, fit.variance)
    # Where every stratum has lost its variance, the deviate is 0 or infinite whatever the weights.
    return np.where((fit.variance == 0).all(axis=1, keepdims=True), 1.0, weights)


def _iterated_weights(counts: Floats, fit: Fit) -> Floats:
    """Equations 16, 18, 23 and 25: inverse variances at the rates that they themselves standardise.

    The weights depend on one number, the log ratio of the two groups' variances per subject. The
    paper's iteration contracts that number, so it has one fixed point, found here as a root.
    """
    _, n1, _, n2 = counts
    rates, inverses = np.array(fit.rates), 1 / np.array([n1, n2])
    multiplier = np.broadcast_to(fit.multiplier, n1.shape)[:, 0]

    def weights(balance: Floats, rows: Ints | slice) -> Floats:
        tilt, (first, second) = np.exp(balance / 2)[:, np.newaxis], inverses[:, rows]
        return np.asarray(1 / (tilt * first + second / tilt))

    def implied(balance: Floats, rows: Ints | slice) -> Floats:
        rows = slice(None) if balance.size == len(n1) else rows  # a slice copies nothing
        p1, q1, p2, q2 = np.einsum("rts,ts->rt", rates[:, rows], weights(balance, rows))
        ratio = np.log(p1 / (multiplier[rows] * p2) * q1 / (multiplier[rows] * q2))
        # Where both variances vanish, the starting weights stay.
        return np.where(np.isnan(ratio), 0.0, ratio.clip(-_BALANCE_REACH, _BALANCE_REACH))

    everybody = slice(None)
    start = implied(np.zeros(len(n1)), everybody)
    balance = solve_falling(
        lambda trial, rows: implied(trial, rows) - trial,
        start,
        np.abs(start) / 16 + 1e-3,
        -_BALANCE_REACH,
        _BALANCE_REACH,
        xtol=1e-13,
    )
    return weights(balance, everybody)
