"""The part of a distribution that matters, for one stratum or for the sum over strata.

Only a window round the mean is held, so the cost follows the standard deviation and not the sample
size. Sums are convolved directly: every term is positive, so far tails keep their relative
accuracy, which a Fourier transform would lose.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.discrete.families import Family

# A probability below exp(-UNDERFLOW) is 0 in double precision.
UNDERFLOW = 745.0
# What a window leaves out is exp(-36), or 2e-16, of the least probability that matters.
_NEGLIGIBLE = 36.0
# A peak of exp(345) keeps the products of a convolution clear of overflow and of underflow.
_LOG_PEAK = 345.0
_CELLS_AT_A_TIME = 2**17
# Padding this many cells costs less than sorting them by size.
_FEW_CELLS = 2**15
# Windows this narrow are convolved all at once, with zeros where they do not overlap.
_NARROW = 100
_NOT_WORTH_TRIMMING = 100
# A window is hardly ever narrower than a support of this width.
_WHOLE_SUPPORT = 64


class Window(NamedTuple):
    """Log probabilities, up to a constant, of the counts from `first` on; padded with -inf."""

    first: Floats
    log_weights: Floats


class _Weights(NamedTuple):
    """A window for each table and stratum, as weights that peak near exp(_LOG_PEAK)."""

    first: Floats
    weights: Floats

    @classmethod
    def of(cls, window: Window) -> "_Weights":
        return cls(window.first, np.exp(window.log_weights + _LOG_PEAK))

    def moments(self) -> tuple[Floats, Floats]:
        places, total = np.arange(float(self.weights.shape[-1])), self.weights.sum(axis=-1)
        mean = np.vecdot(self.weights, places) / total
        squares = (places - mean[..., np.newaxis]) ** 2
        return self.first + mean, np.vecdot(self.weights, squares) / total


@dataclass(frozen=True, eq=False)
class Depth:
    """How much of each table's distribution is needed.

    Probabilities down to exp(-rarity) matter. A window with a `tilt` must also serve any other
    theta under which the present mean is no rarer than that, and the tilt is how far that can be.
    """

    rarity: Floats
    tilt: Floats | None = None

    @classmethod
    def drifting(cls, rarity: Floats, variance: Floats) -> "Depth":
        """The log of the total's variance moves no faster than theta, which bounds the tilt."""
        share = (_drift(variance, rarity + 1) + 1) / variance
        return cls(rarity, np.fmin(-np.log1p(-share), UNDERFLOW))

    def take(self, rows: Ints) -> "Depth":
        return Depth(self.rarity[rows], None if self.tilt is None else self.tilt[rows])

    def reach(self, variance: Floats) -> Floats:
        """How far from the mean the window must go, for variances of shape (tables, strata)."""
        rarity = self.rarity[:, np.newaxis]
        drift = 0.0 if self.tilt is None else _drift(variance, rarity)
        return drift + _bernstein(variance + drift + 1, rarity + _NEGLIGIBLE, slope=1 / 3) + 1


def _drift(variance: Floats, rarity: Floats) -> Floats:
    """How far the mean can move before its old place is so rare. The variance moves no faster."""
    return _bernstein(variance, rarity, slope=4 / 3)


def _bernstein(variance: Floats, rarity: Floats, slope: float) -> Floats:
    """The distance d at which d^2 = 2 rarity (variance + slope d)."""
    return np.asarray(slope * rarity + np.sqrt((slope * rarity) ** 2 + 2 * rarity * variance))


def normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    return np.asarray(weights)


def chunks(sizes: Floats) -> Iterator[Ints]:
    """Indices in groups of like size, so that padding is slight and memory is bounded."""
    if sizes.size and sizes.size * sizes.max() <= _FEW_CELLS:
        yield np.arange(sizes.size)
        return
    classes = np.ceil(np.log2(np.maximum(sizes, 16))).astype(np.intp)
    for size_class in np.unique(classes):
        members = np.flatnonzero(classes == size_class)
        at_a_time = max(_CELLS_AT_A_TIME >> int(size_class), 1)
        for start in range(0, members.size, at_a_time):
            yield members[start : start + at_a_time]


def extent(family: Family, theta: Floats, depth: Depth) -> tuple[Floats, Floats]:
    """The first and last count of each stratum's window."""
    least, greatest = family.support
    whole = greatest - least < _WHOLE_SUPPORT
    if whole.all():
        return least, greatest
    mean, variance = family.rough_moments(theta[:, np.newaxis])
    reach = np.where(whole, np.inf, depth.reach(variance))
    return np.maximum(np.ceil(mean - reach), least), np.minimum(np.floor(mean + reach), greatest)


