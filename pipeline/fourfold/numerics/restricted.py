"""Maximum-likelihood rates of two groups, given their difference, ratio or odds ratio.

Arguments broadcast, and counts need not be whole. The textbook cubic and quadratics lose half their
digits near a double root, and all of them in 1 - p near p = 1. Here every rate and its complement
is built from positive terms, and a rate on the boundary is exactly 0 or 1.
"""

from typing import NamedTuple

import numpy as np

from fourfold.numerics.arrays import Floats, Mask

Values = Floats | float

# Added to a divisor that vanishes only with its dividend, so that 0/0 is 0.
_TINY = 1e-300
_SETTLED = 1e-15


class Rates(NamedTuple):
    """The rate of each group and its complement, q = 1 - p."""

    p1: Floats
    q1: Floats
    p2: Floats
    q2: Floats


def restricted_rd(x1: Values, n1: Values, x2: Values, n2: Values, difference: Values) -> Rates:
    """The likeliest rates with p1 - p2 = difference, for a difference in [-1, 1]."""
    first_high = np.greater(difference, 0)
    x_high, x_low = _ordered(first_high, x1, x2)
    y_high, y_low = _ordered(first_high, n1 - x1, n2 - x2)
    gap = np.abs(difference)
    terms = np.broadcast_arrays(x_low, x_high, y_high, y_low, gap)
    p_low, q_high = (v.reshape(terms[0].shape) for v in _split(*(v.ravel() for v in terms)))
    return _by_group(first_high, p_low + gap, q_high, p_low, q_high + gap)


def restricted_rr(x1: Values, n1: Values, x2: Values, n2: Values, ratio: Values) -> Rates:
    """The likeliest rates with p1 / p2 = ratio, for a ratio in [0, inf]."""
    # Each rate is a share of the higher one, and falls short of it by a gap: one of them is 0.
    share1, share2 = _of_the_higher(ratio)
    finite = np.minimum(ratio, 1 / _TINY)
    gap1, gap2 = 1 - share1, np.maximum(finite - 1, 0) / np.maximum(finite, 1.0)
    y1, y2, events = n1 - x1, n2 - x2, x1 + x2
    # The events times the odds against an event in the higher group.
    linear = share1 * y1 + share2 * y2 - (gap1 + gap2) * events
    against, _ = positive_root(linear, gap2 * events * y1 + gap1 * events * y2)
    p, q = _shares(events, against)
    return Rates(share1 * p, gap1 + share1 * q, share2 * p, gap2 + share2 * q)


def restricted_or(x1: Values, n1: Values, x2: Values, n2: Values, ratio: Values) -> Rates:
    """The likeliest rates with the odds ratio p1 q2 / (q1 p2) = ratio, for a ratio in [0, inf]."""
    share1, share2 = _of_the_higher(ratio)
    events, others = x1 + x2, (n1 - x1) + (n2 - x2)
    # The odds y of the higher group solve share1 * share2 * others * y^2 + linear * y = events.
    linear = share1 * ((n1 - x1) - x2) + share2 * ((n2 - x2) - x1)
    root, _ = positive_root(np.abs(linear), share1 * share2 * events * others)
    sparse = linear >= 0

    def rates(own: Floats, other: Floats) -> tuple[Floats, Floats]:
        against = np.where(sparse, root + _TINY * (own < 1), other * others)
        return _shares(np.where(sparse, own * events, root), against)

    return Rates(*rates(share1, share2), *rates(share2, share1))


def odds_ratio_score(
    x1: Values, n1: Values, x2: Values, n2: Values, ratio: Values
) -> tuple[Rates, Floats, Floats]:
    """The rates at an odds ratio, x1 less its fitted count, and Cornfield's variance of that."""
    p1, q1, p2, q2 = rates = restricted_or(x1, n1, x2, n2, ratio)
    v1, v2 = n1 * p1 * q1, n2 * p2 * q2
    # The two residuals are equal and opposite. The one with less variance has less rounding.
    residual1, residual2 = x1 * q1 - (n1 - x1) * p1, x2 * q2 - (n2 - x2) * p2
    share1, share2 = _shares(v1, v2)
    return rates, residual1 * share2 - residual2 * share1, v1 * share2


