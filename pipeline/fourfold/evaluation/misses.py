"""Which tables' intervals miss each true value, with few limits found if the method is slow."""

import numpy as np

from fourfold.evaluation.evaluator import MethodEvaluator, Sides, equal_values
from fourfold.evaluation.interpolation import interpolated
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.screening import ScreenedInterval, Trials
from fourfold.numerics.arrays import Floats, Mask
from fourfold.tables import Batch


def misses(
    method: Method, tables: Batch, truths: Floats, trials: Trials, settings: Settings
) -> tuple[Sides, Mask]:
    """For each trial of a table against a true value: whether it misses, or lacks limits."""
    screened, doubtful = _screened(method, tables, truths, trials, settings)
    if screened and not doubtful.any():
        return screened, np.zeros(trials.rows.size, dtype=bool)
    lower, upper, width = np.zeros((3, len(tables)))
    used = interpolated(method, truths.tolist()) if method.smooth else method
    found = MethodEvaluator(used, tables.take(doubtful), settings).limits
    lower[doubtful], upper[doubtful], width[doubtful] = found.lower, found.upper, found.width
    least, most = (end.repeat(trials.counts) for end in equal_values(truths))
    sides = Sides(lower.take(trials.rows) > most, upper.take(trials.rows) < least)
    if screened:
        sides = Sides(*np.where(doubtful.take(trials.rows), sides, screened))
    return sides, np.isnan(width).take(trials.rows)


def _screened(
    method: Method, tables: Batch, truths: Floats, trials: Trials, settings: Settings
) -> tuple[Sides | None, Mask]:
    """The screen's verdicts, and the tables that it leaves in doubt at any true value."""
    doubtful = np.ones(len(tables), dtype=bool)
    if not isinstance(method.interval, ScreenedInterval):
        return None, doubtful
    with np.errstate(all="ignore"):
        mirrored = 1 / truths if method.measure.is_ratio else -truths
        above = method.interval.screen(tables, truths, trials, settings)
        below = above and method.interval.screen(tables.swapped(), mirrored, trials, settings)
    if not (above and below):
        return None, doubtful
    doubtful[:] = False
    for surely, possibly in (above, below):
        doubtful[trials.rows[surely != possibly]] = True
    return Sides(above[0], below[0]), doubtful
