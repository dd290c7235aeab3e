"""The distribution of a difference, log ratio or log odds ratio of two independent beta variates.

A value of the contrast is a curve through the unit square of the two rates, and a tail is the
integral along it of one variate's density by the other's distribution function. The density is that
of the narrower variate, so the integrand has no sharp step. The curve is followed on a logit scale,
which removes the singularities at its ends, by a trapezoid rule that is centred on the likeliest
point and stretched by sinh. Such a rule converges geometrically, and keeps its relative accuracy
however far out the tail is.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.beta import Beta
from fourfold.numerics.restricted import Rates, restricted_or, restricted_rd, restricted_rr
from fourfold.numerics.roots import solve_falling

# The nodes are at _STRETCH sinh(u) widths from the centre, for |u| up to _RANGE.
_STRETCH, _RANGE, _FIRST_STEP = 4.0, 4.0, 0.25
_MOST_HALVINGS = 10
# A halving about squares the error, so one that changes the integral this little leaves far less.
_SETTLED = 1e-8
_NEGLIGIBLE = 1e-15
# Below this the terms of an integral begin to underflow, and it cannot settle relatively.
_UNDERFLOWING = 1e-290
_NODES_AT_A_TIME = 2**16


class Track(NamedTuple):
    """One rate along the curve: p = below + span expit(s + shift), which ends at 1 - above."""

    below: Floats
    span: Floats
    above: Floats
    shift: Floats

    @property
    def end(self) -> tuple[Floats, Floats]:
        """The highest rate on the track, and its complement."""
        return self.below + self.span, self.above

    def take(self, rows: Ints) -> "Track":
        return Track(*(values[rows] for values in self))

    def reflected(self) -> "Track":
        """The track of 1 - p as s runs backward."""
        return Track(self.above, self.span, self.below, -self.shift)

    def at(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        """The rate, its complement, and the slope of its logit."""
        t, rest = special.expit(s + self.shift), special.expit(-s - self.shift)
        p, q = self.below + self.span * t, self.above + self.span * rest
        return p, q, np.where(p * q > 0, self.span * (t / p) * (rest / q), 0.0)


Shaped = TypeVar("Shaped", Beta, Track)


class Integrand(NamedTuple):
    """The density of the narrow variate by the distribution function of the wide one."""

    wide: Beta
    wide_track: Track
    narrow: Beta
    narrow_track: Track
    centre: Floats
    width: Floats

    def integral(self) -> Floats:
        """With the mass past the end of the curve. Each table halves its step until it settles."""
        past = self.narrow.reflected().below(*self.narrow_track.end[::-1])
        step, rows = _FIRST_STEP, np.arange(len(past))
        # The probability at the centre sets the scale of what can be left out.
        central = self.wide.below(*self.wide_track.at(self.centre)[:2])
        rough = central * self._weights(np.zeros(1), rows)[1][:, 0]
        total = past + step * self._sum(np.arange(-_RANGE, _RANGE + step, step), rows, rough)
        for _ in range(_MOST_HALVINGS):
            before = total[rows]
            added = step * self._sum(np.arange(step / 2 - _RANGE, _RANGE, step), rows, before)
            total[rows] = (before + past[rows] + added) / 2
            rows = rows[np.abs(total[rows] - before) > _SETTLED * before + _UNDERFLOWING]
            if not rows.size:
                return total
            step /= 2
        raise ArithmeticError("A quadrature did not converge.")

    def nodes(self, steps: Floats, column: Ints) -> tuple[Floats, Floats]:
        """The s of each node, and how fast it moves."""
        stretch = _STRETCH * self.width[column]
        return self.centre[column] + stretch * np.sinh(steps), stretch * np.cosh(steps)

    def _weights(self, nodes: Floats, rows: Ints) -> tuple[Floats, Floats]:
        column = rows[:, np.newaxis]
        s, stretch = self.nodes(nodes, column)
        p, q, slope = self.narrow_track.take(column).at(s)
        return s, self.narrow.take(column).logit_density(p, q) * slope * stretch

    def _sum(self, nodes: Floats, rows: Ints, scale: Floats) -> Floats:
        """The sum over the nodes. The costly distribution function is skipped where it can be."""
        sums = np.empty(len(rows))
        at_a_time = max(_NODES_AT_A_TIME // len(nodes), 1)
        for start in range(0, len(rows), at_a_time):
            block = slice(start, start + at_a_time)
            s, weights = self._weights(nodes, rows[block])
            needed = np.nonzero(weights > _NEGLIGIBLE * scale[block, np.newaxis])
            owners = rows[block][needed[0]]
            p, q, _ = self.wide_track.take(owners).at(s[needed])
            terms = weights[needed] * self.wide.take(owners).below(p, q)
            sums[block] = np.bincount(needed[0], terms, minlength=len(s))
        return sums


class Contrast(ABC):
    """g(B1) - g(B2) for a rising function g. It lies between -`bound` and `bound`."""

    bound: float

    @abstractmethod
    def tracks(self, value: Floats) -> tuple[Track, Track]:
        """The two rates along the curve where the contrast has this value."""

    @abstractmethod
    def likeliest(self, first: Beta, second: Beta, value: Floats) -> Floats:
        """The s at which the curve comes nearest to the two distributions."""

    @abstractmethod
    def moments(self, variate: Beta) -> tuple[Floats, Floats]:
        """The mean and variance of g(B)."""

    def below(self, first: Beta, second: Beta, value: Floats) -> Floats:
        """The probability that the contrast is at most `value`.

        The first variate may be fixed at 0 and the second at 1, but not the other way round.
        """
        value = np.clip(value, -self.bound, self.bound)
        one, two = self.tracks(value)
        tail = np.select(
            [(first.a == 0) & (second.b == 0), first.a == 0, second.b == 0],
            [1.0, second.reflected().below(*two.reflected().end), first.below(*one.end)],
            np.asarray(value > 0, dtype=np.float64),
        )
        rows = np.flatnonzero((first.a > 0) & (second.b > 0) & (np.abs(value) < self.bound))
        first, second, value = first.take(rows), second.take(rows), value[rows]
        # The quadrature is centred for the smaller tail, so the larger is its complement.
        larger = value > self.moments(first)[0] - self.moments(second)[0]
        first, second = _either(larger, second, first), _either(larger, first, second)
        smaller = self.integrand(first, second, np.where(larger, -value, value))[0].integral()
        tail[rows] = np.clip(np.where(larger, 1 - smaller, smaller), 0, 1)
        return tail

    def quantile(self, first: Beta, second: Beta, probability: Floats | float) -> Floats:
        """The least value with this probability below it; -`bound` if every value has as much."""
        (mean1, variance1), (mean2, variance2) = (
            self.moments(Beta(*np.maximum(variate, 0.5))) for variate in (first, second)
        )
        spread = np.sqrt(variance1 + variance2)
        deviate = np.broadcast_to(special.ndtri(probability), spread.shape)

        def excess(value: Floats, rows: Ints) -> Floats:
            tail = self.below(first.take(rows), second.take(rows), value)
            return np.asarray(deviate[rows] - special.ndtri(tail))

        start = mean1 - mean2 + deviate * spread
        return solve_falling(
            excess, start, spread / 2, -self.bound, self.bound, xtol=1e-11 * spread, rtol=1e-15
        )

    def integrand(self, first: Beta, second: Beta, value: Floats) -> tuple[Integrand, Mask]:
        """Of the probability below `value`, and where it has the variates swapped and reflected."""
        one, two = self.tracks(value)
        centre = self.likeliest(first, second, value)
        bend1, bend2 = _curvature(first, one, centre), _curvature(second, two, centre)
        # Between the centres of two far-apart logits the integrand can be flat.
        width = np.fmin(1 / np.sqrt(bend1 + bend2), 1 + np.abs(one.shift - two.shift) / 50)
        # B1 lies below the curve just when 1 - B2 lies below its reflection.
        swap = bend1 > bend2
        integrand = Integrand(
            wide=_either(swap, second.reflected(), first),
            wide_track=_either(swap, two.reflected(), one),
            narrow=_either(swap, first.reflected(), second),
            narrow_track=_either(swap, one.reflected(), two),
            centre=np.where(swap, -centre, centre),
            width=width,
        )
        return integrand, swap


class Difference(Contrast):
    bound = 1.0

    def tracks(self, value: Floats) -> tuple[Track, Track]:
        rise, fall, span = np.maximum(value, 0), np.maximum(-value, 0), 1 - np.abs(value)
        level = np.zeros_like(value)
        return Track(rise, span, fall, level), Track(fall, span, rise, level)

    def likeliest(self, first: Beta, second: Beta, value: Floats) -> Floats:
        return _position(restricted_rd(*_as_counts(first, second), value), np.minimum)

    def moments(self, variate: Beta) -> tuple[Floats, Floats]:
        a, b = variate
        return a / (a + b), a * b / ((a + b) ** 2 * (a + b + 1))


class LogRatio(Contrast):
    # Stands for infinity, and leaves room for the rates at the nodes not to underflow.
    bound = 500.0

    def tracks(self, value: Floats) -> tuple[Track, Track]:
        def track(log_span: Floats) -> Track:
            none = np.zeros_like(value)
            return Track(none, np.exp(log_span), -np.expm1(log_span), none)

        return track(np.minimum(value, 0)), track(np.minimum(-value, 0))

    def likeliest(self, first: Beta, second: Beta, value: Floats) -> Floats:
        return _position(restricted_rr(*_as_counts(first, second), np.exp(value)), np.maximum)

    def moments(self, variate: Beta) -> tuple[Floats, Floats]:
        a, b = variate
        mean = special.digamma(a) - special.digamma(a + b)
        return mean, special.zeta(2, a) - special.zeta(2, a + b)


class LogOddsRatio(Contrast):
    bound = 500.0

    def tracks(self, value: Floats) -> tuple[Track, Track]:
        none, whole = np.zeros_like(value), np.ones_like(value)
        return Track(none, whole, none, value), Track(none, whole, none, none)

    def likeliest(self, first: Beta, second: Beta, value: Floats) -> Floats:
        rates = restricted_or(*_as_counts(first, second), np.exp(value))
        return np.asarray(np.log(rates.p2 / rates.q2))

    def moments(self, variate: Beta) -> tuple[Floats, Floats]:
        a, b = variate
        return special.digamma(a) - special.digamma(b), special.zeta(2, a) + special.zeta(2, b)


def _as_counts(first: Beta, second: Beta) -> tuple[Floats, Floats, Floats, Floats]:
    return first.a, first.a + first.b, second.a, second.a + second.b


def _position(rates: Rates, rate_from_zero: np.ufunc) -> Floats:
    """The s of a point, from the rate that starts at 0 and the complement that ends there."""
    return np.asarray(np.log(rate_from_zero(rates.p1, rates.p2) / np.minimum(rates.q1, rates.q2)))


def _either(condition: Mask, chosen: Shaped, other: Shaped) -> Shaped:
    return type(chosen)(*np.where(condition, chosen, other))


def _curvature(variate: Beta, track: Track, s: Floats) -> Floats:
    """Minus the second derivative of a log p + b log q along the track."""
    (a, b), (p, q, slope) = variate, track.at(s)
    bend = np.tanh((s + track.shift) / 2) * slope * (a * q - b * p)
    return np.asarray(bend + slope**2 * (a * q**2 + b * p**2))
