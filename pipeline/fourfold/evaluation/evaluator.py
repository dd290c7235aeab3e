"""What one method concludes from each table of a sample space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fourfold.designs import Design
from fourfold.errors import InputError, Problem
from fourfold.evaluation.conventions import DEFAULT_CONVENTION, Convention
from fourfold.evaluation.scenarios import effect
from fourfold.methods.apply import MethodOutput, apply_interval, apply_test
from fourfold.methods.declaration import Method, Settings
from fourfold.numerics.arrays import Floats, Mask
from fourfold.results import Measure, Status
from fourfold.tables import Batch

# Pieces of this many strata keep a method's working arrays in the processor's cache.
_STRATA_AT_A_TIME = 16_384
# Values that differ by less than this share are equal: 0.3 - 0.1 is 0.2, and 1/20 is 1 - 0.95.
_ROUNDING = 1e-12


class TooLargeError(InputError):
    """A method refuses some of the tables, so its behaviour cannot be known."""


class Limits(NamedTuple):
    """Each table's interval, with the convention standing in where there is none."""

    lower: Floats
    upper: Floats
    # Whether the table counts at all.
    counted: Mask
    # The method's own interval, on the log scale for a ratio; NaN where it gives none.
    width: Floats


class Sides(NamedTuple):
    """The tables that put the measure above a value, and those that put it below."""

    above: Mask
    below: Mask

    @property
    def either(self) -> Mask:
        return self.above | self.below


def equal_values(value: Floats | float) -> tuple[Floats, Floats]:
    """The least and the greatest limit that count as equal to a value."""
    slack = np.where(np.isfinite(value), _ROUNDING * np.abs(value), 0.0)
    return value - slack, value + slack


def outside(lower: Floats, upper: Floats, value: float) -> Sides:
    """The intervals that lie wholly above the value, and wholly below it."""
    least, most = equal_values(value)
    return Sides(lower > most, upper < least)


@dataclass(frozen=True, eq=False)
class MethodEvaluator:
    """One method on a batch. Its limits are computed once, however many values are tried."""

    method: Method
    tables: Batch
    settings: Settings
    convention: Convention = DEFAULT_CONVENTION

    @cached_property
    def limits(self) -> Limits:
        lower, upper, estimate = self._interval
        missing = np.isnan(lower) | np.isnan(upper)
        with np.errstate(all="ignore"):
            span = np.log(upper / lower) if self.method.measure.is_ratio else upper - lower
        width = np.where(lower == upper, 0.0, span)

        point = np.where(np.isnan(estimate), self._crude_estimate, estimate)
        open_ended = missing & (np.isnan(point) | self._forgiven) | self._never_rejects
        lower = np.where(open_ended, -np.inf, np.where(missing, point, lower))
        upper = np.where(open_ended, np.inf, np.where(missing, point, upper))
        counted = {
            Convention.EXCLUDED: ~missing,
            Convention.GART: (self._events > 0) & ~self._only_events,
        }.get(self.convention, np.ones_like(missing))
        return Limits(lower, upper, counted, width)

    def rejections(self, null: float, *, one_sided: bool = False) -> Sides:
        """By the method's test, or failing that its interval. A missing result never rejects.

        The test is two-sided at 1 - level, or else each side is tested at half of that.
        """
        if self.method.test is None:
            lower, upper, _ = self._interval
            above, below = outside(lower, upper, null)
        else:
            two_sided, greater, less = self._p_values(null)
            alpha = self.settings.alpha * (1 + _ROUNDING)
            tails = ~np.isnan(greater + less)
            higher = np.where(tails, greater < less, self._crude_estimate > null)
            if one_sided and (self.method.central or self.method.interval is None):
                two_sided = np.where(tails, 2 * np.minimum(greater, less), two_sided)
            above, below = (two_sided <= alpha) & higher, (two_sided <= alpha) & ~higher
        return Sides(above & ~self._never_rejects, below & ~self._never_rejects)

    def misses_by_test(self, value: float) -> tuple[Sides, Mask]:
        """Which intervals miss one value, and which do not exist, at the cost of a test.

        For a central method whose accepted values have no gap. Limits are computed only for the
        tables that the test cannot decide.
        """
        _, greater, less = self._p_values(value)
        tail = self.settings.alpha / 2
        above, below, missing = greater < tail, less < tail, np.isnan(greater + less)
        if (rows := np.flatnonzero(missing)).size:
            rest = MethodEvaluator(
                self.method, self.tables.take(rows), self.settings, self.convention
            ).limits
            above[rows], below[rows] = outside(rest.lower, rest.upper, value)
            missing[rows] = np.isnan(rest.width)
        return Sides(above, below), missing

    @cached_property
    def _interval(self) -> list[Floats]:
        return self._in_pieces(
            lambda piece: apply_interval(self.method, piece, self.settings),
            ("lower", "upper", "estimate"),
        )

    def _p_values(self, null: float) -> list[Floats]:
        return self._in_pieces(
            lambda piece: apply_test(self.method, piece, null, self.settings),
            ("p_value", "p_greater", "p_less"),
        )

    def _in_pieces(
        self, run: Callable[[Batch], MethodOutput], names: tuple[str, ...]
    ) -> list[Floats]:
        step = max(_STRATA_AT_A_TIME // self.tables.strata, 1)
        pieces = []
        for start in range(0, len(self.tables), step):
            outcome = run(self.tables.take(slice(start, start + step)))
            unanswered = np.flatnonzero(np.isnan(outcome[names[0]]))
            refused = unanswered[outcome.status[unanswered] == Status.TOO_LARGE.value]
            if refused.size:
                fault = f"Some tables of this design are too large for {self.method.id}."
                raise TooLargeError(Problem("", fault, outcome.note[refused[0]]))
            pieces.append([outcome[name] for name in names])
        return [np.concatenate(column) for column in zip(*pieces, strict=True)]

    @cached_property
    def _crude_estimate(self) -> Floats:
        if self.tables.design is Design.PAIRS and self.method.measure is Measure.OR:
            return effect(Measure.RR, *self.tables.totals[1:3])
        rates = [
            events / size for events, size in self.tables.design.rules.arms(self.tables.totals)
        ]
        return effect(self.method.measure, *rates) if len(rates) == 2 else rates[0]

    @cached_property
    def _events(self) -> Floats:
        return np.asarray(np.sum([arm.events for arm in self.tables.arms], axis=(0, 2)))

    @property
    def _only_events(self) -> Mask:
        subjects = np.sum([arm.size for arm in self.tables.arms], axis=(0, 2))
        return np.asarray((self._events == subjects) & (self.tables.design is Design.PROPORTIONS))

    @property
    def _never_rejects(self) -> Mask:
        """The tables that reject nothing, whatever the method says."""
        return np.asarray((self._events == 0) & (self.convention is Convention.MARTIN_ANDRES))

    @property
    def _forgiven(self) -> Mask | bool:
        """Where a missing interval covers every value."""
        if self.convention is not Convention.GART:
            return self.convention is not Convention.MIETTINEN_NURMINEN
        x1, n1, x2, n2 = self.tables.totals
        pooled = self._events / (n1 + n2)
        variance = pooled * (1 - pooled if self.tables.design is Design.PROPORTIONS else 1)
        gap = (x1 / n1 - x2 / n2) ** 2
        return np.asarray((gap > 0) & (gap <= self.settings.z**2 * variance * (1 / n1 + 1 / n2)))
