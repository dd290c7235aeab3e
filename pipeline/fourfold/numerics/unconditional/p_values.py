"""The p-value at one effect."""

import numpy as np

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.unconditional.probability import Precision, by_angles, tail_probabilities
from fourfold.numerics.unconditional.problem import ExactTests
from fourfold.numerics.unconditional.series import Series
from fourfold.numerics.unconditional.stretches import Stretches
from fourfold.numerics.unconditional.tails import tails_at

# Below this, a p-value is no more than the floor under the binomial probabilities.
_UNDERFLOW = 1e-290
_CERTAIN = 1 - 1e-11


def p_values(tests: ExactTests, effects: Floats) -> Floats:
    # At an end of the range, only the tables with that estimate can occur.
    estimates = tests.estimates
    expected = (effects == estimates) | np.isnan(estimates)
    found = np.where(expected | ((effects > 0) & (not tests.two_sided)), 1.0, tests.gamma)
    finite = np.flatnonzero(np.isfinite(effects))
    for rows in (finite[part] for part in tests[finite].of_like_size()):
        found[rows] = _at_finite_effects(tests[rows], effects[rows])
    return np.where(found < _UNDERFLOW, 0.0, np.where(found > _CERTAIN, 1.0, found))


def _at_finite_effects(tests: ExactTests, effects: Floats) -> Floats:
    stairs = tails_at(Stretches.of(tests, effects, effects))
    if tests.gamma and not tests.two_sided:
        # A one-sided null hypothesis that holds the whole box is least favourable at its corner.
        (least, most), one = tests.box, np.ones(())
        corner = tests.scale.effect(tests.scale.estimate(most[0], one, least[1], one))
        effects = np.minimum(effects, corner - 1e-12)
    points = Stretches.of(tests, effects, effects)
    return suprema(points, effects, stairs, tests.gamma) + tests.gamma


def suprema(stretches: Stretches, effects: Floats, stairs: Ints, level: float) -> Floats:
    """The greatest probability of each stretch's tails, on the null curve of one of its effects."""
    precision, found = Precision.full(stretches.owners), np.ones(len(stretches))
    for rows, angles in by_angles(stretches, precision):
        own = stretches[rows], effects[rows], stairs[rows, None]
        curves = tail_probabilities(*own, angles, level, precision)[:, 0].sum(axis=1)
        if not stretches.owners.gamma:
            # A curve that reaches 1 is so flat there that a close look would be slow.
            below = curves.max(axis=1) <= _CERTAIN
            rows, curves = rows[below], curves[below]
        tests = stretches.tests[rows]
        span = tests.span(effects[rows], effects[rows])
        found[rows] = Series(curves).supremum(span, tests.tolerance)
    return found
