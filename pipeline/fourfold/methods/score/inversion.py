"""From a statistic to its estimate, its limits and its test at any null value."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fourfold.designs import Design
from fourfold.methods.declaration import Figures, Remark, Settings, normal_test
from fourfold.methods.remarks import GAP, NO_DISCORDANT_PAIRS, NO_EVENTS, ONE_OUTCOME, small_strata
from fourfold.methods.score.limits import PRECISION, Curve, nearest_limits, outermost_limits
from fourfold.methods.score.models import RD, Estimand, Model
from fourfold.methods.score.statistics import Statistic, single_stratum_factor
from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.difference_limits import difference_limits
from fourfold.numerics.roots import solve_falling
from fourfold.results import Measure, Status
from fourfold.tables import Batch

# The deviate at values of the measure, for the tables with the given indices.
Deviate = Callable[[Floats, Ints], Floats]

# The `Method.cost` of inverting one statistic.
INVERSION_COST = 30.0

# About this many strata are fitted at a time, so that the arrays stay in the processor's cache.
_BLOCK = 8192

_USE_CONDITIONAL = "The exact conditional and Mantel-Haenszel methods do not have this bias."
_USE_SCORE = "The Miettinen-Nurminen and Mantel-Haenszel methods do not have this bias."
_OUT_OF_RANGE = "The null value lies outside the range of the measure."


class BaseInversion(ABC):
    """A normal deviate as a method's `interval` and `test`, for any design."""

    model: Estimand

    @abstractmethod
    def deviate(self, counts: Floats) -> Deviate: ...

    @abstractmethod
    def estimate(self, counts: Floats) -> Floats: ...

    def interval(self, batch: Batch, settings: Settings) -> Figures:
        _hold_freed_memory()
        counts, model = batch.columns, self.model
        estimate, limits = np.empty(len(batch)), np.empty((2, len(batch)))
        gaps = np.zeros(len(batch), dtype=bool)
        for rows in _blocks(len(batch), 2 * batch.strata):
            block = np.ascontiguousarray(counts[:, rows])
            estimate[rows] = self.estimate(block)
            if self.may_turn(batch, settings):
                guess, own = model.guess(*block.sum(axis=2)), model.position(model.observed(*block))
                limits[:, rows], gaps[rows] = outermost_limits(
                    self._curve(block), settings.z, guess, model.reach, own
                )
            else:
                limits[:, rows] = self._only_limits(block, settings.z)
        lower, upper = model.reported(limits)
        remarks = (
            Remark(model.uninformative(counts), Status.DEGENERATE, _no_information(model)),
            Remark(gaps, Status.OK, GAP),
        )
        return Figures(estimate=estimate, lower=lower, upper=upper, remarks=remarks)

    def test(self, batch: Batch, null: Floats, settings: Settings) -> Figures:
        low, high = self.model.measure.bounds
        value = self.model.reachable(null)
        outside = ~((low <= null) & (null <= high) & np.isfinite(value))
        value[outside] = self.model.measure.null
        deviate = _in_blocks(self.deviate(batch.columns), batch.strata)(
            value, np.arange(len(batch))
        )
        return normal_test(deviate, Remark(outside, Status.UNDEFINED, _OUT_OF_RANGE))

    def may_turn(self, batch: Batch, settings: Settings) -> bool:
        """Whether the deviate can meet a critical value twice.

        Over strata it can, when they conflict so much that their information peaks far apart.
        """
        return batch.stratified

    def _only_limits(self, counts: Floats, z: float) -> Floats:
        """The positions of the limits, for a deviate that does not turn."""
        guess = self.model.guess(*counts.sum(axis=2))
        return nearest_limits(self._curve(counts), z, guess, self.model.reach)

    def _curve(self, counts: Floats) -> Curve:
        deviate = _in_blocks(self.deviate(counts), counts.shape[2])
        return lambda position, rows: deviate(self.model.value(position), rows)


class Inversion(BaseInversion):
    """Inverts a statistic of a model's restricted fit. Subclasses add what one method needs."""

    model: Model

    def __init__(self, model: Model, statistic: Statistic) -> None:
        self.model = model
        self.statistic = statistic

    def deviate(self, counts: Floats) -> Deviate:
        return _deviate_of(self.model, self.statistic, counts)

    def estimate(self, counts: Floats) -> Floats:
        return find_estimate(self.model, self.statistic, counts)

    @property
    def biased_by_small_strata(self) -> bool:
        """Whether the numerator has fitted rates. A plain contrast of the counts has no bias."""
        return self.model.measure is Measure.OR

    def interval(self, batch: Batch, settings: Settings) -> Figures:
        found = super().interval(batch, settings)
        if not self.biased_by_small_strata:
            return found
        (x1, n1), (x2, n2) = batch.arms
        advice = _USE_CONDITIONAL if self.model.measure is Measure.OR else _USE_SCORE
        bias = small_strata(n1 + n2, (x1 + x2 > 0) & (x1 + x2 < n1 + n2), advice)
        return replace(found, remarks=(*found.remarks, bias))

    def _only_limits(self, counts: Floats, z: float) -> Floats:
        if self.model == RD and counts.shape[2] == 1:
            factor = single_stratum_factor(self.statistic, self.model, counts)
            if factor is not None:
                x1, n1, x2, n2 = counts[:, :, 0]
                return difference_limits(x1, n1, x2, n2, z * z * factor)
        return super()._only_limits(counts, z)


def _deviate_of(model: Model, statistic: Statistic, counts: Floats) -> Deviate:
    model = model.sparing_repeats(counts)
    return lambda value, rows: statistic(model, counts.take(rows, axis=1), value)


def find_estimate(model: Model, statistic: Statistic, counts: Floats) -> Floats:
    return zero_of(model, _deviate_of(model, statistic, counts), counts)


def zero_of(model: Estimand, deviate: Deviate, counts: Floats) -> Floats:
    """The zero of a deviate, which in a single stratum is the observed value."""
    if counts.shape[2] == 1:
        return model.observed(*counts[:, :, 0])
    centre, spread, grain = model.guess(*counts.sum(axis=2))
    root = solve_falling(
        lambda position, rows: deviate(model.value(position), rows),
        centre,
        spread,
        -model.reach,
        model.reach,
        xtol=PRECISION * grain / 100,
    )
    # A stratum with one outcome puts a cusp at no effect, which a search only approaches.
    root[np.abs(root) < PRECISION * grain] = 0
    return np.where(model.uninformative(counts), np.nan, model.reported(root))


def _hold_freed_memory() -> None:
    """Free one large, untouched array, which tells glibc to keep that much between allocations.

    Otherwise it hands the working arrays back to the system at every step of a search, and
    fetching them again takes a third of the time.
    """
    np.empty(256 * _BLOCK)


def _blocks(tables: int, strata: int) -> list[slice]:
    size = max(_BLOCK // strata, 1)
    return [slice(start, start + size) for start in range(0, tables, size)]


def _in_blocks(deviate: Deviate, strata: int) -> Deviate:
    def blockwise(value: Floats, rows: Ints) -> Floats:
        deviates = np.empty(rows.size)
        for part in _blocks(rows.size, strata):
            deviates[part] = deviate(value[part], rows[part])
        return deviates

    return blockwise


def _no_information(model: Estimand) -> str:
    if model.measure is not Measure.OR:
        return NO_EVENTS
    return NO_DISCORDANT_PAIRS if model.design is Design.PAIRS else ONE_OUTCOME
