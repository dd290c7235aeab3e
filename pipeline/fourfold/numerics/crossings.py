"""The first point along a path at which each of many functions reaches zero."""

import numpy as np

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.roots import Equations, find_root

_TABLES_AT_A_TIME = 256
_ZOOM_POINTS = np.linspace(0.0, 1.0, 9)
# Each zoom quarters the bracket; the last leaves a few parts in 10^10 of it.
_ZOOMS = 16


def scan(equations: Equations, rows: Ints, points: Floats) -> Floats:
    """The given equations at their points, which have a row for each of them."""
    values = np.empty(points.shape)
    for start in range(0, rows.size, _TABLES_AT_A_TIME):
        block = slice(start, start + _TABLES_AT_A_TIME)
        owners = np.repeat(rows[block], points.shape[1])
        values[block] = equations(points[block].ravel(), owners).reshape(-1, points.shape[1])
    return values


def first_crossing(equations: Equations, path: Floats, values: Floats) -> Floats:
    """Where each function first reaches zero from below, given its `values` along `path`.

    That is the path's start for a function that is not negative there, and NaN for one that stays
    negative. Every peak that the path shows is climbed, so a function that is positive only
    between two points is not missed.
    """
    size, last = len(values), path.size - 1
    reached = values >= 0
    first = np.where(reached.any(axis=1), reached.argmax(axis=1), last + 1)
    before, after = np.clip(first - 1, 0, last), np.minimum(first, last)
    every = np.arange(size)
    a, value_a, b, value_b = path[before], values[every, before], path[after], values[every, after]

    middle = values[:, 1:-1]
    peaks = (middle > values[:, :-2]) & (middle >= values[:, 2:])
    rows, left = np.nonzero(peaks & (np.arange(1, last) < first[:, np.newaxis]))
    top, height = _climb(equations, rows, path[left], path[left + 2])
    high = np.flatnonzero(height >= 0)
    rows, index = np.unique(rows[high], return_index=True)
    earliest = high[index]
    a[rows], value_a[rows] = path[left[earliest]], values[rows, left[earliest]]
    b[rows], value_b[rows] = top[earliest], height[earliest]

    crossing = np.where(first == 0, path[0], np.nan)
    found = np.flatnonzero((value_a < 0) & (value_b >= 0))
    crossing[found] = find_root(
        lambda trial, subset: equations(trial, found[subset]),
        *(v[found] for v in (a, b, value_a, value_b)),
        xtol=1e-15,
    )
    return crossing


def _climb(equations: Equations, rows: Ints, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The place and height of each equation's one peak between `a` and `b`."""
    top, height, every = a, a, np.arange(rows.size)
    for _ in range(_ZOOMS if rows.size else 0):
        points = a[:, np.newaxis] + _ZOOM_POINTS * (b - a)[:, np.newaxis]
        values = scan(equations, rows, points)
        best = np.clip(values.argmax(axis=1), 1, _ZOOM_POINTS.size - 2)
        top, height = points[every, best], values[every, best]
        a, b = points[every, best - 1], points[every, best + 1]
    return top, height
