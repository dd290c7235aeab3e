"""Which tables' intervals miss each true value, with few limits found if the method is slow."""

from collections.abc import Iterator, Sequence

import numpy as np

from fourfold.evaluation.evaluator import MethodEvaluator, Sides, outside
from fourfold.evaluation.interpolation import interpolated
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.screening import ScreenedInterval
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.tables import Batch


def misses(
    method: Method, tables: Batch, truths: Floats, rows: Sequence[Ints], settings: Settings
) -> Iterator[tuple[Sides, Mask]]:
    """For each true value and its rows of tables of one size: which miss, and which lack limits."""
    screened, doubtful = _screened(method, tables, truths, rows, settings)
    lower, upper, width = np.zeros((3, len(tables)))
    if doubtful.any():
        used = interpolated(method, truths.tolist()) if method.smooth else method
        found = MethodEvaluator(used, tables.take(doubtful), settings).limits
        lower[doubtful], upper[doubtful], width[doubtful] = found.lower, found.upper, found.width
    missing = np.isnan(width)
    for place, (truth, own) in enumerate(zip(truths.tolist(), rows, strict=True)):
        sides = outside(lower[own], upper[own], truth)
        if screened:
            sides = Sides(*np.where(doubtful[own], sides, screened[place]))
        yield sides, missing[own]


def _screened(
    method: Method, tables: Batch, truths: Floats, rows: Sequence[Ints], settings: Settings
) -> tuple[list[Sides], Mask]:
    """The screen's verdicts, and the tables that it leaves in doubt at any true value."""
    doubtful = np.ones(len(tables), dtype=bool)
    if not isinstance(method.interval, ScreenedInterval):
        return [], doubtful
    with np.errstate(all="ignore"):
        mirrored = 1 / truths if method.measure.is_ratio else -truths
        above = method.interval.screen(tables, truths, rows, settings)
        below = above and method.interval.screen(tables.swapped(), mirrored, rows, settings)
    if not (above and below):
        return [], doubtful
    doubtful[:] = False
    for side in (above, below):
        for own, (surely, possibly) in zip(rows, side, strict=True):
            doubtful[own[surely != possibly]] = True
    return [Sides(high[0], low[0]) for high, low in zip(above, below, strict=True)], doubtful
