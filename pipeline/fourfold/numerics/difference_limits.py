"""The score limits of a risk difference in one stratum, with no restricted fit to solve.

At the restricted maximum each group's residual is a Lagrange multiplier m times the variance of its
rate. Given m, each residual is the root of a quadratic, and the chi-square statistic is m times
their sum. That is convex and rising in m, so Newton's method falls steadily onto its root.
"""

import numpy as np

from fourfold.numerics.arrays import Floats
from fourfold.numerics.restricted import positive_root

_SETTLED = 1e-14


@np.errstate(divide="ignore", invalid="ignore")
def difference_limits(x1: Floats, n1: Floats, x2: Floats, n2: Floats, chi_square: Floats) -> Floats:
    """The differences at which Mee's statistic reaches `chi_square`, with the shape (2, tables)."""
    # Toward the lower limit the rates of events in group 1 and of non-events in group 2 both fall.
    falling = np.array([[x1, n1 - x1], [n2 - x2, x2]])
    sizes = np.array([[n1, n1], [n2, n2]])
    reach = _distance(falling.reshape(2, -1), sizes.reshape(2, -1), np.tile(chi_square, 2))
    below, above = reach.reshape(2, -1)
    # In this form the difference keeps its digits when both rates are near 1.
    observed = (x1 * (n2 - x2) - x2 * (n1 - x1)) / (n1 * n2)
    return np.array([observed - below, observed + above]).clip(-1, 1)


def _distance(counts: Floats, sizes: Floats, chi_square: Floats) -> Floats:
    """How far the sum of two rates must fall for the statistic to reach `chi_square`."""
    rates, others = counts / sizes, (sizes - counts) / sizes
    # A group adds the h that solves h^2 = (m tilt - size) h + m^2 variance.
    tilt, variance = rates - others, rates * others
    # The asymptote bounds m from above. It is infinite where the rates cannot fall.
    bound = (chi_square + counts.sum(axis=0)) / rates.sum(axis=0)
    multiplier = np.minimum(np.sqrt(chi_square / (variance / sizes).sum(axis=0)), bound)
    found, rows, first = np.empty_like(bound), np.arange(bound.size), True
    target = chi_square
    while rows.size:
        pull = multiplier * variance
        parts, spread = positive_root(multiplier * tilt - sizes, multiplier * pull)
        slopes = (tilt * parts + 2 * pull) / spread
        step = (parts[0] + parts[1] - target) / (slopes[0] + slopes[1])
        going = step > _SETTLED * multiplier
        if first:  # Only Wald's guess can lie below the root.
            multiplier, first = np.fmin(multiplier - step, bound), False
            continue
        multiplier = np.fmin(multiplier - step, multiplier)
        # A settled problem stays put, which costs less than sifting at each step.
        if 4 * np.count_nonzero(going) < going.size:
            found[rows] = multiplier
            kept = np.flatnonzero(going)
            rows = rows[kept]
            multiplier, target, tilt, variance, sizes = (
                v.take(kept, axis=-1) for v in (multiplier, target, tilt, variance, sizes)
            )
    return np.asarray(chi_square / found)
