"""Each measure as the score methods see it: the fit of every stratum at a hypothesised value.

`counts` is always `Batch.columns`. A `value` holds a hypothesised value for each table, and
a `position` is that value on the scale of the search, where a ratio is its logarithm.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fourfold.designs import Design
from fourfold.numerics.arrays import Floats, Mask
from fourfold.numerics.repeats import distinct_columns
from fourfold.numerics.restricted import (
    Rates,
    odds_ratio_score,
    restricted_discordant,
    restricted_ird,
    restricted_rd,
    restricted_rr,
)
from fourfold.results import Measure

# A ratio beyond exp(150) counts as infinite: its cube, which the skewness needs, is still a float.
_LOG_REACH = 150.0
# Fewer strata are fitted as quickly as their repeats are found.
_MANY_STRATA = 100


class Fit(NamedTuple):
    """Arrays of shape (tables, strata). An incidence rate has q = 1."""

    rates: Rates
    # A contrast of the counts with mean zero at the hypothesised value, and its variance.
    excess: Floats
    variance: Floats
    # What the second rate is multiplied by, where the contrast is linear in the rates.
    multiplier: Floats | float = 1.0


class Guess(NamedTuple):
    """A rough position of the estimate, and its rough standard error."""

    centre: Floats
    spread: Floats
    # The finest scale on which the statistic changes. For a difference that is the standard error
    # of the better known rate: when the other group has no events, one limit lies that near.
    grain: Floats

    @classmethod
    def of(cls, centre: Floats, variance: Floats) -> "Guess":
        return cls(centre, np.sqrt(variance), np.sqrt(variance))

    @classmethod
    def of_difference(cls, centre: Floats, variance1: Floats, variance2: Floats) -> "Guess":
        finer = np.minimum(variance1, variance2)
        return cls(centre, np.sqrt(variance1 + variance2), np.sqrt(finer))


@dataclass(frozen=True)
class Estimand:
    """A measure in one design, and the scale on which its confidence limits are searched for."""

    measure: Measure
    design: Design
    # The measure in a stratum, from the design's counts.
    observed: Callable[..., Floats]
    # From the counts summed over strata.
    guess: Callable[..., Guess]

    def uninformative(self, counts: Floats) -> Mask:
        """The tables in which the measure is 0/0 in every stratum."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.isnan(self.observed(*counts)).all(axis=1))

    @property
    def reach(self) -> float:
        """The largest position, in either direction."""
        return _LOG_REACH if self.measure.is_ratio else self.measure.bounds[1]

    def value(self, position: Floats) -> Floats:
        return np.exp(position) if self.measure.is_ratio else position

    def position(self, value: Floats) -> Floats:
        return np.log(value) if self.measure.is_ratio else value

    def reported(self, position: Floats) -> Floats:
        """The value, with the ends of the search as the ends of the measure's range."""
        if self.measure.is_ratio:
            position = np.where(np.abs(position) >= self.reach, position * np.inf, position)
        return self.value(position)

    def reachable(self, value: Floats) -> Floats:
        return np.clip(value, *self.value(np.array([-self.reach, self.reach])))


@dataclass(frozen=True)
class Model(Estimand):
    """An estimand with its restricted maximum-likelihood fit."""

    fit: Callable[[Floats, Floats], Fit]

    def independent_groups(self, counts: Floats) -> Floats:
        """The counts, for a formula that reads them as `x1, n1, x2, n2`."""
        if self.design not in (Design.PROPORTIONS, Design.RATES):
            raise ValueError(f"This statistic is for two independent groups, not {self.design}.")
        return counts

    def sparing_repeats(self, counts: Floats) -> "Model":
        """The same, but quicker on these tables. Matched sets repeat a few strata many times."""
        if counts.shape[2] < _MANY_STRATA:
            return self
        kept, position = distinct_columns(counts.reshape(-1, counts.shape[2]))
        if 2 * kept.size > position.size:
            return self
        firsts = kept[position]

        def fit(counts: Floats, value: Floats) -> Fit:
            # A statistic may fit counts of its own making.
            if not np.array_equal(counts, counts.take(firsts, axis=2, mode="clip")):
                return self.fit(counts, value)
            rates, excess, variance, multiplier = self.fit(counts.take(kept, axis=2), value)
            p1, q1, p2, q2, excess, variance = (
                v.take(position, axis=1) for v in (*rates, excess, variance)
            )
            return Fit(Rates(p1, q1, p2, q2), excess, variance, multiplier)

        return replace(self, fit=fit)


