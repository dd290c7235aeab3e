"""Twice the log of the likelihood ratio of counts to their fitted values. Arguments broadcast."""

import numpy as np

from fourfold.numerics.arrays import Floats


def poisson_deviance(observed: Floats, fitted: Floats) -> Floats:
    """In a form that keeps its digits when a large count fits closely."""
    surplus = fitted - observed
    close = np.abs(surplus) < observed / 2
    log_ratio = np.where(close, np.log1p(surplus / observed), np.log(fitted / observed))
    return 2 * np.where(observed > 0, np.maximum(surplus - observed * log_ratio, 0.0), fitted)


def binomial_deviance(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    """Of x events in n at the rate p, where q = 1 - p."""
    return poisson_deviance(x, n * p) + poisson_deviance(n - x, n * q)
