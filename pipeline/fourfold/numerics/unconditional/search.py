"""Every effect below the estimate that the test accepts, by branch and bound.

The p-value is a sawtooth, so no root finder can be trusted with it. Instead a stretch of effects is
ruled out or in as a whole. The sets that bound its tails come first from the scores at its ends,
then, where that leaves doubt, from the very effects at which tables cross.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.bounds import adds_to, enclosing_depths, judge
from fourfold.numerics.unconditional.changing_tail import accepted_with_spells
from fourfold.numerics.unconditional.constant_tail import accepted_parts
from fourfold.numerics.unconditional.crossings import find_spells
from fourfold.numerics.unconditional.problem import ExactTests, Ordering
from fourfold.numerics.unconditional.stretches import Stretches
from fourfold.numerics.unconditional.tails import staircase, tails_at, totals_of

# The first knots, as observed scores in units of the normal critical value. They are as far apart
# as lets most stretches be settled at once.
_LADDER = np.concatenate(
    [
        [300, 80, 30, 14, 8, 5, 3.5, 2.7, 2.15, 1.8, 1.57, 1.41, 1.3, 1.21, 1.14, 1.08, 1.03],
        [0.98, 0.93, 0.86, 0.74, 0.5],
    ]
)
_SHARES = np.linspace(0, 1, 129)
# Accepted stretches closer than this are one.
_LEAST_GAP = 1e-6
# Ties widen the accepted set by a hair, which must not carry a limit of no effect across it.
_HAIR = 1e-8


def outermost_effects(tests: ExactTests, level: float) -> Floats:
    """Beyond this effect, the tables whose estimate is not at that end are rarer than `level`."""
    return np.asarray(np.log(4.0 * tests.sizes[0] * tests.sizes[1] / level))


def surely_rejected_score(level: float, tails: int) -> float:
    """No tail beyond this score is as likely as `level`. The manual has the proof."""
    half_deviance = float(special.gammainccinv(2, level / tails))
    return math.sqrt(math.exp(half_deviance + 1) - math.e)


def accepted_effects(tests: ExactTests, level: float) -> list[Floats]:
    """For each test, the effects up to the estimate at which the supremum exceeds the level.

    They come as sorted rows of (from, to), and the last row ends at the estimate.
    """
    estimates = tests.estimates
    found = [np.array([[-math.inf, estimate]]) for estimate in estimates]
    searched = np.flatnonzero((estimates > -math.inf) & (level > 0))
    for rows in (searched[part] for part in tests[searched].of_like_size()):
        edge = outermost_effects(tests[rows], level)
        whole = Stretches.of(tests[rows], -edge, np.minimum(estimates[rows], edge))
        by_difference = tests.ordering is Ordering.DIFFERENCE
        parts = (_by_difference if by_difference else _by_score)(whole, level)
        ends = np.column_stack([parts.low, parts.high])
        for owner, row in enumerate(rows):
            found[row] = _merged(ends[parts.owner == owner], whole.high[owner], estimates[row])
    return found


def least_accepted(tests: ExactTests, level: float, low: Floats, high: Floats) -> Floats:
    """The least effect from low to high that each score test accepts; infinite if there is none."""
    least = np.full(len(tests), math.inf)
    for rows in tests.of_like_size():
        whole = Stretches.of(tests[rows], low[rows], high[rows])
        parts = _sift(_cut_at(whole, np.empty((rows.size, 0))), level)
        np.minimum.at(least, rows[parts.owner], parts.low)
    return least


def _merged(parts: Floats, top: float, estimate: float) -> Floats:
    found = np.concatenate([parts, [[top, estimate]]])
    found = found[np.argsort(found[:, 0], kind="stable")]
    starts, stops = found[:, 0], np.maximum.accumulate(found[:, 1])
    gaps = starts[1:] - stops[:-1] > _LEAST_GAP
    merged = np.column_stack([starts[np.append(True, gaps)], stops[np.append(gaps, True)]])
    return np.where((merged < 0) & (merged > -_HAIR), 0.0, merged)


def _by_difference(whole: Stretches, level: float) -> Stretches:
    """The tail is the same at every effect, and Hoeffding's bound rejects the far ones."""
    tests = whole.tests
    reach = np.sqrt(-math.log(level) / 2 * (1 / tests.sizes).sum(axis=0))
    low = np.fmax(tests.scale.effect(tests.scale.value(tests.estimates) - reach), whole.low)
    stretches = replace(whole, low=low)
    return accepted_parts(stretches, tails_at(stretches), level)


