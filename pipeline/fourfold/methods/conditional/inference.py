"""Exact tests and intervals for any model that reduces a table to one count."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fourfold.methods.declaration import Figures, Remark, Settings
from fourfold.methods.remarks import GAP, NO_DISCORDANT_PAIRS, NO_EVENTS, ONE_OUTCOME
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.discrete import series
from fourfold.numerics.discrete.families import Binomial, Family, Hypergeometric
from fourfold.numerics.discrete.fisher import MOST_SUBJECTS, fisher_p_values
from fourfold.numerics.discrete.orderings import ByProbability, Ordering
from fourfold.numerics.discrete.profile import (
    Profile,
    central_lower_limit,
    maximum_likelihood_theta,
    profiles_at,
    profiles_for_limits,
    tail_probability,
)
from fourfold.results import Status
from fourfold.tables import Batch

# The widest range of the count that is worked out, for one stratum and for a convolution.
_MOST_FREEDOM = 4e9
_MOST_STRATIFIED_FREEDOM = 3e7

_TOO_LARGE = "The counts are too large for the exact distribution to be computed."


@dataclass(frozen=True)
class Model:
    """How a design becomes a count with a parameter theta, and theta a measure."""

    family: Callable[[Batch], Family]
    # The estimate for an unstratified table, where it has a closed form.
    observed: Callable[[Batch], Floats] | None = None
    # The note for a table whose margins fix the count.
    no_information: str = ""
    to_theta: Callable[[Floats], Floats] = np.log
    from_theta: Callable[[Floats], Floats] = np.exp


def _split_of_events(batch: Batch) -> Family:
    x1, t1, x2, t2 = batch.columns
    return Binomial.of(x1, x1 + x2, t1 / t2)


def _discordant_pairs(batch: Batch) -> Family:
    _, only1, only2, _ = batch.columns
    return Binomial.of(only1, only1 + only2)


def observed_ratio(batch: Batch) -> Floats:
    x1, size1, x2, size2 = batch.totals
    return np.asarray(x1 * size2 / (x2 * size1))


ODDS_RATIO = Model(lambda batch: Hypergeometric(batch.columns), no_information=ONE_OUTCOME)
RATE_RATIO = Model(_split_of_events, observed_ratio, NO_EVENTS)
PAIRED_ODDS_RATIO = Model(
    _discordant_pairs,
    observed=lambda batch: batch.totals[1] / batch.totals[2],
    no_information=NO_DISCORDANT_PAIRS,
)
PROPORTION = Model(
    lambda batch: Binomial.of(*batch.columns),
    observed=lambda batch: batch.totals[0] / batch.totals[1],
    to_theta=special.logit,
    from_theta=special.expit,
)


@dataclass(frozen=True)
class Exact:
    """A test and the interval that inverts it.

    The test doubles the smaller tail, unless an `ordering` ranks the counts of both sides. A tail
    holds the observed count, or with `mid_p` half of it.
    """

    model: Model
    mid_p: bool = False
    ordering: Ordering | None = None

    @property
    def _observed_share(self) -> float:
        return 0.5 if self.mid_p else 1.0

    def test(self, batch: Batch, null: Floats, settings: Settings) -> Figures:
        family, feasible, remarks = self._feasible_tables(batch)
        found = np.full((3, len(batch)), np.nan)
        found[:, feasible] = self._p_values(family, self.model.to_theta(null[feasible]))
        greater, less, p_value = found
        if not self.ordering:
            p_value = doubled(greater, less)
        return Figures(p_value=p_value, p_greater=greater, p_less=less, remarks=remarks)

    def test_of_no_effect(self, batch: Batch, null: Floats, settings: Settings) -> Figures:
        """The test of a ratio of 1, whatever the null value."""
        return self.test(batch, np.ones(len(batch)), settings)

    def interval(self, batch: Batch, settings: Settings) -> Figures:
        """The limits, with the conditional maximum-likelihood estimate."""
        family, feasible, remarks = self._feasible_tables(batch)
        found, gap = np.full((3, len(batch)), np.nan), np.zeros(len(batch), dtype=bool)
        closed_form = None if batch.stratified else self.model.observed
        found[:, feasible], gap[feasible] = self._thetas(family, settings.alpha, not closed_form)
        estimate, lower, upper = found
        return Figures(
            estimate=closed_form(batch) if closed_form else self.model.from_theta(estimate),
            lower=self.model.from_theta(lower),
            upper=self.model.from_theta(upper),
            remarks=(*remarks, Remark(gap, Status.OK, GAP)),
        )

    def _p_values(self, family: Family, theta: Floats) -> Floats:
        """The upper tail, the lower tail, and the p-value of the ordering if there is one."""
        found, left = np.full((3, len(family)), np.nan), np.arange(len(family))
        if family.strata == 1 and isinstance(self.ordering, ByProbability | None):
            if self.ordering and isinstance(family, Hypergeometric):
                x1, n1, x2, n2 = family.columns[..., 0]
                tabled = (theta == 0) & (n1 + n2 <= MOST_SUBJECTS)
                if tabled.all():
                    return fisher_p_values(x1, n1, x2, n2)
                found[:, tabled] = fisher_p_values(*family.columns[:, tabled, 0])
                left = left[~tabled]
            found[:, left] = series.tails(family.take(left), theta[left], self._observed_share)
            left = left[np.isnan(found[0, left])]
        if not left.size:
            return found
        greater, less, p_value = found
        for members, profile in profiles_at(family.take(left), theta[left]):
            rows = left[members]
            greater[rows] = tail_probability(profile, self._observed_share)
            less[rows] = tail_probability(profile.mirrored(), self._observed_share)
            if self.ordering:
                p_value[rows] = self.ordering.p_value(profile)
        return found

    def _thetas(self, family: Family, alpha: float, with_estimate: bool) -> tuple[Floats, Mask]:
        """The estimate and the two limits, and whether the test rejects some theta between them."""
        least, greatest = family.extremes
        found, gap = np.full((3, len(family)), np.nan), np.zeros(len(family), dtype=bool)
        found[1:, least & greatest] = [[-np.inf], [np.inf]]
        left = np.flatnonzero(~(least & greatest))
        if family.strata == 1 and not self.ordering:
            found[:, left] = series.central_thetas(family.take(left), alpha, self._observed_share)
            left = left[np.isnan(found[:, left]).any(axis=0)]
        if not left.size:
            return found, gap
        for members, profile in profiles_for_limits(family.take(left), alpha):
            rows = left[members]
            if not self.ordering:
                shifts = series.solve_series(
                    profile.series(), least[rows], greatest[rows], alpha, self._observed_share
                )
                found[:, rows] = profile.centre + shifts
                unsolved = np.flatnonzero(np.isnan(shifts).any(axis=0))
                rows, profile = rows[unsolved], profile.take(unsolved)
            if rows.size:
                found[:, rows], gap[rows] = self._searched(
                    profile, alpha, least[rows], greatest[rows], with_estimate
                )
        return found, gap

    def _searched(
        self, profile: Profile, alpha: float, least: Mask, greatest: Mask, with_estimate: bool
    ) -> tuple[Floats, Mask]:
        """As `_thetas`, by searches that keep their roots bracketed."""
        estimate = np.where(least, -np.inf, np.inf)
        if with_estimate:
            inner = ~least & ~greatest
            estimate[inner] = maximum_likelihood_theta(profile.take(inner))
        limits, gap = np.full((2, len(profile)), -np.inf), np.zeros(len(profile), dtype=bool)
        for limit, side, finite in zip(
            limits, (profile, profile.mirrored()), (~least, ~greatest), strict=True
        ):
            limit[finite], broken = self._lower_limit(side.take(finite), alpha)
            gap[finite] |= broken
        return np.array([estimate, limits[0], -limits[1]]), gap

    def _lower_limit(self, profile: Profile, alpha: float) -> tuple[Floats, Mask]:
        if self.ordering:
            return self.ordering.lower_limit(profile, alpha)
        limit = central_lower_limit(profile, alpha, self._observed_share)
        return limit, np.zeros(len(profile), dtype=bool)

    def _feasible_tables(self, batch: Batch) -> tuple[Family, Ints, tuple[Remark, ...]]:
        """The tables that are not too large, their rows, and remarks on the margins."""
        family = self.model.family(batch)
        freedom = family.freedom
        too_large = freedom > (_MOST_STRATIFIED_FREEDOM if batch.stratified else _MOST_FREEDOM)
        remarks = (
            Remark(too_large, Status.TOO_LARGE, _TOO_LARGE),
            Remark(freedom == 0, Status.DEGENERATE, self.model.no_information),
        )
        feasible = np.flatnonzero(~too_large)
        return family.take(feasible) if too_large.any() else family, feasible, remarks


def doubled(greater: Floats, less: Floats) -> Floats:
    """The central two-sided p-value: twice the smaller tail, and at most 1."""
    return np.asarray(np.minimum(2 * np.minimum(greater, less), 1.0))
