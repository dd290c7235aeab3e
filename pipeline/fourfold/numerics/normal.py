"""Normal and chi-square tail areas."""

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats


def critical_value(level: float) -> float:
    """The normal deviate that leaves (1 - level) / 2 in each tail."""
    return float(-special.ndtri((1 - level) / 2))


def upper_tail(deviate: Floats) -> Floats:
    """P(Z >= deviate)."""
    return np.asarray(special.ndtr(-deviate))


def chi_square_tail(statistic: Floats, df: Floats | float) -> Floats:
    """P(X >= statistic) for a chi-square variate on `df` degrees of freedom."""
    return np.asarray(special.chdtrc(df, np.maximum(statistic, 0.0)))
