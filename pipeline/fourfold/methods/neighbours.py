"""Confidence limits for a grid of similar tables, found from those of a few of them."""

from functools import partial

import numpy as np

from fourfold.methods.apply import apply_test
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.remarks import GAP
from fourfold.numerics.arrays import Floats, Ints
from fourfold.results import Results, Status
from fourfold.tables import Batch

FIGURES = ("estimate", "lower", "upper")
_SPACING = 10
# As a share of the interval's width. The step after one this small is far smaller.
_SETTLED = 1e-9
_MOST_STEPS = 8
_ROOT = 1e-7


def lattice(size: int) -> Ints:
    """Every tenth position, and the last."""
    return np.unique([*range(0, size, _SPACING), size - 1])


def are_simple_roots(method: Method, batch: Batch, results: Results, settings: Settings) -> bool:
    """Whether the estimates and limits are the only values at which the deviate is 0, z and -z."""
    if method.test is None or set(results.column("status")) != {Status.OK}:
        return False
    if any(GAP in note for note in results.column("note")):
        return False
    values = np.array([results.column(name) for name in FIGURES])
    low, high = method.measure.bounds
    return bool(((low < values) & (values < high)).all()) and all(
        (np.abs(_deviate(method, batch, own, settings) - target) < _ROOT).all()
        for own, target in zip(values, _targets(settings), strict=True)
    )


def interpolated(method: Method, known: Results, shape: tuple[int, int]) -> Floats:
    """First guesses at the `FIGURES` of every cell, from the results on the lattice."""
    rows, columns = map(lattice, shape)
    values = np.array([known.column(name) for name in FIGURES]).reshape(3, rows.size, columns.size)
    values = np.log(values) if method.measure.is_ratio else values
    for axis, (size, at) in enumerate(zip(shape, (rows, columns), strict=True), start=1):
        values = np.apply_along_axis(partial(np.interp, np.arange(size), at), axis, values)
    return np.asarray(np.exp(values) if method.measure.is_ratio else values).reshape(3, -1)


def refined(method: Method, batch: Batch, guesses: Floats, settings: Settings) -> Floats:
    """The `FIGURES`, by the secant method. They are NaN where it does not settle."""
    is_ratio = method.measure.is_ratio
    positions = np.log(guesses) if is_ratio else guesses
    width, roots = positions[2] - positions[1], np.full(guesses.shape, np.nan)
    for found, at, target in zip(roots, positions, _targets(settings), strict=True):
        rows, slope = np.arange(len(batch)), -2 * settings.z / width
        last_miss = step = np.zeros(0)
        for _ in range(_MOST_STEPS):
            with np.errstate(all="ignore"):
                value = np.exp(at) if is_ratio else at
                miss = _deviate(method, batch.take(rows), value, settings) - target
                slope = (miss - last_miss) / step if step.size else slope
                step = -miss / slope
            settled = (np.abs(step) <= _SETTLED * width[rows]) & (slope < 0)
            found[rows[settled]] = (at + step)[settled]
            going = ~settled & np.isfinite(step)
            rows, at, last_miss, step = (v[going] for v in (rows, at + step, miss, step))
            if not rows.size:
                break
    return np.asarray(np.exp(roots)) if is_ratio else roots


def _targets(settings: Settings) -> tuple[float, float, float]:
    return 0.0, settings.z, -settings.z


def _deviate(method: Method, batch: Batch, value: Floats, settings: Settings) -> Floats:
    test = apply_test(method, batch, value, settings)
    return np.asarray(np.copysign(np.sqrt(test["statistic"]), test["p_less"] - test["p_greater"]))