def quotient(dividend: Floats, divisor: Floats) -> Floats:
    """Division in which 0/0 is 0."""
    return np.where(dividend == 0, 0.0, dividend / divisor)


def _linear_fit(
    counts: Floats, rates: Rates, multiplier: Floats | float, offset: Floats | float
) -> Fit:
    x1, n1, x2, n2 = counts
    p1, q1, p2, q2 = rates
    excess = x1 / n1 - multiplier * (x2 / n2) - offset
    return Fit(rates, excess, p1 * q1 / n1 + multiplier**2 * p2 * q2 / n2, multiplier)


def _incidence(rate1: Floats, rate2: Floats) -> Rates:
    return Rates(rate1, np.ones_like(rate1), rate2, np.ones_like(rate2))


def _fit_rd(counts: Floats, value: Floats) -> Fit:
    x1, n1, x2, n2 = counts
    difference = value[:, np.newaxis]
    return _linear_fit(counts, restricted_rd(x1, n1, x2, n2, difference), 1.0, difference)


def _fit_rr(counts: Floats, value: Floats) -> Fit:
    x1, n1, x2, n2 = counts
    ratio = value[:, np.newaxis]
    return _linear_fit(counts, restricted_rr(x1, n1, x2, n2, ratio), ratio, 0.0)


def _fit_ird(counts: Floats, value: Floats) -> Fit:
    x1, t1, x2, t2 = counts
    difference = value[:, np.newaxis]
    rates = _incidence(*restricted_ird(x1, t1, x2, t2, difference))
    return _linear_fit(counts, rates, 1.0, difference)


def _fit_irr(counts: Floats, value: Floats) -> Fit:
    x1, t1, x2, t2 = counts
    ratio = value[:, np.newaxis]
    rate2 = (x1 + x2) / (ratio * t1 + t2)
    return _linear_fit(counts, _incidence(ratio * rate2, rate2), ratio, 0.0)


def _fit_or(counts: Floats, value: Floats) -> Fit:
    """The contrast is x1 less its fitted count."""
    x1, n1, x2, n2 = counts
    return Fit(*odds_ratio_score(x1, n1, x2, n2, value[:, np.newaxis]))


def _fit_paired(counts: Floats, value: Floats) -> Fit:
    """The rates are those of the two kinds of discordant pair."""
    _, only1, only2, _ = counts
    pairs, difference = counts.sum(axis=0), value[:, np.newaxis]
    p1, p2 = restricted_discordant(only1, only2, pairs, difference)
    gap = np.abs(difference)
    variance = (2 * np.minimum(p1, p2) + gap * (1 - gap)) / pairs
    return Fit(Rates(p1, 1 - p1, p2, 1 - p2), (only1 - only2) / pairs - difference, variance)


