"""The beta distribution, accurate at both ends of its range and for shapes in the millions."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask


class Beta(NamedTuple):
    """Shapes. Where a is 0 the variate is always 0, and where b is 0 it is always 1.

    A rate p is passed with its complement q, since 1 - p has few correct digits near p = 1.
    """

    a: Floats
    b: Floats

    def take(self, rows: Ints | Mask) -> "Beta":
        return Beta(self.a[rows], self.b[rows])

    @classmethod
    def joined(cls, *parts: "Beta") -> "Beta":
        return cls(*np.concatenate(parts, axis=1))

    def reflected(self) -> "Beta":
        """The distribution of 1 minus the variate."""
        return Beta(self.b, self.a)

    def below(self, p: Floats, q: Floats) -> Floats:
        """The probability of a value up to p, for positive shapes. All four have one shape."""
        a, b = self
        low = p <= 0.5
        nearer = special.betainc(np.where(low, a, b), np.where(low, b, a), np.where(low, p, q))
        below = np.where(low, nearer, 1 - nearer)
        # The complementary function is ten times slower, so it is kept for where digits are lost.
        lost = ~low & (below < 1e-3)
        below[lost] = special.betaincc(b[lost], a[lost], q[lost])
        return np.asarray(below)

    def logit_density(self, p: Floats, q: Floats) -> Floats:
        """The density of the variate's logit, which is p q times that of the variate.

        In Loader's saddle-point form (2000): the plain one loses eight digits at n = 10^7.
        """
        a, b = self
        n = a + b
        mean, rest = a / n, b / n
        excess = np.where(a <= b, p - mean, rest - q)
        scale = _stirling_error(n) - _stirling_error(a) - _stirling_error(b)
        kernel = a * _log_ratio(p, mean, excess) + b * _log_ratio(q, rest, -excess)
        return np.asarray(np.exp(kernel + scale) * np.sqrt(a * rest / (2 * np.pi)))


def _log_ratio(value: Floats, base: Floats, excess: Floats) -> Floats:
    return np.where(excess > -base / 2, np.log1p(excess / base), np.log(value / base))


def _stirling_error(x: Floats) -> Floats:
    """log Gamma(x), less Stirling's approximation to it."""
    y = 1 / (x * x)
    series = (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y / 1680))) / x
    direct = special.gammaln(x) - (x - 0.5) * np.log(x) + x - np.log(2 * np.pi) / 2
    return np.where(x < 20, direct, series)
