"""Where the lower limits of all the tables of a small sample space lie, among given effects.

At one effect, every table's tail is a leading part of one ordering of the sample space, so one
critical score divides the tables that are rejected from the rest. Over a stretch of effects the
bounds of `search` give such a score too.
"""

from dataclasses import replace

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.binomials import Band, binomial, log_rates
from fourfold.numerics.unconditional.probability import Precision, angles_of
from fourfold.numerics.unconditional.problem import ExactTests, Ordering
from fourfold.numerics.unconditional.search import least_accepted, outermost_effects
from fourfold.numerics.unconditional.series import Series

# Wider than ties, and than the accuracy of a limit or a p-value.
CLEARANCE = 1e-5
# Knots at these distances below each effect.
_BELOW = np.array([0.005, 0.02])
_FURTHER = np.geomspace(0.05, 40, 40)
_HELD_AT_A_TIME = 2**19


def lower_limit_bounds(
    test: ExactTests, level: float, effects: Floats, wanted: Mask
) -> tuple[Floats, Floats]:
    """Bounds on the lower limit, by x1 and x2. Seldom does an effect lie between a wanted table's.

    Of the one table in `test`, only the group sizes matter.
    """
    edge, by_score = outermost_effects(test, level)[0], test.ordering is Ordering.SCORE
    extra = [np.subtract.outer(effects, _BELOW).ravel(), effects.min() - _FURTHER] * by_score
    # The null curves turn a corner at no effect.
    knots = np.concatenate([effects + 2 * CLEARANCE, [-edge, 0.0], *extra])
    knots, tried = (np.unique(np.clip(v, -edge, edge)) for v in (knots, effects - 2 * CLEARANCE))
    estimates = test.scale.effect(test.scale.estimate(*_tables(test)))
    doubt = max(CLEARANCE, 2 * test.tolerance)

    scores = _scores(test, knots)
    critical = _critical_scores(test, knots[1:], scores[:-1], level * (1 - doubt))
    rejected = (scores[1:] - CLEARANCE > critical) & (estimates > knots[1:, None, None])
    passed = np.logical_and.accumulate(rejected).sum(axis=0)
    low = np.where(passed > 0, knots[passed], -np.inf)

    scores = _scores(test, tried)
    accepted = scores <= _critical_scores(test, tried, scores, level * (1 + doubt))
    high = np.where(accepted, tried[:, None, None], np.inf).min(axis=0)
    high = np.minimum(high, np.where(np.isnan(estimates), -np.inf, estimates))

    # The search finishes what is left, over no more of the range than is in doubt.
    lines = effects[:, None, None]
    between = (low <= lines + CLEARANCE) & (lines - CLEARANCE <= high) & wanted & (passed > 0)
    top = np.minimum(np.where(between, lines, -np.inf).max(axis=0) + 2 * CLEARANCE, high)
    cells = np.nonzero((low < top) & by_score)
    counts = test.counts.repeat(cells[0].size, axis=1)
    counts[::2] = cells
    least = least_accepted(replace(test, counts=counts), level, low[cells], top[cells])
    low[cells], high[cells] = np.minimum(least, top[cells]), np.minimum(least, high[cells])
    return low, high


def _tables(test: ExactTests) -> tuple[Floats, Floats, Floats, Floats]:
    """x1, n1, x2 and n2 of the whole sample space."""
    x1, x2 = np.indices((test.sizes[:, 0] + 1).tolist(), dtype=np.float64)
    return x1, x1[-1:, :1], x2, x2[:1, -1:]


def _scores(test: ExactTests, effects: Floats) -> Floats:
    """What orders the tables, by effect, x1 and x2."""
    x1, n1, x2, n2 = _tables(test)
    if test.ordering is Ordering.SCORE:
        return test.scale.score(x1, n1, x2, n2, effects[:, None, None])
    return np.broadcast_to(x1 * n2 - x2 * n1, (effects.size, *x1.shape))


def _angles(test: ExactTests, effects: Floats) -> Floats:
    (n1, n2), reach = test.sizes[:, 0].tolist(), float(np.abs(effects).max())
    return angles_of(test.scale.degree(n1, n2, reach, Precision.full(test).series))


def _critical_scores(test: ExactTests, effects: Floats, scores: Floats, level: float) -> Floats:
    """For each effect, the greatest score whose tail has a supremum above the level."""
    # A table is in a tail if any less extreme table is.
    convex = np.maximum.accumulate(np.maximum.accumulate(scores, axis=1)[:, :, ::-1], axis=2)
    flat = convex[:, :, ::-1].reshape(effects.size, -1)
    order = np.argsort(-flat, axis=1, kind="stable")
    ranks, start = np.empty(effects.size, dtype=np.intp), 0
    while start < effects.size:
        # Far effects need more angles, so they go in smaller parts.
        held = flat.shape[1] * _angles(test, effects[start : start + 1]).size
        part = slice(start, start + max(_HELD_AT_A_TIME // held, 1))
        ranks[part], start = _first_above(test, effects[part], order[part], level), part.stop
    every = np.arange(effects.size)
    return np.asarray(flat[every, order[every, ranks], None, None])


def _first_above(test: ExactTests, effects: Floats, order: Ints, level: float) -> Ints:
    """How many tables of each order can be taken before the supremum passes the level."""
    _, logs = log_rates(test.scale, effects, _angles(test, effects), np.float64)
    first, second = (
        binomial(Band(n, 0, n + 1), own).reshape(n + 1, effects.size, -1)
        for n, own in zip(test.sizes[:, 0].tolist(), logs, strict=True)
    )
    x1, x2 = np.divmod(order.T, len(second))
    every = np.arange(effects.size)
    tails = (first[x1, every] * second[x2, every]).cumsum(axis=0)
    # The angles alone give a bound, which is seldom more than a few tables too high.
    ranks = (tails.max(axis=2) > level).argmax(axis=0)
    rows = every[ranks > 0]
    while rows.size:
        rows = rows[Series(tails[ranks[rows] - 1, rows]).exceeds(level, None, test.tolerance)]
        ranks[rows] -= 1
        rows = rows[ranks[rows] > 0]
    return np.asarray(ranks)
