"""Binomial probabilities and their sums over staircases, where most of the arithmetic is.

Arrays have a row for each count, and a column for each effect and angle, so that loops are long.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.unconditional.scales import EffectScale

Dtype = type[np.float64] | type[np.float32]

# exp is many times slower where it underflows, so no probability goes below exp of these.
LOG_FLOORS = {np.float64: -700.0, np.float32: -43.0}
# The rows that one small product sums.
_RUN = 8
# A larger product would start BLAS's threads.
_MOST_IN_A_PRODUCT = 80_000


class Band(NamedTuple):
    """The counts from `start` to before `stop`, in a group of n."""

    n: int
    start: int
    stop: int


def log_rates(
    scale: EffectScale, effects: Floats, angles: Floats, dtype: Dtype
) -> tuple[Floats, NDArray[Any]]:
    """By group, effect and angle: the rates, and after the group what multiplies `_exponents`."""
    rates = scale.rate(np.array([effects, -effects])[:, :, None], angles)
    logs = np.ones((2, 3, effects.size, angles.size), dtype)
    logs[:, 0], logs[:, 1] = (np.maximum(np.log(v), 2 * LOG_FLOORS[np.float64]) for v in rates)
    return rates[0], logs


def tail_sums(logs: NDArray[Any], stairs: Ints, bands: tuple[Band, Band]) -> NDArray[Any]:
    """The probability, by effect, set, tail and angle, of the tables that are in both bands."""
    (n1, start1, stop1), (n2, start2, stop2) = bands
    count, sets, tails, _ = stairs.shape
    first = binomial(bands[0], logs[0])
    second = binomial(bands[1], logs[1], spare=(start2 - stop2) % _RUN)
    found = np.empty((tails, sets, first.shape[1]), first.dtype)
    for tail in range(tails):
        if tail:
            places = n2 + 1 - start2 - stairs[:, :, 1, n1 + 1 - stop1 : n1 + 1 - start1][:, :, ::-1]
        else:
            places = stairs[:, :, 0, start1:stop1] - start2
        places = np.minimum(np.maximum(places, 0), stop2 - start2).transpose(1, 2, 0)
        sums = _running_sums(second, from_end=bool(tail)).reshape(-1, logs.shape[3])
        rows = sums.take(places * count + np.arange(count), axis=0)
        np.einsum("sxc,xc->sc", rows.reshape(sets, *first.shape), first, out=found[tail])
    return found.reshape(tails, sets, count, -1).transpose(2, 1, 0, 3)


def binomial(band: Band, logs: NDArray[Any], spare: int = 0) -> NDArray[Any]:
    """From one group's `log_rates`, with some spare rows of zeros at the end."""
    factors, size = logs.reshape(3, -1), band.stop - band.start
    padded = np.empty((size + spare, factors.shape[1]), logs.dtype)
    padded[size:] = 0
    found, exponents = padded[:size], _exponents(band.n, logs.dtype)[band.start : band.stop]
    rows = max(_MOST_IN_A_PRODUCT // factors.shape[1], 1)
    for start in range(0, size, rows):
        np.matmul(exponents[start : start + rows], factors, out=found[start : start + rows])
    # Against a whole row, `maximum` is three times as fast as against one number.
    np.exp(np.maximum(found, factors[2] * LOG_FLOORS[logs.dtype.type], out=found), out=found)
    return padded


def _running_sums(terms: NDArray[Any], from_end: bool) -> NDArray[Any]:
    """Row i sums the rows before i, or those from i on. Products do it faster than `cumsum`."""
    sums = np.empty((len(terms) + 1, terms.shape[1]), terms.dtype)
    sums[-1 if from_end else 0] = 0
    runs = (sums[:-1] if from_end else sums[1:]).reshape(-1, _RUN, terms.shape[1])
    np.matmul(_triangle(_RUN, 0, from_end, terms.dtype), terms.reshape(runs.shape), out=runs)
    before = _triangle(len(runs), -1, from_end, terms.dtype) @ runs[:, 0 if from_end else -1]
    runs += before[:, None]
    return sums


@lru_cache(maxsize=256)
def _triangle(size: int, diagonal: int, upper: bool, dtype: np.dtype[Any]) -> NDArray[Any]:
    ones = np.tri(size, k=diagonal, dtype=dtype)
    return ones.T.copy() if upper else ones


@lru_cache(maxsize=256)
def _exponents(n: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    x = np.arange(n + 1.0)
    log_factorial = special.gammaln(x + 1)
    log_choices = log_factorial[-1] - log_factorial - log_factorial[::-1]
    return np.column_stack([x, n - x, log_choices]).astype(dtype)