def _by_score(whole: Stretches, level: float) -> Stretches:
    tests, rejected = whole.tests, surely_rejected_score(level, whole.tests.tails)
    grid = whole.high + (whole.low - whole.high) * _SHARES[:, None] ** 2
    scores, rungs = tests.score(grid), _critical(tests, level) * _LADDER
    low = np.where(scores > rejected, grid, whole.low).max(axis=0)
    rungs = rungs[rungs < rejected / 1.3]
    knots = np.array([np.interp(rungs, *curve) for curve in zip(scores.T, grid.T, strict=True)])
    return _sift(_cut_at(replace(whole, low=low), knots), level)


def _critical(tests: ExactTests, level: float) -> float:
    return max(-float(special.ndtri(level / tests.tails)), 1.0)


def _cut_at(stretches: Stretches, knots: Floats) -> Stretches:
    """No effect is a knot too, since the null curves turn a corner there and many tables tie."""
    low, high = stretches.low[:, None], stretches.high[:, None]
    knots = np.hstack([low, np.where(knots > low + 1e-3, knots, low), np.zeros(low.shape), high])
    return stretches.cut(np.sort(np.clip(knots, low, high)))[0]


def _sift(stretches: Stretches, level: float) -> Stretches:
    """The accepted parts."""
    accepted, followed, inner, tables = [], stretches[:0], [], []
    while len(stretches):
        sure, stretches = _screen(stretches, level)
        accepted.append(sure)
        if len(stretches):
            few, stairs, between = _few_in_doubt(stretches, level)
            between[0] += len(followed)
            inner.append(stairs)
            tables.append(between)
            followed = Stretches.joined([followed, stretches[few]])
            stretches, _ = stretches[~few].cut(stretches[~few].evenly(2))
    if len(followed):
        spells = find_spells(followed, np.hstack(tables))
        accepted.append(accepted_with_spells(followed, np.concatenate(inner), spells, level))
    return Stretches.joined([stretches, *accepted])


def _screen(stretches: Stretches, level: float) -> tuple[Stretches, Stretches]:
    """Those that are accepted, and those left in doubt, by the scores at their ends.

    A set is tried only where, by the normal approximation, it stands a chance.
    """
    most, least = stretches.tests.score(np.array([stretches.low, stretches.high]))
    critical = _critical(stretches.owners, level)
    far, near = least**2 > critical * most, 2 * most - least < 1.02 * critical
    tried, untried = stretches[far | near], stretches[~(far | near)]
    if not len(tried):
        return tried, untried
    far = far[far | near]
    stairs = staircase(tried, enclosing_depths(tried, far))
    passes, tried = judge(tried, stairs[:, None], far[:, None], level)
    doubtful = Stretches.joined([tried[passes[:, 0] == far], untried])
    return tried[passes[:, 0] & ~far], doubtful[doubtful.order]


def _few_in_doubt(stretches: Stretches, level: float) -> tuple[Mask, Ints, Ints]:
    """Those with few tables between their inner and outer sets, their inner sets, and the tables.

    Following a table costs more than a closer look at its stretch, once there are many.
    """
    tests, count = stretches.tests, len(stretches)
    twice = np.arange(2 * count)
    outer, inner = np.split(enclosing_depths(stretches[twice % count], twice < count), 2)
    stairs = staircase(stretches, inner)
    total, top = (v[:, None] for v in totals_of(tests))
    # The last table of a total brings the others with it, so it alone shows whether any matters.
    last, line = top + 1 - outer, np.arange(count * tests.tails).reshape(count, -1, 1)
    wanted = adds_to(stretches, stairs, line, last, total - last, level)
    counts = (outer - inner) * (wanted & (total == np.arange(total.shape[2])))
    few = counts.sum(axis=(1, 2)) <= 400 + 1.5 * tests.tails * tests.subjects
    counts, last = counts[few], last[few]
    place = np.repeat(np.arange(counts.size), counts.ravel())
    first = last.ravel()[place] + counts.cumsum()[place] - 1 - np.arange(place.size)
    row, tail, events = np.unravel_index(place, counts.shape)
    return few, stairs[few], np.array([row, tail, first, events - first])
