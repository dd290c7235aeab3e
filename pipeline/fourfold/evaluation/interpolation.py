"""A slow method's limits on thousands of tables of one size, from a few hundred of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fourfold.designs import Design
from fourfold.methods.apply import apply_interval
from fourfold.methods.declaration import Figures, Method, Settings
from fourfold.numerics.arrays import Floats
from fourfold.tables import Batch

# About how many tables the method itself is then run on. With fewer, it is run on them all.
TABLES_COMPUTED = 300
# Between knots, on the logit scale.
_SPACING = 0.3
_DEGREE = 5
# As a share of the interval's width: several times the spline's largest error.
_DOUBT = 5e-4


def interpolated(method: Method, truths: Sequence[float]) -> Method:
    """A stand-in for a `smooth` method, whose intervals hold or miss each of `truths` as its do.

    The limits come from a spline over the two counts. The method itself gives those of a table
    with a zero cell, and any that lie so near a true value that the spline's error could matter.
    """
    ratio = method.measure.is_ratio

    def interval(batch: Batch, settings: Settings) -> Figures:
        def exact(tables: Batch) -> Floats:
            found = apply_interval(method, tables, settings)
            return np.array([found["lower"], found["upper"]])

        x1, n1, x2, n2 = batch.totals
        inner = (x1 > 0) & (x1 < n1) & (x2 > 0) & (x2 < n2)
        limits, doubtful = np.empty((2, len(batch))), np.ones(len(batch), dtype=bool)
        if inner.sum() > TABLES_COMPUTED and np.ptp(x1[inner]) and np.ptp(x2[inner]):
            from scipy.interpolate import RectBivariateSpline

            k1, k2 = _knots(x1[inner], n1[0]), _knots(x2[inner], n2[0])
            grid = Batch.of(
                Design.PROPORTIONS, k1.repeat(k2.size), n1[0], np.tile(k2, k1.size), n2[0]
            )
            at_knots = (np.log(exact(grid)) if ratio else exact(grid)).reshape(2, k1.size, k2.size)
            degrees = {"kx": min(_DEGREE, k1.size - 1), "ky": min(_DEGREE, k2.size - 1)}
            splines = [
                RectBivariateSpline(_logit(k1, n1[0]), _logit(k2, n2[0]), values, **degrees)
                for values in at_knots
            ]
            where = _logit(x1[inner], n1[0]), _logit(x2[inner], n2[0])
            lower, upper = fitted = np.array([spline.ev(*where) for spline in splines])
            lines = np.log(truths) if ratio else np.array(truths)
            nearest = np.abs(fitted[:, :, np.newaxis] - lines).min(axis=(0, 2))
            doubtful[inner] = nearest < _DOUBT * (upper - lower)
            limits[:, inner] = np.exp(fitted) if ratio else fitted
        if doubtful.any():
            limits[:, doubtful] = exact(batch.take(doubtful))
        return Figures(lower=limits[0], upper=limits[1])

    return replace(method, interval=interval, test=None)


def _logit(events: Floats, subjects: float) -> Floats:
    return np.asarray(np.log(events / (subjects - events)))


def _knots(events: Floats, subjects: float) -> Floats:
    """Whole counts that span `events`, evenly spread on the logit scale."""
    low, high = _logit(np.array([events.min(), events.max()]), subjects)
    places = np.linspace(low, high, max(int(np.ceil((high - low) / _SPACING)), _DEGREE) + 1)
    return np.unique(np.round(subjects / (1 + np.exp(-places))))
