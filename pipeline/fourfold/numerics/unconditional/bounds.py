"""Bounds on the p-value over a whole stretch of effects.

All the tails of a stretch lie between an inner and an outer set of tables, and the probability of
a staircase moves one way with the effect. So a stretch is rejected if its outer set cannot pass the
level, and accepted if its inner set always does.
"""

from dataclasses import replace

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.probability import (
    Precision,
    by_angles,
    likely_counts,
    tail_probabilities,
)
from fourfold.numerics.unconditional.series import Series
from fourfold.numerics.unconditional.stretches import Stretches
from fourfold.numerics.unconditional.tails import depths, threshold


def enclosing_depths(stretches: Stretches, is_outer: Mask) -> Ints:
    """By stretch, tail and total. Every score falls as the effect rises, so the ends bound it."""
    tests, (other, likeliest) = stretches.tests, _ends(stretches, is_outer[:, None])
    least = np.tile(threshold(tests.score(likeliest)), tests.tails)
    tail, row = np.divmod(np.arange(least.size), len(tests))
    found = depths(tests[row], np.append(other, likeliest)[: row.size], tail, least)
    return found.reshape(tests.tails, len(tests), -1).swapaxes(0, 1)


def judge(
    stretches: Stretches, stairs: Ints, is_outer: Mask, level: float
) -> tuple[Mask, Stretches]:
    """Whether each set passes the level: an outer set anywhere, or an inner set throughout.

    The staircases go by stretch, set and tail. The stretches come back too, and where the first
    set is an outer one, with its window.
    """
    precision, sets = Precision.rough(stretches.owners), stairs.shape[1]
    passes, window = np.empty(is_outer.shape, dtype=bool), stretches.window.copy()
    for rows, angles in by_angles(stretches, precision):
        part, outer = stretches[rows], is_outer[rows]
        curves = _bounding_curves(part, stairs[rows], outer, angles, level, precision)
        tests, low, high = part.tests[np.arange(outer.size) // sets], *_ends(part, outer)
        # What the error leaves in doubt is solved at full precision, once its tail is constant.
        error = precision.error(tests.subjects, curves, level)
        series, levels = Series(curves), level + np.where(outer.ravel(), -error, error)
        span = tests.span(low if tests.two_sided else high, high)
        passes[rows] = series.exceeds(levels, span, tests.tolerance).reshape(outer.shape)
        doubtful = np.flatnonzero(passes[rows, 0] & outer[:, 0])
        window[rows[doubtful]] = series.extent(doubtful * sets, levels[doubtful * sets])
    return passes, replace(stretches, window=window)


def _ends(stretches: Stretches, is_outer: Mask) -> tuple[Floats, Floats]:
    """For each set, the low and the high end, which for an inner set are exchanged."""
    low, high = stretches.low[:, None], stretches.high[:, None]
    return np.where(is_outer, low, high).ravel(), np.where(is_outer, high, low).ravel()


def _bounding_curves(
    stretches: Stretches,
    stairs: Ints,
    is_outer: Mask,
    angles: Floats,
    level: float,
    precision: Precision,
) -> Floats:
    """A row for each set. The upper tail is likeliest at the high end, and the lower at the low."""
    count, sets, tails, width = stairs.shape
    # Neighbours share the probabilities at the knot between them.
    shares = stretches.like_the_last & (stretches.low[1:] == stretches.high[:-1])
    shares &= is_outer[1:, 0] == is_outer[:-1, 0]
    at_low = np.arange(count) + np.append(0, np.cumsum(~shares))
    at_high = is_outer[:, :, None] == (np.arange(tails) == 0)
    knots = at_low[:, None, None] + at_high
    _, first, knots = np.unique(knots.ravel(), return_index=True, return_inverse=True)
    own = stretches[first // (sets * tails)]
    effects = np.where(at_high.ravel()[first], own.high, own.low)
    places = knots.reshape(at_high.shape), np.arange(sets)[:, None], np.arange(tails)
    at_knots = np.zeros((first.size, sets, tails, width), dtype=np.intp)
    at_knots[places] = stairs
    curves = tail_probabilities(own, effects, at_knots, angles, level, precision)
    return np.asarray(curves[places].sum(axis=2).reshape(count * sets, -1))


def adds_to(
    stretches: Stretches, stairs: Ints, line: Ints, first: Ints, second: Ints, level: float
) -> Mask:
    """Whether a table would add to its staircase any table that is likely in the window.

    `line` numbers the staircases by stretch and then tail.
    """
    tests, low, high = stretches.tests, stretches.low, stretches.high
    rates, _ = tests.scale.rate(np.array([[low, -high], [high, -low]]), stretches.window.T[:, None])
    bands = likely_counts(tests.sizes, rates, level * Precision.full(tests).unlikely)
    by_tail = np.stack([bands, tests.sizes + 1 - bands[::-1]][: tests.tails], axis=-1)
    (start1, start2), (stop1, stop2) = by_tail.reshape(2, 2, -1)[:, :, line]
    height = stairs.take(line * stairs.shape[-1] + np.maximum(first, start1))
    return np.asarray(
        (first < stop1) & (second >= start2) & (height <= np.minimum(second, stop2 - 1))
    )
