"""The accepted effects in stretches over which no table enters or leaves the tail."""

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.roots import find_root
from fourfold.numerics.unconditional.p_values import supremum
from fourfold.numerics.unconditional.probability import angles, tail_probabilities
from fourfold.numerics.unconditional.series import Series
from fourfold.numerics.unconditional.trial import Trial

_PRECISION = 2e-9
_SHARES = np.linspace(0, 1, 5)


def accepted_parts(trial: Trial, level: float, low: Floats, high: Floats, stairs: Ints) -> Floats:
    """Where the supremum exceeds the level, as rows of (from, to)."""
    certain = np.empty((0, 2))
    if trial.two_sided:
        certain, low, high, stairs = _cut_until_monotone(trial, level, low, high, stairs)
    if not low.size:
        return certain

    def excess(effects: Floats, rows: Ints) -> Floats:
        found = np.log(supremum(trial, effects, stairs[rows]) / level)
        return np.where(np.abs(found) < _PRECISION / 10, 0.0, found)

    rows = np.arange(low.size)
    at_low, at_high = excess(np.r_[low, high], np.r_[rows, rows]).reshape(2, -1)
    parts = np.column_stack([low, high])
    rows = np.flatnonzero((at_low > 0) != (at_high > 0))
    parts[rows, (at_low[rows] > 0).astype(np.intp)] = find_root(
        lambda effects, subset: excess(effects, rows[subset]),
        *(v[rows] for v in (low, high, at_low, at_high)),
        xtol=_PRECISION,
    )
    return np.concatenate([certain, parts[(at_low > 0) | (at_high > 0)]])


def _cut_until_monotone(
    trial: Trial, level: float, low: Floats, high: Floats, stairs: Ints
) -> tuple[Floats, Floats, Floats, Ints]:
    """The parts accepted throughout, and those where the p-value crosses the level at most once.

    One tail gains as the effect rises and the other loses, so their sum can dip or peak.
    """
    certain, simple = [], []
    while low.size:
        count, ends = low.size, np.r_[low, high]
        curves = tail_probabilities(trial, ends, np.concatenate([stairs, stairs])[:, None])[:, 0]
        start, stop = curves[:count], curves[count:]
        most, least = Series(stop[:, 0] + start[:, 1]), Series(start[:, 0] + stop[:, 1])
        accepted = least.exceeds(level, trial.span(high, low), trial.tolerance)
        doubtful = most.exceeds(level, trial.span(low, high), trial.tolerance) & ~accepted
        done = high - low < _PRECISION
        if not trial.gamma:
            rise = Series((stop - start).sum(axis=1))
            done |= _monotone(rise, most, level, _bending(trial, low, high))
        certain.append(np.column_stack([low, high])[accepted])
        simple.append([v[doubtful & done] for v in (low, high, stairs)])

        rest = doubtful & ~done
        cuts = low[rest, None] * (1 - _SHARES) + high[rest, None] * _SHARES
        low, high = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        stairs = stairs[rest].repeat(_SHARES.size - 1, axis=0)
    low, high, stairs = (np.concatenate(part) for part in zip(*simple, strict=True))
    return np.concatenate(certain), low, high, stairs


def _monotone(rise: Series, most: Series, level: float, bending: Floats) -> Mask:
    """Whether the probability moves one way only, at all the angles where it can pass the level."""
    high = most.grid > (level - most.slack)[:, None]
    matters = high.copy()
    matters[:, 1:] |= high[:, :-1]
    matters[:, :-1] |= high[:, 1:]
    margin = (bending / 2 + rise.slack)[:, None]
    rising, falling = (((sign * rise.grid > margin) | ~matters).all(axis=1) for sign in (1, -1))
    return np.asarray(rising | falling)


def _bending(trial: Trial, low: Floats, high: Floats) -> Floats:
    """A bound on the second derivative of any probability, from one null curve to the next.

    Along a straight line in the arcsines of the rates, it is 1 + sqrt(3) times the sum over the
    subjects of the squared change in arcsine.
    """
    ends = np.array([[low, high], [-low, -high]])
    rate, complement = trial.scale.rate(ends[..., None], angles(trial, ends))
    arcsines = np.arctan2(np.sqrt(rate), np.sqrt(complement))
    first, second = ((arcsines[:, 1] - arcsines[:, 0]) ** 2).max(axis=2)
    return np.asarray((1 + np.sqrt(3)) * (trial.n1 * first + trial.n2 * second))
