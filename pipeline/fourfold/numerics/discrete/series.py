"""One stratum's distribution as two series that run outward from the observed count.

Each term is the probability of a count over that of the observed count, and is the term before it
times a ratio of cells. So there is no logarithm or exponential to take, and a far tail keeps its
relative accuracy. The terms are log-concave: once they are negligible, so is the rest.

A table whose terms overflow or run on for too long gets NaN, and is left to `profile`.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.discrete.families import Family
from fourfold.numerics.discrete.orderings import TIE

_LONGEST = 2**14
_FREELY_PADDED = 128
# The last term of a series, relative to the observed count for a test and to the sum for a limit.
_NEGLIGIBLE_IN_TEST = 1e-18
_NEGLIGIBLE_IN_LIMIT = 1e-15
# A normal density falls to that last share at this many standard deviations.
_DEVIATIONS = 8.3
# Halley's method cubes its error, so a step from an equation this near to zero is the last.
_LAST_EXCESS = 5e-5
_MOST_STEPS = 8
# The three equations: of the estimate, the lower limit and the upper limit.
_SIDES = np.array([[0.0], [1.0], [-1.0]])
# Sizes that keep the arrays in the processor's cache.
_TABLES_AT_A_TIME = 5000
_TERMS_AT_A_TIME = 2**16
# With more series than this, a loop over the terms is quicker than NumPy's running product.
_MANY_SERIES = 256


class Tails(NamedTuple):
    """P-values: of each tail, and of all the counts that are no likelier than the observed."""

    greater: Floats
    less: Floats
    no_likelier: Floats


class _Ratios(NamedTuple):
    """What makes each series: first those above the observed counts, then those below."""

    rising: Floats
    falling: Floats
    odds: Floats

    @classmethod
    def of(cls, family: Family, theta: Floats) -> "_Ratios":
        rising, falling, factor = family.cells
        odds = factor[:, 0] * np.exp(theta)
        return cls(
            np.concatenate([rising, falling], axis=1)[..., 0],
            np.concatenate([falling, rising], axis=1)[..., 0],
            np.concatenate([odds, 1 / odds]),
        )

    def take(self, series: Ints) -> "_Ratios":
        return _Ratios(*(part.take(series, axis=-1) for part in self))

    def terms(self, done: int, count: int, last: Floats | float) -> Floats:
        """The terms that follow term number `done`, with the shape (count, series)."""
        steps = np.arange(done, done + count, dtype=np.float64)[:, np.newaxis]
        terms, divisor = self.falling[0] - steps, self.rising[0] + (steps + 1)
        for falling, rising in zip(self.falling[1:], self.rising[1:], strict=True):
            terms *= falling - steps
            divisor *= rising + (steps + 1)
        terms /= divisor
        terms *= self.odds
        terms[0] *= last
        if terms.shape[1] < _MANY_SERIES:
            np.multiply.accumulate(terms, out=terms)
        else:
            for before, row in pairwise(terms):
                row *= before
        return np.asarray(terms)


@np.errstate(all="ignore")
def tails(family: Family, theta: Floats, observed_share: float) -> Tails:
    """The tests of theta. Each tail holds this share of the observed count."""
    sums, rare_sums = both = np.empty((2, 2, len(family)))
    for start in range(0, len(family), _TABLES_AT_A_TIME):
        rows = slice(start, start + _TABLES_AT_A_TIME)
        both[..., rows] = _sums(_Ratios.of(family.part(rows), theta[rows])).reshape(2, 2, -1)
    tail = sums + observed_share
    greater, less = tail / (tail + (sums[::-1] + (1 - observed_share)))
    total = 1 + sums.sum(axis=0)
    found = np.array([greater, less, (1 + rare_sums.sum(axis=0)) / total])
    found[:, ~np.isfinite(total)] = np.nan
    return Tails(*found)


def _sums(ratios: _Ratios) -> Floats:
    """The sum of each series, and the sum of its terms that do not exceed 1."""
    size, done = ratios.odds.size, 0
    found, sums, last = np.empty((2, size)), np.zeros((2, size)), np.ones(size)
    series: Ints = np.arange(size)
    while series.size and done < _LONGEST:
        count = max(min(_TERMS_AT_A_TIME // series.size, max(done, 64)), 12)
        terms = ratios.terms(done, count, last)
        last, done = terms[-1].copy(), done + count
        sums[0] += terms.sum(axis=0)
        terms *= terms <= 1 + TIE
        sums[1] += terms.sum(axis=0)
        going = np.flatnonzero((last > _NEGLIGIBLE_IN_TEST) & (last < np.inf))
        # A series that has ended adds nothing more, which costs less than sifting at each step.
        if going.size < 0.8 * series.size or done >= _LONGEST:
            found[0][series], found[1][series] = sums
            series, last, sums = series[going], last[going], sums.take(going, axis=1)
            ratios = ratios.take(going)
    found[:, series] = np.nan
    return found


@np.errstate(all="ignore")
def central_thetas(family: Family, alpha: float, observed_share: float) -> Floats:
    """Theta's estimate and central limits, of shape (3, tables). The count must be free to vary."""
    rising, falling, _ = family.cells
    centre, variance = (part[:, 0] for part in family.own_estimates)
    reach = _DEVIATIONS - special.ndtri(alpha / 2)
    # The square allows for a tail as long as a Poisson one. A series also ends with its support.
    room = np.maximum(rising.min(axis=0), falling.min(axis=0))[:, 0]
    lengths = np.minimum(np.ceil(reach * np.sqrt(variance) + reach**2 / 5), room + 1)
    found = np.full((3, len(family)), np.nan)
    for rows, length in _blocks(lengths):
        some = family.take(rows)
        terms = _Ratios.of(some, centre[rows]).terms(0, length, 1.0).reshape(length, 2, -1)
        found[:, rows] = centre[rows] + solve_series(terms, *some.extremes, alpha, observed_share)
    return found


