"""The probability of a tail, at evenly spaced angles along a null curve.

A tail is a staircase: for each count of group 1, the number of counts of group 2 that are in it.
The upper tail takes them from 0 upwards. The lower tail, which only a two-sided ordering has, is
the same for the non-events.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.unconditional.trial import Trial

# exp is many times slower where it underflows, so no probability goes below exp of this.
_LOG_FLOOR = -700.0
# The binomial probabilities held at a time, which keeps them in the processor's cache.
_BLOCK = 2**16


def angles(trial: Trial, effects: Floats) -> Floats:
    """Angles close enough to fix any tail probability at these effects, within the tolerance."""
    # With Berger-Boos the maximum off the box may be 1, and the p-value as small as gamma.
    error = trial.tolerance * (trial.gamma or 1) / 2
    return _angles(trial.scale.degree(trial.n1, trial.n2, float(np.abs(effects).max()), error))


def tail_probabilities(trial: Trial, effects: Floats, stairs: Ints) -> Floats:
    """From staircases of the shape (effects, sets, tails, n1 + 1), with angles as the last axis."""
    grid = angles(trial, effects)
    both = np.array([effects, -effects])[:, :, None]
    logs = np.ones((2, effects.size, 3, grid.size))
    logs[:, :, 0], logs[:, :, 1] = trial.scale.rate(both, grid)
    logs[:, :, :2] = np.maximum(np.log(logs[:, :, :2]), 2 * _LOG_FLOOR)

    width = max(_BLOCK // (trial.n1 + trial.n2), 16)
    together = max(width // grid.size, 1)
    found = np.empty((*stairs.shape[:3], grid.size))
    for first in range(0, effects.size, together):
        rows = slice(first, first + together)
        for start in range(0, grid.size, width):
            columns = slice(start, start + width)
            found[rows, :, :, columns] = _block(trial, logs[:, rows, :, columns], stairs[rows])
    return found


def _block(trial: Trial, logs: Floats, stairs: Ints) -> Floats:
    first, second = _binomial(trial.n1, logs[0]), _binomial(trial.n2, logs[1])
    count, heights, width = len(second), trial.n2 + 2, second.shape[2]
    offsets = heights * np.arange(count)[:, None, None]
    found = np.empty((*stairs.shape[:3], width))
    sums = np.zeros((count, heights, width))
    for tail in range(stairs.shape[2]):
        order = slice(None, None, -1 if tail else 1)
        np.cumsum(second[:, order], axis=1, out=sums[:, 1:])
        rows = sums.reshape(-1, width).take(stairs[:, :, tail] + offsets, axis=0)
        found[:, :, tail] = np.einsum("esxa,exa->esa", rows, first[:, order])
    return found


def _binomial(n: int, logs: Floats) -> Floats:
    exponents = _exponents(n) @ logs
    np.maximum(exponents, _LOG_FLOOR, out=exponents)
    return np.asarray(np.exp(exponents, out=exponents))


def log_choose(n: Ints | Floats | int, x: Ints | Floats | int) -> Floats:
    return np.asarray(special.gammaln(n + 1) - special.gammaln(x + 1) - special.gammaln(n - x + 1))


@lru_cache(maxsize=64)
def _exponents(n: int) -> Floats:
    x = np.arange(n + 1.0)
    return np.column_stack([x, n - x, log_choose(n, x)])


@lru_cache(maxsize=64)
def _angles(degree: int) -> Floats:
    return np.linspace(0, np.pi, degree + 1)
