"""Finding the repeats among many sets of counts, so that each is worked on once."""

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask


def distinct_columns(matrix: Floats) -> tuple[Ints, Ints]:
    """The index of the first column of each kind, and where every column is among those."""
    # One number for each column sorts many times as quickly as the columns themselves.
    key = (matrix * np.cos(np.arange(len(matrix)))[:, np.newaxis]).sum(axis=0)
    order = np.argsort(key)
    fresh = _changes(key[np.newaxis, order])
    repeats = np.flatnonzero(~fresh)
    if (matrix[:, order[repeats]] != matrix[:, order[repeats - 1]]).any():  # keys that collide
        order = np.lexsort(matrix)
        fresh = _changes(matrix.take(order, axis=1))
    position = np.empty(order.size, dtype=np.intp)
    position[order] = fresh.cumsum() - 1
    return np.minimum.reduceat(order, np.flatnonzero(fresh)), position


def _changes(columns: Floats) -> Mask:
    """Whether each column differs from the one before it."""
    changes = np.ones(columns.shape[1], dtype=bool)
    changes[1:] = (columns[:, 1:] != columns[:, :-1]).any(axis=0)
    return changes
