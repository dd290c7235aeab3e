"""Where the lower limits of all the tables of a small sample space lie, among given effects.

At one effect, every table's tail is a leading part of one ordering of the sample space, so one
critical score divides the tables that are rejected from the rest. Over a stretch of effects the
bounds of `search` give such a score too.
"""

from dataclasses import replace

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.probability import angles, binomial_rows
from fourfold.numerics.unconditional.problem import ExactTestProblem, Ordering
from fourfold.numerics.unconditional.search import least_accepted, outermost_effect
from fourfold.numerics.unconditional.series import Series

# Wider than ties, and than the accuracy of a limit or a p-value.
CLEARANCE = 1e-5
# Knots at these distances below each effect.
_BELOW = np.array([0.005, 0.02])
_FURTHER = np.geomspace(0.05, 40, 40)
_HELD_AT_A_TIME = 2**19


def lower_limit_bounds(
    problem: ExactTestProblem, level: float, effects: Floats, wanted: Mask
) -> tuple[Floats, Floats]:
    """Bounds on the lower limit, by x1 and x2. Seldom does an effect lie between a wanted table's.

    Of the problem, only the group sizes and the one-sided test matter.
    """
    edge, by_score = outermost_effect(problem, level), problem.ordering is Ordering.SCORE
    extra = [np.subtract.outer(effects, _BELOW).ravel(), effects.min() - _FURTHER] * by_score
    # The null curves turn a corner at no effect.
    knots = np.concatenate([effects + 2 * CLEARANCE, [-edge, 0.0], *extra])
    knots, tried = (np.unique(np.clip(v, -edge, edge)) for v in (knots, effects - 2 * CLEARANCE))
    x1, n1, x2, n2 = np.broadcast_arrays(
        np.arange(problem.n1 + 1.0)[:, None], problem.n1, np.arange(problem.n2 + 1.0), problem.n2
    )
    estimates = problem.scale.effect(problem.scale.estimate(x1, n1, x2, n2))
    doubt = max(CLEARANCE, 2 * problem.tolerance)

    scores = _scores(problem, knots)
    critical = _critical_scores(problem, knots[1:], scores[:-1], level * (1 - doubt))
    rejected = (scores[1:] - CLEARANCE > critical) & (estimates > knots[1:, None, None])
    passed = np.logical_and.accumulate(rejected).sum(axis=0)
    low = np.where(passed > 0, knots[passed], -np.inf)

    scores = _scores(problem, tried)
    accepted = scores <= _critical_scores(problem, tried, scores, level * (1 + doubt))
    high = np.where(accepted, tried[:, None, None], np.inf).min(axis=0)
    high = np.minimum(high, np.where(np.isnan(estimates), -np.inf, estimates))

    # The search finishes what is left, over no more of the range than is in doubt.
    lines = effects[:, None, None]
    between = (low <= lines + CLEARANCE) & (lines - CLEARANCE <= high) & wanted & (passed > 0)
    for cell in map(tuple, np.argwhere(between.any(axis=0) & by_score).tolist()):
        top = min(effects[between[:, *cell]].max() + 2 * CLEARANCE, high[cell])
        if low[cell] < top:
            own = replace(problem, x1=cell[0], x2=cell[1])
            least = least_accepted(own, level, low[cell], top)
            low[cell], high[cell] = min(least, top), min(least, high[cell])
    return low, high


def _scores(problem: ExactTestProblem, effects: Floats) -> Floats:
    """What orders the tables, by effect, x1 and x2."""
    x1, x2 = np.indices((problem.n1 + 1, problem.n2 + 1), dtype=np.float64)
    if problem.ordering is Ordering.SCORE:
        return problem.scale.score(x1, problem.n1, x2, problem.n2, effects[:, None, None])
    return np.broadcast_to(x1 * problem.n2 - x2 * problem.n1, (effects.size, *x1.shape))


def _critical_scores(
    problem: ExactTestProblem, effects: Floats, scores: Floats, level: float
) -> Floats:
    """For each effect, the greatest score whose tail has a supremum above the level."""
    # A table is in a tail if any less extreme table is.
    convex = np.maximum.accumulate(np.maximum.accumulate(scores, axis=1)[:, :, ::-1], axis=2)
    flat = convex[:, :, ::-1].reshape(effects.size, -1)
    order = np.argsort(-flat, axis=1, kind="stable")
    ranks, start = np.empty(effects.size, dtype=np.intp), 0
    while start < effects.size:
        # Far effects need more angles, so they go in smaller parts.
        held = flat.shape[1] * angles(problem, effects[start : start + 1]).size
        part = slice(start, start + max(_HELD_AT_A_TIME // held, 1))
        ranks[part], start = _first_above(problem, effects[part], order[part], level), part.stop
    every = np.arange(effects.size)
    return np.asarray(flat[every, order[every, ranks], None, None])


def _first_above(problem: ExactTestProblem, effects: Floats, order: Ints, level: float) -> Ints:
    """How many tables of each order can be taken before the supremum passes the level."""
    first, second = binomial_rows(problem, effects)
    x1, x2 = np.divmod(order.T, problem.n2 + 1)
    every = np.arange(effects.size)
    tails = (first[x1, every] * second[x2, every]).cumsum(axis=0)
    # The angles alone give a bound, which is seldom more than a few tables too high.
    ranks = (tails.max(axis=2) > level).argmax(axis=0)
    rows = every[ranks > 0]
    while rows.size:
        rows = rows[Series(tails[ranks[rows] - 1, rows]).exceeds(level, None, problem.tolerance)]
        ranks[rows] -= 1
        rows = rows[ranks[rows] > 0]
    return np.asarray(ranks)
