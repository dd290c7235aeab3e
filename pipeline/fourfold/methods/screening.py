"""A slow interval that can tell, without finding its limits, which tables' lie above a value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fourfold.methods.declaration import Figures, IntervalFunction, Settings
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.tables import Batch

# Called with tables of one size, some values, and the rows to try against each value. For each
# value it gives the rows whose lower limit surely exceeds it, and those whose limit possibly does.
# It gives None for tables that it does not suit, or if any of them might have no interval.
Screen = Callable[[Batch, Floats, Sequence[Ints], Settings], list[tuple[Mask, Mask]] | None]


@dataclass(frozen=True)
class ScreenedInterval:
    """The `interval` of a method that mirrors, so that one screen serves both limits."""

    interval: IntervalFunction
    screen: Screen

    def __call__(self, batch: Batch, settings: Settings) -> Figures:
        return self.interval(batch, settings)
