"""The supremum of a cosine series that is known at evenly spaced angles from 0 to pi."""

import math
from functools import lru_cache

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask

# The least and the greatest angle allowed for each series, or None for all angles.
Span = tuple[Floats, Floats] | None

_FINER = 4
# Over a step of the finer grid, Taylor's series to this many terms is exact to rounding.
_TERMS = 13
_POWERS = np.arange(_TERMS)


class Series:
    """A series a row, each interpolated to a finer grid."""

    def __init__(self, values: Floats) -> None:
        self.degree = degree = values.shape[1] - 1
        self.step = math.pi / (_FINER * degree)
        halved = np.fft.irfft(values, 2 * degree)[:, : degree + 1]
        halved[:, -1] /= 2
        self._halved = halved
        self.grid: Floats = np.fft.irfft(halved, 2 * _FINER * degree, norm="forward")[
            :, : _FINER * degree + 1
        ]
        # The most that a series can stray from the chord between two points of the grid.
        self.slack: Floats = np.abs(halved) @ _bending(degree)

    def exceeds(self, level: Floats | float, span: Span, tolerance: float) -> Mask:
        """Whether each supremum is above its level. The grid alone settles most."""
        reached, near = self._grid_maxima(span)
        above = reached > level
        doubtful = np.flatnonzero(~above & (near + self.slack > level))
        if doubtful.size:
            above |= self._zoom(doubtful, np.full(len(above), level), span, tolerance) > level
        return above

    def near(self, level: Floats | float, span: Span) -> Mask:
        """The points of the grid at either end of each step in which a series may pass a level."""
        high = self.grid > (level - self.slack)[:, None]
        near = high.copy()
        near[:, 1:] |= high[:, :-1]
        near[:, :-1] |= high[:, 1:]
        return near & self.within(span, 1)

    def extent(self, rows: Ints, levels: Floats) -> Floats:
        """For some series, the first and the last angle at which each may pass its level."""
        high = self.grid[rows] > (levels - self.slack[rows])[:, None]
        first, last = high.argmax(axis=1), high[:, ::-1].argmax(axis=1)
        ends = np.column_stack([(first - 1) * self.step, math.pi - (last - 1) * self.step])
        return np.asarray(np.clip(ends, 0, math.pi))

    def within(self, span: Span, steps: int = 0) -> Mask | bool:
        """The points of the grid that are in the span, or no more than some steps from it."""
        if span is None:
            return True
        angles = np.linspace(0, math.pi, self.grid.shape[1])
        outside = np.maximum(span[0][:, None] - angles, angles - span[1][:, None])
        return np.asarray(outside <= steps * self.step)

    def supremum(self, span: Span, tolerance: float) -> Floats:
        """0 for an empty span."""
        reached, _ = self._grid_maxima(span)
        return self._zoom(np.arange(len(reached)), reached, span, tolerance)

    def _grid_maxima(self, span: Span) -> tuple[Floats, Floats]:
        """The maxima at the points in the span, and at those within a step of it."""
        reached = self.grid.max(axis=1, where=self.within(span), initial=0.0)
        if span is None:
            return reached, reached
        return reached, self.grid.max(axis=1, where=self.within(span, 1), initial=0.0)

    def _zoom(self, rows: Ints, floor: Floats, span: Span, tolerance: float) -> Floats:
        """Raise each floor to the supremum, by a close look at every step that might pass it."""
        high = self.grid[rows] > (floor - self.slack)[rows, None]
        owner, step = np.nonzero(high[:, 1:] | high[:, :-1])
        owner = rows[owner]
        start, stop = step * self.step, (step + 1) * self.step
        if span is not None:
            start, stop = np.maximum(start, span[0][owner]), np.minimum(stop, span[1][owner])
            owner, start, stop = (v[start <= stop] for v in (owner, start, stop))
        orders, even, odd = _derivatives(self.degree)
        samples = _samples(tolerance)
        best = floor.copy()
        stride = max(2**20 // max(samples.shape[1], self.degree), 1)
        for part in (slice(i, i + stride) for i in range(0, owner.size, stride)):
            # A product for each step, so that its rounding does not depend on the other steps.
            phase = np.multiply.outer((start[part] + stop[part]) / 2, orders)[:, None]
            halved = self._halved[owner[part], None]
            taylor = (halved * np.cos(phase)) @ even + (halved * np.sin(phase)) @ odd
            if span is not None:
                taylor *= ((stop[part] - start[part]) / self.step)[:, None, None] ** _POWERS
            np.maximum.at(best, owner[part], (taylor @ samples).max(axis=(1, 2)))
        return best


@lru_cache(maxsize=64)
def _bending(degree: int) -> Floats:
    return np.linspace(0, math.pi / _FINER, degree + 1) ** 2 / 4


@lru_cache(maxsize=64)
def _derivatives(degree: int) -> tuple[Floats, Floats, Floats]:
    """What turns the cosine and the sine parts at a point into Taylor's series over a step."""
    orders = np.arange(degree + 1.0)
    factorials = np.cumprod(np.maximum(_POWERS, 1))
    terms = 2 * (orders[:, None] * math.pi / (2 * _FINER * degree)) ** _POWERS / factorials
    terms[0] /= 2
    quarter_turns = 1j**_POWERS
    return orders, terms * quarter_turns.real, terms * -quarter_turns.imag


@lru_cache(maxsize=8)
def _samples(tolerance: float) -> Floats:
    """Powers of points so close that, by Bernstein's inequality, little can hide between them."""
    hidden = min(tolerance / 4, 1e-8)
    steps = math.ceil(math.pi / _FINER / math.sqrt(8 * hidden))
    return np.asarray(np.linspace(-1, 1, steps + 1) ** _POWERS[:, None])
