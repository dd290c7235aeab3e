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
    # Each exponent is rounded, and then each step of two sums of positive terms.
    rounding = (subjects + 100) * 2.0**-24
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
    # The cumulative sums take the angles in pairs, so the last is repeated.
    rates, logs = _rates(problem, effects, np.append(grid, np.pi))
    found = np.zeros((*stairs.shape[:3], grid.size + 1))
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
                problem, logs[:, rows, :, columns], stairs[rows], bands, precision
            )
    return found[..., :-1]


def binomial_rows(problem: ExactTestProblem, effects: Floats) -> tuple[Floats, Floats]:
    """Each group's probabilities, by count, effect and angle."""
    _, logs = _rates(problem, effects, angles(problem, effects))
    first, second = (
        _binomial(n, range(n + 1), own, np.float64).reshape(n + 1, effects.size, -1)
        for n, own in zip((problem.n1, problem.n2), logs, strict=True)
    )
    return first, second


def _rates(problem: ExactTestProblem, effects: Floats, grid: Floats) -> tuple[Floats, Floats]:
    """By group, effect and angle: the rates, and what multiplies the columns of `_exponents`."""
    rates = problem.scale.rate(np.array([effects, -effects])[:, :, None], grid)
    logs = np.ones((2, effects.size, 3, grid.size))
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
    problem: ExactTestProblem,
    logs: Floats,
    stairs: Ints,
    bands: tuple[range, range],
    precision: Precision,
) -> Floats:
    """A row for each count and a column for each effect and angle, so that loops are long."""
    _, count, _, width = logs.shape
    first = _binomial(problem.n1, bands[0], logs[0], precision)
    second = _binomial(problem.n2, bands[1], logs[1], precision)
    found = np.empty((*stairs.shape[:3], width))
    sums, pairs = (
        np.empty((len(second) + 1, count * width), precision),
        np.result_type(precision, 1j),
    )
    sums[0] = 0
    for tail in range(stairs.shape[2]):
        order = slice(None, None, -1 if tail else 1)
        skipped1, skipped2 = (
            n + 1 - band.stop if tail else band.start
            for n, band in zip((problem.n1, problem.n2), bands, strict=True)
        )
        steps = stairs[:, :, tail, skipped1 : skipped1 + len(first)][:, :, order] - skipped2
        places = np.minimum(np.maximum(steps, 0), len(second)).transpose(1, 2, 0)
        # NumPy accumulates one number at a time, and a complex one as fast as a real one.
        second.view(pairs)[order].cumsum(axis=0, out=sums.view(pairs)[1:])
        rows = sums.reshape(-1, width).take(places * count + np.arange(count), axis=0)
        totals = np.einsum("sxc,xc->sc", rows.reshape(-1, *first.shape), first)
        found[:, :, tail] = totals.reshape(-1, count, width).swapaxes(0, 1)
    return found


def _binomial(n: int, band: range, logs: Floats, precision: Precision) -> NDArray[Any]:
    exponents = np.empty((len(band), *logs.shape[::2]))
    # A product for each effect, since a larger one would start BLAS's threads.
    np.matmul(_exponents(n)[band.start : band.stop], logs, out=exponents.swapaxes(0, 1))
    found = exponents.reshape(len(band), -1).astype(precision, copy=False)
    # Against a whole row, `maximum` is three times as fast as against one number.
    floor = np.full(found.shape[1], _LOG_FLOORS[precision], precision)
    return np.asarray(np.exp(np.maximum(found, floor, out=found), out=found))


@lru_cache(maxsize=64)
def _exponents(n: int) -> Floats:
    x = np.arange(n + 1.0)
    log_factorial = special.gammaln(x + 1)
    return np.column_stack([x, n - x, log_factorial[-1] - log_factorial - log_factorial[::-1]])


@lru_cache(maxsize=64)
def _angles(degree: int) -> Floats:
    return np.linspace(0, np.pi, degree + 1)
