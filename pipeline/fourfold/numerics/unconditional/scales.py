"""The difference, the ratio and the odds ratio: their scores and their null curves.

On every null curve, the rate of group 1 at a given angle rises with the effect, and the rate of
group 2 is that of group 1 at the opposite effect.
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from fourfold.numerics.arrays import Floats, Mask
from fourfold.numerics.restricted import restricted_or, restricted_rd, restricted_rr

# Added to a variance that vanishes only with its residual, so that the score is then 0.
_TINY = 1e-300


class EffectScale(ABC):
    # Whether counting the non-events, with the groups swapped, gives the same effect.
    reflects = True
    # The largest effect at which a p-value can be had.
    reach = 100.0

    def value(self, effect: Floats) -> Floats:
        return np.exp(effect)

    def effect(self, value: Floats) -> Floats:
        return np.log(value)

    @abstractmethod
    def estimate(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
        """The observed value of the measure; NaN where the table says nothing about it."""

    @abstractmethod
    def score(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats, effect: Floats) -> Floats:
        """The signed root of Pearson's chi-square at the restricted estimates."""

    @abstractmethod
    def pull(self, rate: Floats, complement: Floats) -> Floats:
        """Among tables with the same restricted rates, a group's residual is in this proportion."""

    @abstractmethod
    def rate(self, effect: Floats, angle: Floats) -> tuple[Floats, Floats]:
        """The rate of group 1, and its complement."""

    @abstractmethod
    def angle(self, effect: Floats, rate: Floats) -> Floats:
        """Where group 1 has this rate; infinite if the rate is off the curve."""

    @abstractmethod
    def degree(self, n1: int, n2: int, effect: float, error: float) -> int:
        """The degree of a cosine series in the angle that is sure to hold any tail probability.

        It is within `error` times the probability's maximum, at effects up to this size.
        """


class _Straight(EffectScale):
    """A scale whose null curves are straight, so that a tail probability is a polynomial."""

    @abstractmethod
    def _cut_off(self, effect: Floats) -> tuple[Floats, Floats]:
        """How far the rate of group 1 stays from 0, and from 1."""

    def rate(self, effect: Floats, angle: Floats) -> tuple[Floats, Floats]:
        below, above = self._cut_off(effect)
        span = self._span(effect)
        return below + span * np.sin(angle / 2) ** 2, above + span * np.cos(angle / 2) ** 2

    @abstractmethod
    def _span(self, effect: Floats) -> Floats:
        """What the two cut-offs leave, without the rounding of a subtraction."""

    def angle(self, effect: Floats, rate: Floats) -> Floats:
        below, above = self._cut_off(effect)
        angle = 2 * np.arctan2(np.sqrt(rate - below), np.sqrt(1 - rate - above))
        return np.where(rate < below, -np.inf, np.where(1 - rate < above, np.inf, angle))

    def degree(self, n1: int, n2: int, effect: float, error: float) -> int:
        return min(_degree(max(n1, n2), min(n1, n2), 0, error), _fast_length(n1 + n2))


