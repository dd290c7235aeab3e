"""Where a deviate meets its critical value, also when it does so more than once."""

from collections.abc import Callable

import numpy as np

from fourfold.methods.score.models import Guess
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.crossings import scan
from fourfold.numerics.roots import solve_falling

# The deviate at positions, for the tables with the given indices.
Curve = Callable[[Floats, Ints], Floats]

# Roots are found to this share of a standard error.
PRECISION = 1e-11

# Where a curve is looked at for turns, in half-widths of the interval: across it, outward from each
# limit, and about no effect, where a stratum with almost one outcome has a peak of information.
_OUTWARD = np.geomspace(0.02, 30, 22)
_NEAR_NULL = np.r_[0, np.geomspace(1e-3, 0.3, 5), -np.geomspace(1e-3, 0.3, 5)]
_ACROSS = np.linspace(0, 1, 14)
# Other peaks lie near the strata's own values, so a few of those are taken at these multiples.
_NEAR_OWN = np.array([0.7, 0.9, 1, 1.1, 1.4])
_MOST_STRATA = 6
# An open end counts as this many standard errors from the centre.
_OPEN_END = 12
# A turn is followed up when it comes within this multiple of the critical value.
_NEAR_ENOUGH = 4
_FINER = np.arange(40) / 40


def nearest_limits(curve: Curve, z: float, guess: Guess, reach: float) -> Floats:
    """The lower and upper limits of falling curves, with the shape (2, tables)."""
    tables = np.tile(np.arange(guess.centre.size), 2)
    target = np.repeat([z, -z], guess.centre.size)
    spread = guess.spread[tables]
    start = guess.centre[tables] - target * spread
    return _crossing(curve, tables, target, start, spread / 8, guess, reach).reshape(2, -1)


def outermost_limits(
    curve: Curve, z: float, guess: Guess, reach: float, own: Floats
) -> tuple[Floats, Mask]:
    """The limits of curves that may turn, and whether the test rejects somewhere between them.

    Every curve is scanned, and one that is seen to turn is scanned forty times as finely. `own`
    holds the observed position of each stratum.
    """
    limits = nearest_limits(curve, z, guess, reach)
    grid = _grid(limits, guess, reach, own)
    deviates = scan(curve, np.arange(len(grid)), grid)
    nearer = np.minimum(np.abs(deviates[:, 1:]), np.abs(deviates[:, :-1]))
    turns = (np.diff(deviates) > 1e-9) & (nearer < _NEAR_ENOUGH * max(z, 1))
    gaps = np.zeros(len(grid), dtype=bool)
    for table in np.flatnonzero(turns.any(axis=1)):
        coarse, both = grid[table], np.array([table, table])
        fine = np.append(coarse[:-1, np.newaxis] + np.outer(np.diff(coarse), _FINER), coarse[-1])
        deviate = scan(curve, both[:1], fine[np.newaxis])[0]
        start = np.array(
            [
                fine[deviate <= z].min(initial=limits[0, table]),
                fine[deviate >= -z].max(initial=limits[1, table]),
            ]
        )
        # A first step this small cannot cross the gap that lies just inside a narrow island.
        step = guess.spread[both] * 1e-4
        lower, upper = limits[:, table] = _crossing(
            curve, both, np.array([z, -z]), start, step, guess, reach
        )
        gaps[table] = ((lower < fine) & (fine < upper) & (np.abs(deviate) > z + 1e-9)).any()
    return limits, gaps


def _crossing(
    curve: Curve,
    tables: Ints,
    target: Floats,
    start: Floats,
    step: Floats,
    guess: Guess,
    reach: float,
) -> Floats:
    return solve_falling(
        lambda position, rows: curve(position, tables[rows]) - target[rows],
        start,
        step,
        -reach,
        reach,
        xtol=PRECISION * np.minimum(step, guess.grain[tables]),
    )


def _grid(limits: Floats, guess: Guess, reach: float, own: Floats) -> Floats:
    """Rising positions for each table."""
    open_ends = guess.centre + np.outer([-_OPEN_END, _OPEN_END], guess.spread)
    ends = np.clip(np.where(np.abs(limits) < reach, limits, open_ends), -reach, reach)
    lower, upper = np.sort(ends, axis=0)[:, :, np.newaxis]
    half = (upper - lower) / 2
    parts = lower - half * _OUTWARD, lower + 2 * half * _ACROSS, upper + half * _OUTWARD
    ranks = np.linspace(0, own.shape[1] - 1, min(own.shape[1], _MOST_STRATA)).astype(np.intp)
    chosen = np.sort(np.where(np.isfinite(own), own, 0.0))[:, ranks]
    near_own = np.multiply.outer(chosen, _NEAR_OWN).reshape(len(own), -1)
    return np.sort(np.hstack([*parts, half * _NEAR_NULL, near_own]).clip(-reach, reach))
