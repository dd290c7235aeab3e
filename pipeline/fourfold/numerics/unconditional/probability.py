"""The probability of a tail, at evenly spaced angles along a null curve.

A tail is a staircase: for each count of group 1, the number of counts of group 2 that are in it.
The upper tail takes them from 0 upwards. The lower tail, which only a two-sided ordering has, is
the same for the non-events.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.unconditional.problem import ExactTestProblem

# exp is many times slower where it underflows, so no probability goes below exp of these.
_LOG_FLOORS = {np.float64: -700.0, np.float32: -43.0}
# The bytes of binomial probabilities held at a time, which keeps them in the processor's cache.
_BLOCK = 2**19
# In larger tables, neighbouring angles share a band of counts that holds almost all of the mass.
FEW_SUBJECTS = 200
_ANGLES_IN_A_BAND = 48
# Without a focus, the bands of a smaller table than this leave out too little to pay.
_BANDED_SUBJECTS = 400
# The mass beyond a band, as a share of the tolerance.
_UNLIKELY = 1e-4
_ROUGH_TOLERANCE = 1e-4
# The rows that one small product sums.
_RUN = 8

Precision = type[np.float64] | type[np.float32]


def angles(problem: ExactTestProblem, effects: Floats) -> Floats:
    """Angles close enough to fix any tail probability at these effects, within the tolerance."""
    return _angles(
        problem.scale.degree(
            problem.n1, problem.n2, float(np.abs(effects).max()), _series_error(problem)
        )
    )


def _series_error(problem: ExactTestProblem) -> float:
    # With Berger-Boos the maximum off the box may be 1, and the p-value as small as gamma.
    return problem.tolerance * (problem.gamma or 1) / 2


def rough_probabilities(
    problem: ExactTestProblem, effects: Floats, stairs: Ints, level: float
) -> Floats:
    """As `tail_probabilities`, several times as fast: in single precision, and at fewer angles."""
    rough = replace(problem, tolerance=_ROUGH_TOLERANCE)
    return tail_probabilities(rough, effects, stairs, level, np.float32)


def rough_error(problem: ExactTestProblem, curves: Floats, level: float) -> Floats:
    """A bound on the error of the series through each row of rough probabilities."""
    subjects = problem.n1 + problem.n2
    # An exponent that counts has four roundings of under n log 2 + 43. Then come the two sums.
    rounding = (4 * subjects + 500) * 2.0**-24
    left_out = 8 * level * _ROUGH_TOLERANCE * _UNLIKELY
    floor = 2 * (subjects + 2) * math.exp(_LOG_FLOORS[np.float32])
    # Interpolation magnifies an error, or a maximum, by at most Lebesgue's constant.
    lebesgue = 1 + 2 / math.pi * math.log(curves.shape[1])
    series = _series_error(replace(problem, tolerance=_ROUGH_TOLERANCE))
    return np.asarray(lebesgue * ((series + rounding) * curves.max(axis=1) + left_out + floor))


def tail_probabilities(
    problem: ExactTestProblem,
    effects: Floats,
    stairs: Ints,
    level: float,
    precision: Precision = np.float64,
) -> Floats:
    """From staircases of the shape (effects, sets, tails, n1 + 1), with angles as the last axis.

    Counts too unlikely to matter beside `level` are left out.
    """
    grid = angles(problem, effects)
    rates, logs = _rates(problem, effects, grid, precision)
    found = np.zeros((*stairs.shape[:3], grid.size))
    subjects, block = problem.n1 + problem.n2, _BLOCK // np.dtype(precision).itemsize
    narrow = level > 0 and (subjects > _BANDED_SUBJECTS or problem.focus is not None)
    width = _ANGLES_IN_A_BAND if narrow else 2 * max(block // (2 * subjects), 8)
    starts, bands = range(0, grid.size, width), problem.counts
    if narrow:
        lows = np.minimum.reduceat(rates.min(axis=1), starts, axis=1).T.tolist()
        highs = np.maximum.reduceat(rates.max(axis=1), starts, axis=1).T.tolist()
    for place, start in enumerate(starts):
        columns = slice(start, start + width)
        if narrow:
            bands = likely_counts(problem, lows[place], highs[place], level)
            if not all(bands):
                continue
        together = max(block // ((len(bands[0]) + len(bands[1])) * min(width, grid.size)), 1)
        for rows in (slice(i, i + together) for i in range(0, effects.size, together)):
            found[rows, :, :, columns] = _block(
                problem, logs[:, rows, :, columns], stairs[rows], bands
            )
    return found


def binomial_rows(problem: ExactTestProblem, effects: Floats) -> tuple[Floats, Floats]:
    """Each group's probabilities, by count, effect and angle."""
    _, logs = _rates(problem, effects, angles(problem, effects), np.float64)
    first, second = (
        _binomial(n, range(n + 1), own).reshape(n + 1, effects.size, -1)
        for n, own in zip((problem.n1, problem.n2), logs, strict=True)
    )
    return first, second