class Difference(_Straight):
    def value(self, effect: Floats) -> Floats:
        return np.tanh(effect / 2)

    def effect(self, value: Floats) -> Floats:
        return 2 * np.arctanh(value)

    def estimate(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
        return (x1 * n2 - x2 * n1) / (n1 * n2)

    def score(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats, effect: Floats) -> Floats:
        difference = self.value(effect)
        residual = (x1 * n2 - x2 * n1) / (n1 * n2) - difference
        variance, doubtful = _quick_variance(x1, n1, x2, n2, difference)
        doubtful &= residual != 0
        if doubtful.any():
            given = np.broadcast_arrays(x1, n1, x2, n2, difference)
            x1, n1, x2, n2, value = (v[doubtful] for v in given)
            p1, q1, p2, q2 = restricted_rd(x1, n1, x2, n2, value)
            variance[doubtful] = p1 * q1 / n1 + p2 * q2 / n2
        return np.asarray(residual / np.sqrt(np.fmax(variance, _TINY)))

    def pull(self, rate: Floats, complement: Floats) -> Floats:
        return rate * complement

    def _cut_off(self, effect: Floats) -> tuple[Floats, Floats]:
        difference = self.value(effect)
        return np.maximum(difference, 0), np.maximum(-difference, 0)

    def _span(self, effect: Floats) -> Floats:
        return np.asarray(2 / (1 + np.exp(np.abs(effect))))


class Ratio(_Straight):
    reflects = False

    def estimate(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
        return x1 * n2 / (x2 * n1)

    def score(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats, effect: Floats) -> Floats:
        ratio = self.value(effect)
        p1, q1, _, q2 = restricted_rr(x1, n1, x2, n2, ratio)
        variance = p1 * (q1 / n1 + q2 * (ratio / n2))
        return np.asarray((x1 / n1 - ratio * (x2 / n2)) / np.sqrt(variance + _TINY))

    def pull(self, rate: Floats, complement: Floats) -> Floats:
        return complement

    def _cut_off(self, effect: Floats) -> tuple[Floats, Floats]:
        return np.zeros(effect.shape), -np.expm1(np.minimum(effect, 0))

    def _span(self, effect: Floats) -> Floats:
        return np.exp(np.minimum(effect, 0))


class OddsRatio(EffectScale):
    """The angle is the sum of the two rates' arcsines, so neither moves faster than it does."""

    # The curve bends ever more sharply, and the angles needed grow as the ratio's fourth root.
    reach = 30.0

    def estimate(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
        return x1 * (n2 - x2) / (x2 * (n1 - x1))

    def score(self, x1: Floats, n1: Floats, x2: Floats, n2: Floats, effect: Floats) -> Floats:
        p1, q1, p2, q2 = restricted_or(x1, n1, x2, n2, self.value(effect))
        weight1, weight2 = 1 / (n1 * p1 * q1 + _TINY), 1 / (n2 * p2 * q2 + _TINY)
        # The two residuals are equal. Each counts where it is the one free of cancellation.
        residual1, residual2 = x1 * q1 - (n1 - x1) * p1, (n2 - x2) * p2 - x2 * q2
        return np.asarray((residual1 * weight1 + residual2 * weight2) / np.sqrt(weight1 + weight2))

    def pull(self, rate: Floats, complement: Floats) -> Floats:
        return np.ones(rate.shape)

    def rate(self, effect: Floats, angle: Floats) -> tuple[Floats, Floats]:
        sine, cosine = np.sin(angle), np.cos(angle)
        adjacent = np.sqrt(cosine**2 + (sine / np.cosh(effect / 4)) ** 2)
        spread = np.arctan2(np.tanh(effect / 4) * sine, adjacent)
        odds = np.tan((angle + spread) / 2) ** 2
        return odds / (1 + odds), 1 / (1 + odds)

    def angle(self, effect: Floats, rate: Floats) -> Floats:
        sine, cosine = np.sqrt(rate), np.sqrt(1 - rate)
        return np.asarray(np.arctan2(sine, cosine) + np.arctan2(sine * np.exp(-effect / 2), cosine))

    def degree(self, n1: int, n2: int, effect: float, error: float) -> int:
        return _degree(max(n1, n2), min(n1, n2), math.ceil(2 * effect) / 2, error)


DIFFERENCE, RATIO, ODDS_RATIO = Difference(), Ratio(), OddsRatio()


def _quick_variance(
    x1: Floats, n1: Floats, x2: Floats, n2: Floats, difference: Floats
) -> tuple[Floats, Mask]:
    """The restricted variance of a difference from the cubic, and where that loses digits.

    The search spends most of its time on scores, and this is three times as quick as
    `restricted_rd`, which is left the double roots and the tiny variances.
    """
    n = n1 + n2
    share = (x1 + x2) / n
    # The rate of group 2 is the middle root of p^3 + 3 b p^2 + 3 c p + 2 d.
    b = (difference * (1 + n2 / n) - 1) / 3 - share / 3
    c = ((difference * (n2 / n) - 1 - x2 * (2 / n)) * difference + share) / 3
    d = x2 / (2 * n) * (difference * (1 - difference))
    square = b * b - c
    radius = np.sqrt(square)
    sine = (b * (square - c / 2) + d) / (square * radius)
    p2 = 2 * radius * np.sin(np.arcsin(sine) / 3) - b
    # One step of Newton's method on the factored cubic restores the last digits.
    p1, slope = p2 + difference, 3 * ((p2 + b) ** 2 - square)
    p2 -= ((x1 - n1 * p1) * (p2 * (1 - p2)) + (x2 - n2 * p2) * (p1 * (1 - p1))) / (n * slope)
    p1 = p2 + difference
    variance = p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2
    return variance, ~((slope < -2e-5) & (variance > 1e-5 / np.minimum(n1, n2)))


@lru_cache(maxsize=4096)
def _degree(larger: int, smaller: int, log_odds_ratio: float, error: float) -> int:
    """A function that is at most B within y of the real axis has coefficients below 2B/exp(my)."""
    bend = math.tanh(log_odds_ratio / 4)
    widest = math.acosh(1 / max(bend, 0.02))
    y = np.geomspace(min(widest / 2, 1 / math.sqrt(larger)), 0.98 * widest, 40)
    lead = np.arcsinh(bend * np.sinh(y))
    growth = larger * np.log(np.cosh(y + lead)) + smaller * np.log(np.cosh(y - lead))
    needed = (growth + np.log(4 * (larger + smaller + 1) / (error * -np.expm1(-y)))) / y
    return _fast_length(math.ceil(needed.min()) - 1)


def _fast_length(least: int) -> int:
    """The next even length with small factors only, which suits a Fourier transform."""
    unit = 1 << max(least.bit_length() - 4, 1)
    return next(unit * k for k in (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16) if unit * k >= least)