def restricted_ird(
    x1: Values, t1: Values, x2: Values, t2: Values, difference: Values
) -> tuple[Floats, Floats]:
    """The likeliest incidence rates with rate1 - rate2 = difference."""
    first_high = np.greater(difference, 0)
    gap, time = np.abs(difference), t1 + t2
    excess = gap * time
    low = positive_root(x1 + x2 - excess, np.where(first_high, x2, x1) * excess)[0] / time
    return _ordered(first_high, low + gap, low)


def restricted_discordant(
    only1: Values, only2: Values, pairs: Values, difference: Values
) -> tuple[Floats, Floats]:
    """The likeliest shares of the two kinds of discordant pair, given their difference."""
    first_high = np.greater(difference, 0)
    more, fewer = _ordered(first_high, only1, only2)
    gap = np.abs(difference)
    linear = (more * (1 + gap) + fewer * (1 - gap)) / (2 * pairs) - gap
    low, _ = positive_root(linear, fewer * gap * (1 - gap) / (2 * pairs))
    return _ordered(first_high, low + gap, low)


def _split(a: Floats, b: Floats, c: Floats, d: Floats, gap: Floats) -> tuple[Floats, Floats]:
    """The s and t, of sum 1 - gap, that maximise s^a (s + gap)^b t^c (t + gap)^d.

    At the maximum a/s + b/(s + gap) = c/t + d/(t + gap) = 1/u, say. Then s and t are roots of
    quadratics, convex and rising in u, so Newton's method falls steadily onto s + t = 1 - gap.
    """
    room = 1 - gap
    events, others = a + b, c + d
    # Two bounds from above: the asymptotes of s and t, and that neither exceeds the room.
    u = (room + gap * (b / (events + _TINY) + d / (others + _TINY))) / (events + others)
    u = np.minimum(u, room / (np.maximum(a + b * room, c + d * room) + _TINY))
    pull_s, pull_t = a * gap, c * gap
    s, t, rows = np.empty_like(u), np.empty_like(u), np.arange(u.size)
    while rows.size:
        trial_s, spread_s = positive_root(events * u - gap, pull_s * u)
        trial_t, spread_t = positive_root(others * u - gap, pull_t * u)
        slope = (events * trial_s + pull_s) / spread_s + (others * trial_t + pull_t) / spread_t
        step = (trial_s + trial_t - (1 - gap)) / (slope + _TINY)
        going = step > _SETTLED * u
        u = u - step * going
        # A settled problem only repeats its last trial, which costs less than sifting at each step.
        if 2 * np.count_nonzero(going) < going.size:
            s[rows], t[rows] = trial_s, trial_t
            kept = np.flatnonzero(going)
            rows = rows[kept]
            u, gap, events, others, pull_s, pull_t = (
                v[kept] for v in (u, gap, events, others, pull_s, pull_t)
            )
    share_s, share_t = _shares(s, t)
    return room * share_s, room * share_t


def positive_root(linear: Values, constant: Values) -> tuple[Floats, Floats]:
    """The larger root of y^2 = linear * y + constant, and its distance from the other root."""
    spread = np.sqrt(linear * linear + 4 * constant) + _TINY
    return np.maximum(linear, 0) + 2 * constant / (spread + np.abs(linear)), spread


def _shares(part: Values, rest: Values) -> tuple[Floats, Floats]:
    whole = np.maximum(part + rest, _TINY)
    return part / whole, rest / whole


def _of_the_higher(ratio: Values) -> tuple[Floats, Floats]:
    """Each of two numbers with this ratio, over the higher of them."""
    return np.minimum(ratio, 1.0), 1 / np.maximum(ratio, 1.0)


def _ordered(keep: Mask, first: Values, second: Values) -> tuple[Floats, Floats]:
    return np.where(keep, first, second), np.where(keep, second, first)


def _by_group(
    first_high: Mask, p_high: Floats, q_high: Floats, p_low: Floats, q_low: Floats
) -> Rates:
    (p1, p2), (q1, q2) = _ordered(first_high, p_high, p_low), _ordered(first_high, q_high, q_low)
    return Rates(p1, q1, p2, q2)