def _rates(
    problem: ExactTestProblem, effects: Floats, grid: Floats, precision: Precision
) -> tuple[Floats, NDArray[Any]]:
    """By group, effect and angle: the rates, and what multiplies the columns of `_exponents`."""
    rates = problem.scale.rate(np.array([effects, -effects])[:, :, None], grid)
    logs = np.ones((2, effects.size, 3, grid.size), precision)
    logs[:, :, 0], logs[:, :, 1] = (
        np.maximum(np.log(v), 2 * _LOG_FLOORS[np.float64]) for v in rates
    )
    return rates[0], logs


def likely_counts(
    problem: ExactTestProblem, lows: Sequence[float], highs: Sequence[float], level: float
) -> tuple[range, range]:
    """The counts that matter beside `level`, with each group's rate between its low and high."""
    rarity = -math.log(level * problem.tolerance * _UNLIKELY)

    def band(n: int, low: float, high: float, counts: range) -> range:
        """Less than exp(-rarity) is left on either side, by Bernstein's or Hoeffding's bound."""
        central = min(max(low, 0.5), high)
        reach = rarity / 3 + math.sqrt(rarity**2 / 9 + 2 * rarity * n * central * (1 - central))
        reach = min(reach, math.sqrt(n * rarity / 2))
        start, stop = math.ceil(n * low - reach), math.floor(n * high + reach) + 1
        return range(max(start, counts.start), min(stop, counts.stop))

    first, second = map(band, (problem.n1, problem.n2), lows, highs, problem.counts)
    return first, second


def _block(
    problem: ExactTestProblem, logs: NDArray[Any], stairs: Ints, bands: tuple[range, range]
) -> Floats:
    """A row for each count and a column for each effect and angle, so that loops are long."""
    _, count, _, width = logs.shape
    first = _binomial(problem.n1, bands[0], logs[0])
    second = _binomial(problem.n2, bands[1], logs[1], spare=-len(bands[1]) % _RUN)
    found = np.empty((*stairs.shape[:3], width))
    for tail in range(stairs.shape[2]):
        if tail:
            skipped1, skipped2 = problem.n1 + 1 - bands[0].stop, problem.n2 + 1 - bands[1].stop
            steps = stairs[:, :, 1, skipped1 : skipped1 + len(first)][:, :, ::-1] - skipped2
            places = len(bands[1]) - np.minimum(np.maximum(steps, 0), len(bands[1]))
        else:
            steps = stairs[:, :, 0, bands[0].start : bands[0].stop] - bands[1].start
            places = np.minimum(np.maximum(steps, 0), len(bands[1]))
        sums = _running_sums(second, from_end=bool(tail)).reshape(-1, width)
        rows = sums.take(places.transpose(1, 2, 0) * count + np.arange(count), axis=0)
        totals = np.einsum("sxc,xc->sc", rows.reshape(-1, *first.shape), first)
        found[:, :, tail] = totals.reshape(-1, count, width).swapaxes(0, 1)
    return found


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
def _triangle(size: int, diagonal: int, upper: bool, precision: np.dtype[Any]) -> NDArray[Any]:
    ones = np.tri(size, k=diagonal, dtype=precision)
    return ones.T.copy() if upper else ones


def _binomial(n: int, band: range, logs: NDArray[Any], spare: int = 0) -> NDArray[Any]:
    """With some spare rows of zeros at the end."""
    padded = np.empty((len(band) + spare, *logs.shape[::2]), logs.dtype)
    padded[len(band) :] = 0
    exponents = padded[: len(band)]
    # A product for each effect, since a larger one would start BLAS's threads.
    np.matmul(_exponents(n, logs.dtype)[band.start : band.stop], logs, out=exponents.swapaxes(0, 1))
    found = exponents.reshape(len(band), -1)
    # Against a whole row, `maximum` is three times as fast as against one number.
    floor = np.full(found.shape[1], _LOG_FLOORS[logs.dtype.type], logs.dtype)
    np.exp(np.maximum(found, floor, out=found), out=found)
    return padded.reshape(len(padded), -1)


@lru_cache(maxsize=64)
def _exponents(n: int, precision: np.dtype[Any]) -> NDArray[Any]:
    x = np.arange(n + 1.0)
    log_factorial = special.gammaln(x + 1)
    log_choices = log_factorial[-1] - log_factorial - log_factorial[::-1]
    return np.column_stack([x, n - x, log_choices]).astype(precision)


@lru_cache(maxsize=64)
def _angles(degree: int) -> Floats:
    return np.linspace(0, np.pi, degree + 1)