def stratum_windows(family: Family, theta: Floats, first: Floats, last: Floats) -> Window:
    """Each stratum's distribution from `first` to `last`, at its table's theta."""
    counts = first[..., np.newaxis] + np.arange(int((last - first).max()) + 1)
    steps = np.log(family.step(counts[..., :-1])) + theta[:, np.newaxis, np.newaxis]
    steps[counts[..., 1:] > last[..., np.newaxis]] = -np.inf
    # Summing outward from the mode keeps rounding small, and alike for counts that are tied.
    log_weights = np.zeros(counts.shape)
    log_weights[..., 1:] = np.minimum(steps, 0).cumsum(axis=-1)
    log_weights[..., :-1] -= np.maximum(steps, 0)[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return Window(first, log_weights)


def total_moments(family: Family, theta: Floats) -> tuple[Floats, Floats]:
    """The mean of each table's total count, to within 1, and about its variance."""
    if family.strata == 1:
        mean, variance = family.rough_moments(theta[:, np.newaxis])
        return mean[:, 0], variance[:, 0]
    if not theta.any():
        mean, variance = np.sum(family.null_moments, axis=2)
        return mean, variance
    # The errors of rough moments would add up over strata.
    apart = type(family)(family.columns.reshape(len(family.columns), -1, 1))
    thetas = np.repeat(theta, family.strata)
    first, last = extent(apart, thetas, Depth(np.zeros(len(apart))))
    moments = np.empty((2, len(apart), 1))
    for rows in chunks((last - first + 1)[:, 0]):
        window = stratum_windows(apart.take(rows), thetas[rows], first[rows], last[rows])
        moments[:, rows] = _Weights.of(window).moments()
    mean, variance = moments.reshape(2, len(family), family.strata).sum(axis=2)
    return mean, variance


def total_windows(family: Family, theta: Floats, depth: Depth) -> Iterator[tuple[Ints, Window]]:
    """The distribution of each table's total count, some tables at a time."""
    first, last = extent(family, theta, depth)
    if family.strata == 1:
        for rows in chunks((last - first + 1)[:, 0]):
            window = stratum_windows(family.take(rows), theta[rows], first[rows], last[rows])
            yield rows, Window(window.first[:, 0], window.log_weights[:, 0])
        return
    # In order of width, so that strata are padded only to the width of their like.
    ranked = np.arange(len(family))[:, np.newaxis], np.argsort(last - first, axis=1, kind="stable")
    family, first, last = family.part(*ranked), first[ranked], last[ranked]
    widths = last - first + 1
    for rows in chunks(widths.sum(axis=1)):
        parts, needed = [], depth.take(rows)
        for strata in chunks(widths[rows].max(axis=0)):
            block = rows[:, np.newaxis], strata
            windows = stratum_windows(family.part(*block), theta[rows], first[block], last[block])
            parts.append(_summed(_Weights.of(windows), needed))
        start, weights = reduce(partial(_convolved, depth=needed), parts)
        yield rows, Window(start[:, 0], np.log(weights[:, 0]) - _LOG_PEAK)


def _summed(strata: _Weights, depth: Depth) -> _Weights:
    """The sum over strata. Adding them in pairs keeps the time nearly linear in their number."""
    first, weights = strata
    if first.shape[1] == 1:
        return strata
    if first.shape[1] % 2:  # The odd one is paired with a count that is surely 0.
        nothing = np.zeros_like(weights[:, :1])
        nothing[..., 0] = np.exp(_LOG_PEAK)
        first = np.concatenate([np.zeros((len(first), 1)), first], axis=1)
        weights = np.concatenate([nothing, weights], axis=1)
    half = first.shape[1] // 2
    one, other = (_Weights(first[:, part], weights[:, part]) for part in np.s_[:half, half:])
    return _summed(_convolved(one, other, depth), depth)


def _convolved(one: _Weights, other: _Weights, depth: Depth) -> _Weights:
    left, right = (part.weights.reshape(one.first.size, -1) for part in (one, other))
    width, backwards = right.shape[1], right[:, ::-1].copy()
    if width <= _NARROW:
        padded = np.zeros((len(left), left.shape[1] + 2 * (width - 1)))
        padded[:, width - 1 : width - 1 + left.shape[1]] = left
        shape = len(left), left.shape[1] + width - 1, width
        shifted = np.ndarray(shape, buffer=padded, strides=(*padded.strides, padded.itemsize))
        sums = np.einsum("pij,pj->pi", shifted, backwards)
    else:
        sums = np.array([np.correlate(a, b, "full") for a, b in zip(left, backwards, strict=True)])
    sums *= np.exp(_LOG_PEAK) / sums.max(axis=1, keepdims=True)
    total = _Weights(one.first + other.first, sums.reshape(*one.first.shape, -1))
    return total if sums.shape[1] <= _NOT_WORTH_TRIMMING else _trimmed(total, depth)


def _trimmed(whole: _Weights, depth: Depth) -> _Weights:
    """Without the counts that are negligible beside the likeliest, however they are tilted."""
    logs, width = np.log(whole.weights), whole.weights.shape[-1]
    if depth.tilt is not None:
        distances = np.abs(np.arange(width) - logs.argmax(axis=-1, keepdims=True))
        logs += depth.tilt[:, np.newaxis, np.newaxis] * distances
    matters = logs > (_LOG_PEAK - _NEGLIGIBLE - depth.rarity)[:, np.newaxis, np.newaxis]
    start = matters.argmax(axis=-1)
    kept = width - int((start + matters[..., ::-1].argmax(axis=-1)).min())
    start = np.minimum(start, width - kept)
    origins = start + np.arange(0, logs.size, width).reshape(start.shape)
    places = origins[..., np.newaxis] + np.arange(kept)
    return _Weights(whole.first + start, whole.weights.take(places))
