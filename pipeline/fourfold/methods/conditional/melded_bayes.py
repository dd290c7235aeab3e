"""Intervals from two beta variates: melded confidence limits, and Bayesian credible limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fourfold.methods.conditional.inference import doubled, observed_ratio
from fourfold.methods.declaration import Figures, Method, Remark, Scaling, Settings, Standing
from fourfold.methods.remarks import NO_EVENTS, ONE_OUTCOME
from fourfold.methods.screening import ScreenedInterval, Trials
from fourfold.numerics.arrays import Floats, Mask
from fourfold.numerics.beta import Beta
from fourfold.numerics.beta_contrast import Contrast, Difference, LogOddsRatio, LogRatio
from fourfold.numerics.beta_grid import grid_tails
from fourfold.results import Measure, Status
from fourfold.tables import Batch

_PRIOR_ALONE = "The counts hold no information on this measure, so the interval reflects the prior."
# With more counts in a group, interpolating the limits is quicker.
_MOST_COUNTS_SCREENED = 400

_Variate = Callable[[Floats, Floats], Beta]


def _lower_variate(x: Floats, n: Floats) -> Beta:
    """The variate whose quantiles are the lower Clopper-Pearson limits."""
    return Beta(x, n - x + 1)


def _upper_variate(x: Floats, n: Floats) -> Beta:
    return Beta(x + 1, n - x)


def jeffreys_posterior(x: Floats, n: Floats) -> Beta:
    return Beta(x + 0.5, n - x + 0.5)


def _runs(counts: Floats, n: float, trials: Trials) -> tuple[Floats, int]:
    """The starts of runs of one length, each around the counts that are tried against a value."""
    least, most = (end.reduceat(counts, trials.starts) for end in (np.minimum, np.maximum))
    length = int((most - least).max()) + 1
    return np.clip(np.ceil((least + most + 1 - length) / 2), 0, n + 1 - length), length


def _melded_pairs(batch: Batch) -> tuple[Beta, Beta]:
    """The two variates of every lower limit, and then those with the groups swapped."""
    x1, n1, x2, n2 = batch.totals
    return (
        Beta.joined(_lower_variate(x1, n1), _lower_variate(x2, n2)),
        Beta.joined(_upper_variate(x2, n2), _upper_variate(x1, n1)),
    )


@dataclass(frozen=True)
class _Comparison:
    """One measure, as a contrast of two beta variates."""

    measure: Measure
    name: str
    contrast: Contrast

    def melded_interval(self, batch: Batch, settings: Settings) -> Figures:
        firsts, seconds = _melded_pairs(batch)
        lower, upper = self.contrast.quantile(firsts, seconds, settings.alpha / 2).reshape(2, -1)
        note = ONE_OUTCOME if self.measure is Measure.OR else NO_EVENTS
        return Figures(
            estimate=self._observed(batch),
            lower=self._from_contrast(lower),
            upper=self._from_contrast(-upper),
            remarks=(Remark(self._uninformative(batch), Status.DEGENERATE, note),),
        )

    def melded_test(self, batch: Batch, null: Floats, settings: Settings) -> Figures:
        value = self._to_contrast(null)
        tails = self.contrast.below(*_melded_pairs(batch), np.append(value, -value))
        greater, less = tails.reshape(2, -1)
        return Figures(p_value=doubled(greater, less), p_greater=greater, p_less=less)

    def credible_interval(self, batch: Batch, settings: Settings) -> Figures:
        x1, n1, x2, n2 = batch.totals
        first, second = jeffreys_posterior(x1, n1), jeffreys_posterior(x2, n2)
        # A symmetric posterior has its median exactly at no effect, and not a rounding error away.
        symmetric = (x1 == x2) & (n1 == n2) | (2 * x1 == n1) & (2 * x2 == n2)
        median, lower, upper = self.contrast.quantile(
            Beta.joined(first, first, second),
            Beta.joined(second, second, first),
            np.repeat([0.5, settings.alpha / 2, settings.alpha / 2], len(batch)),
        ).reshape(3, -1)
        return Figures(
            estimate=self._from_contrast(np.where(symmetric, 0.0, median)),
            lower=self._from_contrast(lower),
            upper=self._from_contrast(-upper),
            remarks=(Remark(self._uninformative(batch), Status.OK, _PRIOR_ALONE),),
        )

    def screen(
        self,
        variates: tuple[_Variate, _Variate],
        batch: Batch,
        values: Floats,
        trials: Trials,
        settings: Settings,
    ) -> tuple[Mask, Mask] | None:
        """The lower limit is above a value if less than alpha / 2 of the contrast is below it."""
        x1, n1, x2, n2 = batch.totals
        x1, x2 = x1.take(trials.rows), x2.take(trials.rows)
        (start1, length1), (start2, length2) = _runs(x1, n1[0], trials), _runs(x2, n2[0], trials)
        if max(length1, length2) > _MOST_COUNTS_SCREENED:
            return None
        firsts = variates[0](start1[:, None] + np.arange(length1), n1[:1])
        seconds = variates[1](start2[:, None] + np.arange(length2), n2[:1])
        tail, error = grid_tails(self.contrast, firsts, seconds, self._to_contrast(values))
        corners = (np.arange(values.size) * length1 - start1) * length2 - start2
        cells = (corners.repeat(trials.counts) + x1 * length2 + x2).astype(np.intp)
        excess = tail - settings.alpha / 2
        return (excess < -error).take(cells), ~(excess > error).take(cells)

    def _to_contrast(self, value: Floats) -> Floats:
        return np.log(value) if self.measure.is_ratio else value

    def _from_contrast(self, value: Floats) -> Floats:
        if not self.measure.is_ratio:
            return value
        return np.exp(np.where(np.abs(value) == self.contrast.bound, value * np.inf, value))

    def _observed(self, batch: Batch) -> Floats:
        x1, n1, x2, n2 = batch.totals
        if self.measure is Measure.OR:
            return np.asarray(x1 * (n2 - x2) / (x2 * (n1 - x1)))
        return observed_ratio(batch) if self.measure.is_ratio else np.asarray(x1 / n1 - x2 / n2)

    def _uninformative(self, batch: Batch) -> Mask:
        return np.isnan(self._observed(batch))


_COMPARISONS = (
    _Comparison(Measure.RD, "difference", Difference()),
    _Comparison(Measure.RR, "ratio", LogRatio()),
    _Comparison(Measure.OR, "odds ratio", LogOddsRatio()),
)

METHODS = (
    *(
        Method(
            id=f"{comparison.measure}.melded",
            label="Melded",
            measure=comparison.measure,
            definition=(
                f"Melded confidence interval. Each limit is a quantile of the {comparison.name}"
                " of two beta variables, found by numerical integration. One variable gives the"
                " lower Clopper-Pearson limits of one group, and the other gives the upper limits"
                f" of the other group. The estimate is the observed {comparison.name}."
            ),
            source="Fay, Proschan and Brittain (2015), Biometrics 71:146-156",
            standing=Standing.ACCEPTABLE,
            reason=(
                "It always agrees with the one-sided Fisher exact tests, and is equally"
                " conservative."
            ),
            interval=ScreenedInterval(
                comparison.melded_interval,
                partial(comparison.screen, (_lower_variate, _upper_variate)),
            ),
            test=comparison.melded_test,
            cost=800,
            scaling=Scaling.SQUARE_ROOT,
            convex=True,
            smooth=True,
        )
        for comparison in _COMPARISONS
    ),
    *(
        Method(
            id=f"{comparison.measure}.bayes",
            label="Bayesian, Jeffreys prior",
            measure=comparison.measure,
            definition=(
                f"Equal-tailed credible interval for the {comparison.name}, with independent"
                " Beta(1/2, 1/2) priors on the two rates. It is found by numerical integration."
                " The estimate is the posterior median. The limits are not modified when a count"
                " is zero."
            ),
            source="Agresti and Min (2005), Biometrics 61:515-523",
            standing=Standing.ACCEPTABLE,
            reason="Its average frequentist coverage is close to the nominal level.",
            interval=ScreenedInterval(
                comparison.credible_interval,
                partial(comparison.screen, (jeffreys_posterior, jeffreys_posterior)),
            ),
            cost=1000,
            scaling=Scaling.SQUARE_ROOT,
            convex=True,
            smooth=True,
        )
        for comparison in _COMPARISONS
    ),
)
