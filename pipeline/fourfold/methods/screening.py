"""A slow interval that can tell, without finding its limits, which tables' lie above a value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fourfold.methods.declaration import Figures, IntervalFunction, Settings
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.tables import Batch


class Trials(NamedTuple):
    """The rows of a batch to try against each of some values, end to end."""

    rows: Ints
    # How many rows each value has; never 0.
    counts: Ints

    @classmethod
    def of(cls, rows: Sequence[Ints]) -> Self:
        return cls(np.concatenate(rows), np.array([own.size for own in rows]))

    @property
    def starts(self) -> Ints:
        return np.asarray(self.counts.cumsum() - self.counts)


# Called with tables of one size and some values. It gives the trials in which the lower limit
# surely exceeds the value, and those in which it possibly does. It gives None for tables that it
# does not suit, or if any of them might have no interval.
Screen = Callable[[Batch, Floats, Trials, Settings], tuple[Mask, Mask] | None]


@dataclass(frozen=True)
class ScreenedInterval:
    """The `interval` of a method that mirrors, so that one screen serves both limits."""

    interval: IntervalFunction
    screen: Screen

    def __call__(self, batch: Batch, settings: Settings) -> Figures:
        return self.interval(batch, settings)