def _guess_rd(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Guess:
    p1, p2 = (x1 + 1) / (n1 + 2), (x2 + 1) / (n2 + 2)
    return Guess.of_difference(p1 - p2, p1 * (1 - p1) / (n1 + 2), p2 * (1 - p2) / (n2 + 2))


def _guess_rr(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Guess:
    p1, p2 = (x1 + 0.5) / (n1 + 1), (x2 + 0.5) / (n2 + 1)
    return Guess.of(np.log(p1 / p2), (1 - p1) / (x1 + 0.5) + (1 - p2) / (x2 + 0.5))


def _guess_or(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Guess:
    a, b, c, d = x1 + 0.5, n1 - x1 + 0.5, x2 + 0.5, n2 - x2 + 0.5
    return Guess.of(np.log(a * d / (b * c)), 1 / a + 1 / b + 1 / c + 1 / d)


def _guess_ird(x1: Floats, t1: Floats, x2: Floats, t2: Floats) -> Guess:
    return Guess.of_difference(x1 / t1 - x2 / t2, (x1 + 1) / t1**2, (x2 + 1) / t2**2)


def _guess_irr(x1: Floats, t1: Floats, x2: Floats, t2: Floats) -> Guess:
    a, c = x1 + 0.5, x2 + 0.5
    return Guess.of(np.log(a * t2 / (c * t1)), 1 / a + 1 / c)


def _guess_paired(both: Floats, only1: Floats, only2: Floats, neither: Floats) -> Guess:
    pairs = both + only1 + only2 + neither + 2
    centre = (only1 - only2) / pairs
    return Guess.of(centre, ((only1 + only2 + 1) / pairs - centre**2) / pairs)


def _difference(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
    return x1 / n1 - x2 / n2


def _ratio(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
    return (x1 / n1) / (x2 / n2)


def _odds_ratio(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
    return x1 * (n2 - x2) / (x2 * (n1 - x1))


def _paired_difference(both: Floats, only1: Floats, only2: Floats, neither: Floats) -> Floats:
    return (only1 - only2) / (both + only1 + only2 + neither)


def _paired_odds_ratio(both: Floats, only1: Floats, only2: Floats, neither: Floats) -> Floats:
    return only1 / only2


def _guess_paired_or(both: Floats, only1: Floats, only2: Floats, neither: Floats) -> Guess:
    return Guess.of(np.log((only1 + 0.5) / (only2 + 0.5)), 1 / (only1 + 0.5) + 1 / (only2 + 0.5))


def _paired_ratio(both: Floats, only1: Floats, only2: Floats, neither: Floats) -> Floats:
    return (both + only1) / (both + only2)


def _guess_paired_rr(both: Floats, only1: Floats, only2: Floats, neither: Floats) -> Guess:
    events1, events2 = both + only1 + 0.5, both + only2 + 0.5
    return Guess.of(np.log(events1 / events2), (only1 + only2 + 1) / (events1 * events2))


RD = Model(Measure.RD, Design.PROPORTIONS, _difference, _guess_rd, _fit_rd)
RR = Model(Measure.RR, Design.PROPORTIONS, _ratio, _guess_rr, _fit_rr)
OR = Model(Measure.OR, Design.PROPORTIONS, _odds_ratio, _guess_or, _fit_or)
IRD = Model(Measure.IRD, Design.RATES, _difference, _guess_ird, _fit_ird)
IRR = Model(Measure.IRR, Design.RATES, _ratio, _guess_irr, _fit_irr)
PAIRED_RD = Model(Measure.RD, Design.PAIRS, _paired_difference, _guess_paired, _fit_paired)
PAIRED_RR = Estimand(Measure.RR, Design.PAIRS, _paired_ratio, _guess_paired_rr)
PAIRED_OR = Estimand(Measure.OR, Design.PAIRS, _paired_odds_ratio, _guess_paired_or)


def estimand_of(measure: Measure, design: Design) -> Estimand:
    known = (RD, RR, OR, IRD, IRR, PAIRED_RD, PAIRED_RR, PAIRED_OR)
    for estimand in known:
        if (estimand.measure, estimand.design) == (measure, design):
            return estimand
    raise ValueError(
        f"A statistic cannot be inverted for the measure '{measure}' for {design}. Two proportions"
        " and matched pairs take 'rd', 'rr' and 'or'; incidence rates take 'ird' and 'irr'."
    )
