"""The probability of a tail, at evenly spaced angles along a null curve.

A tail is a staircase: for each count of group 1, the number of counts of group 2 that are in it.
The upper tail takes them from 0 upwards. The lower tail, which only a two-sided ordering has, is
the same for the non-events.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.unconditional.binomials import LOG_FLOORS, Band, Dtype, log_rates, tail_sums
from fourfold.numerics.unconditional.problem import ExactTests
from fourfold.numerics.unconditional.stretches import Stretches

# The bytes of binomial probabilities held at a time, which keeps them in the processor's cache.
_BLOCK = 2**19
_FEWEST_ANGLES_IN_A_BLOCK = 16
# A table's stretches that need no more than this share their angles, which saves calls.
_FEW_ANGLES = 128
# Stretches times angles, roughly.
_CURVE_POINTS_AT_A_TIME = 2**15


class Precision(NamedTuple):
    dtype: Dtype
    # The error of a series, as a share of its maximum.
    series: float
    # The mass beyond either end of a band of counts, as a share of the level.
    unlikely: float

    @classmethod
    def full(cls, tests: ExactTests) -> "Precision":
        return cls(np.float64, _series_error(tests, tests.tolerance), tests.tolerance * 1e-4)

    @classmethod
    def rough(cls, tests: ExactTests) -> "Precision":
        """Several times as fast, and enough to settle what is not close to the level."""
        return cls(np.float32, _series_error(tests, 1e-4), 1e-6)

    def error(self, subjects: Ints, curves: Floats, level: float) -> Floats:
        """A bound on the error of the series through each row of probabilities."""
        # An exponent that counts has four roundings of under n log 2 + 43. Then come the two sums.
        rounding = (4 * subjects + 500) * float(np.finfo(self.dtype).epsneg)
        left_out = 16 * level * self.unlikely
        floor = 2 * (subjects + 2) * math.exp(LOG_FLOORS[self.dtype])
        # Interpolation magnifies an error, or a maximum, by at most Lebesgue's constant.
        lebesgue = 1 + 2 / math.pi * math.log(curves.shape[1])
        relative = (self.series + rounding) * curves.max(axis=1)
        return np.asarray(lebesgue * (relative + left_out + floor))


def _series_error(tests: ExactTests, tolerance: float) -> float:
    # With Berger-Boos the maximum off the box may be 1, and the p-value as small as gamma.
    return tolerance * (tests.gamma or 1) / 2


def by_angles(stretches: Stretches, precision: Precision) -> Iterator[tuple[Ints, Floats]]:
    """Stretches that need the same angles to fix any tail probability, and those angles."""
    tests, reach = stretches.tests, np.maximum(-stretches.low, stretches.high)
    cases = zip(*tests.sizes.tolist(), reach.tolist(), strict=True)
    degrees = np.array([tests.scale.degree(n1, n2, at, precision.series) for n1, n2, at in cases])
    few, most = degrees <= _FEW_ANGLES, np.zeros(len(stretches.owners), dtype=np.intp)
    np.maximum.at(most, stretches.owner[few], degrees[few])
    degrees[few] = most[stretches.owner[few]]
    for degree in sorted(set(degrees.tolist())):
        rows = np.flatnonzero(degrees == degree)
        if rows.size * degree <= _CURVE_POINTS_AT_A_TIME:
            yield rows, angles_of(degree)
            continue
        # An owner's stretches stay together, so that its blocks do not depend on other tables.
        owner = stretches.owner[rows]
        part = (np.bincount(owner).cumsum() * degree // _CURVE_POINTS_AT_A_TIME)[owner]
        yield from ((rows[part == own], angles_of(degree)) for own in np.unique(part))


@lru_cache(maxsize=64)
def angles_of(degree: int) -> Floats:
    return np.linspace(0, np.pi, degree + 1)


def tail_probabilities(
    stretches: Stretches,
    effects: Floats,
    stairs: Ints,
    angles: Floats,
    level: float,
    precision: Precision,
) -> Floats:
    """At an effect of each stretch, from staircases of the shape (stretches, sets, tails, x1).

    The angles take the place of the last axis. Counts too unlikely to matter beside `level` in
    the stretch's window are left out, so outside the window a probability may be too low.
    """
    rates, logs = log_rates(stretches.owners.scale, effects, angles, precision.dtype)
    # A run of neighbouring stretches that are alike shares its blocks.
    is_first = np.append(True, ~stretches.like_the_last)
    runs = np.append(np.flatnonzero(is_first), len(stretches))
    order, sizes = np.lexsort([effects, is_first.cumsum()]), stretches.tests.sizes[:, is_first]
    lowest, highest = order[runs[:-1]], order[runs[1:] - 1]
    extremes = rates[[[0], [1]], np.array([[lowest, highest], [highest, lowest]])]
    bands = likely_counts(sizes[:, :, None], extremes, level * precision.unlikely)
    starts, stops = _in_window(bands, stretches.window[is_first] / angles[1])

    found = np.zeros((*stairs.shape[:3], angles.size))
    for rows, columns, own in _blocks(runs, sizes, starts, stops, _BLOCK // logs.itemsize):
        found[rows, :, :, columns] = tail_sums(logs[:, :, rows, columns], stairs[rows], own)
    return found


def likely_counts(sizes: Ints, rates: Floats, chance: float) -> Ints:
    """Where the counts start and stop, for rates between those in the first and the second row.

    Less than `chance` is left on either side, by Bernstein's or Hoeffding's bound.
    """
    rarity = -math.log(chance) if chance else 1e30
    mean = sizes * rates
    reach = rarity / 3 + np.sqrt(rarity**2 / 9 + 2 * rarity * mean * (1 - rates))
    reach = np.minimum(reach, np.sqrt(sizes * (rarity / 2)))
    ends = np.maximum(np.ceil(mean[0] - reach[0]), 0), np.minimum(mean[1] + reach[1], sizes) + 1
    return np.array(ends).astype(np.intp)


def _in_window(bands: Ints, windows: Floats) -> tuple[Ints, Ints]:
    """Bands that rise with the angle, and hold only counts that are likely in the window."""
    starts = np.minimum.accumulate(bands[0, :, :, ::-1], axis=2)[:, :, ::-1]
    stops = np.maximum.accumulate(bands[1], axis=2)
    runs, first = np.arange(len(windows)), windows[:, 0].astype(np.intp)
    last = np.minimum(windows[:, 1].astype(np.intp) + 1, stops.shape[2] - 1)
    least, most = starts[:, runs, first, None], stops[:, runs, last, None]
    return np.maximum(starts, least), np.minimum(stops, most)


def _blocks(
    runs: Ints, sizes: Ints, starts: Ints, stops: Ints, room: int
) -> Iterator[tuple[slice, slice, tuple[Band, Band]]]:
    """Each run's rows, a few of the angles at which any table is likely, and the counts there."""
    used = (stops[0] > starts[0]) & (stops[1] > starts[1])
    first, end = used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)
    held = np.diff(runs) * (end - first) * (stops[:, :, -1] - starts[:, :, 0]).sum(axis=0)
    blocks = 1 + np.minimum(held // room, (end - first) // _FEWEST_ANGLES_IN_A_BLOCK)
    run = np.repeat(np.arange(blocks.size), blocks)
    place = np.arange(run.size) - (blocks.cumsum() - blocks)[run]
    left, right = first[run] + (end - first)[run] * np.array([place, place + 1]) // blocks[run]
    bands = np.stack([sizes[:, run], starts[:, run, left], stops[:, run, right - 1]], axis=-1)
    ones, twos = (map(Band._make, group) for group in bands.tolist())
    rows = map(slice, runs[run].tolist(), runs[run + 1].tolist())
    columns = map(slice, left.tolist(), right.tolist())
    return zip(rows, columns, zip(ones, twos, strict=True), strict=True)