def _blocks(lengths: Floats) -> Iterator[tuple[Ints, int]]:
    """Tables in groups of like length, with the greatest length in each."""
    order = np.argsort(lengths, kind="stable")
    lengths, stop = lengths[order], int(np.count_nonzero(lengths <= _LONGEST))
    while stop:
        length = int(lengths[stop - 1])
        # A short series has distant limits, whose powers would overflow if it were padded far.
        shortest = length / 2 if length > _FREELY_PADDED else 0
        start = max(stop - _TERMS_AT_A_TIME // length, int(np.searchsorted(lengths, shortest)))
        yield order[start:stop], length
        stop = start


@np.errstate(all="ignore")
def solve_series(
    terms: Floats, least: Mask, greatest: Mask, alpha: float, observed_share: float
) -> Floats:
    """How far the estimate and each central limit lie from the theta of some terms.

    `terms` has the shape (distances, above and below, tables). `least` and `greatest` are the
    family's extremes. A root is NaN unless Halley's method settles on it, and both series have died
    away there.
    """
    powers = np.arange(1.0, len(terms) + 1) ** np.arange(4)[:, np.newaxis]
    # An extreme count has no estimate and one limit, so its other two equations are idle.
    idle = np.array([least | greatest, least, greatest])
    shift = _first_guess(np.einsum("kj,jst->kst", powers, terms), alpha, observed_share)
    found, rows = np.full_like(shift, np.nan), np.arange(terms.shape[2])
    for _ in range(_MOST_STEPS):
        shift, settled, complete = _halley_step(terms, powers, shift, alpha, observed_share)
        found[:, rows] = np.where(settled & complete, shift, np.nan)
        going = np.flatnonzero(~(settled | idle).all(axis=0))
        if not going.size:
            break
        if going.size < rows.size:
            rows, idle = rows[going], idle[:, going]
            terms, shift = terms.take(going, axis=2), shift[:, going]
    found[:2, least], found[::2, greatest] = -np.inf, np.inf
    return found


def _first_guess(moments: Floats, alpha: float, observed_share: float) -> Floats:
    """By the normal approximation with a continuity correction, and a term for the skewness."""
    total = 1 + moments[0, 0] + moments[0, 1]
    mean, square, cube = (moments[1:, 0] + moments[1:, 1] * [[-1], [1], [-1]]) / total
    variance, deviate = square - mean**2, special.ndtri(alpha / 2) * _SIDES
    # The third cumulant over the second is how fast the log variance grows with theta.
    growth = (cube - mean**3) / variance - 3 * mean
    distance = deviate * np.sqrt(variance) + (0.5 - observed_share) * _SIDES - mean
    return np.asarray((distance - growth * (deviate**2 - _SIDES**2) / 6) / variance)


def _halley_step(
    terms: Floats, powers: Floats, shift: Floats, alpha: float, observed_share: float
) -> tuple[Floats, Mask, Mask]:
    """The next trial of each root, whether it is final, and whether the series were long enough.

    Each equation sets the log ratio of a sum above the observed count to a sum below it, which is
    nearly linear in theta. For a limit they sum probabilities, and for the estimate first moments.
    """
    tilted = np.empty((len(terms), 2, *shift.shape))
    _fill_with_powers(tilted, np.exp([shift, -shift]))
    tilted *= terms[:, :, np.newaxis]
    moments = np.einsum("kj,js->ks", powers, tilted.reshape(len(terms), -1)).reshape(4, 2, 3, -1)
    moments[:3, :, 0] = moments[1:, :, 0]
    inner = 1 - observed_share
    moments[0, :, 1:] += np.array([[[observed_share], [inner]], [[inner], [observed_share]]])
    sums, means = moments[0], moments[1] / moments[0]
    variances = moments[2] / sums - means**2
    excess = np.log(sums[0] / sums[1]) - special.logit(alpha / 2) * _SIDES
    slope = means[0] + means[1]
    bend = excess * (variances[0] - variances[1]) / (2 * slope**2)
    return (
        shift - excess / (slope * np.maximum(1 - bend, 0.5)),
        np.abs(excess) < _LAST_EXCESS,
        (tilted[-1] <= _NEGLIGIBLE_IN_LIMIT * sums).all(axis=0),
    )


def _fill_with_powers(powers: Floats, base: Floats) -> None:
    """The first, second and later powers, along the first axis."""
    powers[0], filled = base, 1
    while filled < len(powers):
        more = min(filled, len(powers) - filled)
        np.multiply(powers[:more], powers[filled - 1], out=powers[filled : filled + more])
        filled += more
