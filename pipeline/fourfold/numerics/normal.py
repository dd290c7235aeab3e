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


def deviate_of(p_value: Floats) -> Floats:
    """The positive normal deviate that has this two-sided p-value."""
    return np.asarray(-special.ndtri(p_value / 2))
