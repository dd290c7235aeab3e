"""The rate ratio of two arms from each subject's count of events."""

import math
from functools import cached_property

import numpy as np

from fourfold.methods.models.fitting import ModelMatrix, fit_counts, require_events
from fourfold.methods.models.sample import Contrast, NoFitError, Sample
from fourfold.numerics.arrays import Floats
from fourfold.numerics.normal import upper_tail
from fourfold.results import Status

_MOST_EVENTS = 1_000_000
_SCANNED_KAPPA, _HIGHEST_KAPPA = 5.0, 1e8
_EVENTLESS = "Levels of a factor with no events in either arm are left out."
_POISSON = "The counts vary no more than Poisson counts, so this is the Poisson result."


class RecurrentEvents:
    def __init__(self, sample: Sample) -> None:
        if sample.events[sample.time == 0].any():
            raise NoFitError("A subject has events but no time.")
        sample = sample.take(sample.time > 0)
        require_events(sample, binary=False)
        informative = np.ones(len(sample.arm), dtype=bool)
        for term in sample.terms:
            if term.is_factor:
                informative &= np.isin(term.values, term.values[sample.events > 0])
        self._sample = sample.take(informative)
        self._matrix = ModelMatrix.of(self._sample)
        self._note = f"{_EVENTLESS * (not informative.all())} {self._matrix.note}".strip()
        self._poisson = fit_counts(self._matrix)

    def robust(self) -> Contrast:
        sample, x, mean = self._sample, self._matrix.x, self._means(self._poisson)
        squares = sample.weight * (sample.events - mean) ** 2
        # Residuals that are only rounding error would give an interval of spurious precision.
        squares[np.abs(sample.events - mean) < 1e-9 * mean] = 0
        bread = self._matrix.inverse_information(mean)
        covariance = bread @ (x.T @ (x * squares[:, np.newaxis])) @ bread
        dispersion = float((squares / mean).sum() / (sample.weight.sum() - x.shape[1]))
        return Contrast(*_ratio(self._poisson, covariance), {"dispersion": dispersion}, self._note)

    def negative_binomial(self) -> Contrast:
        kappa = self._kappa()
        beta = fit_counts(self._matrix, kappa, self._poisson)
        mean = self._means(beta)
        gain = self._likelihood(kappa, mean) - self._likelihood(0, self._means(self._poisson))
        p_value = float(upper_tail(np.sqrt(max(2 * gain, 0)))) if kappa else 1.0
        covariance = self._matrix.inverse_information(mean / (1 + kappa * mean))
        note = f"{_POISSON * (not kappa)} {self._note}".strip()
        derived = {"kappa": kappa, "p_overdispersion": p_value}
        return Contrast(*_ratio(beta, covariance), derived, note)

    def _means(self, beta: Floats) -> Floats:
        return np.asarray(self._sample.time * np.exp(self._matrix.x @ beta))

    def _kappa(self) -> float:
        """The highest peak of the profile likelihood, which in a small sample can have several."""
        from scipy.optimize import brentq

        fits = {0.0: self._poisson}

        def means(kappa: float) -> Floats:
            if kappa not in fits:
                nearest = min(fits, key=lambda known: abs(known - kappa))
                fits[kappa] = fit_counts(self._matrix, kappa, fits[nearest])
            return self._means(fits[kappa])

        def score(kappa: float) -> float:
            return self._score(kappa, means(kappa))

        events = self._sample.weight @ self._sample.events
        rising = bool(score(0.0) > 1e-9 * events)
        peaks = [] if rising else [0.0]
        # From where the variance is a tenth above the mean.
        low, high = 0.0, 0.1 * self._sample.weight.sum() / events
        while rising or low < _SCANNED_KAPPA:
            if high > _HIGHEST_KAPPA:
                raise NoFitError("The dispersion has no finite estimate.")
            try:
                was_rising, rising = rising, score(high) > 0
            except NoFitError:
                if rising:
                    raise
                break
            if was_rising and not rising:
                peaks.append(float(brentq(score, low, high, xtol=1e-14, rtol=1e-10)))
            low, high = high, 3 * high
        return max(peaks, key=lambda kappa: self._likelihood(kappa, means(kappa)))

    @cached_property
    def _exceeding(self) -> Floats:
        """For j = 0, 1, ...: the subjects with more than j events.

        Sums over these stand for differences of log-gamma functions, which cancel as kappa nears 0.
        """
        if self._sample.events.max() > _MOST_EVENTS:
            raise NoFitError(f"A subject has over {_MOST_EVENTS:,} events.", Status.TOO_LARGE)
        having = np.bincount(self._sample.events.astype(np.intp), self._sample.weight)
        return np.asarray(np.cumsum(having[::-1])[-2::-1], dtype=np.float64)

    def _likelihood(self, kappa: float, mean: Floats) -> float:
        """Its logarithm, without the factorials."""
        y, j = self._sample.events, np.arange(self._exceeding.size)
        loss = (y + 1 / kappa) * np.log1p(kappa * mean) if kappa else mean
        own = self._sample.weight @ (y * np.log(mean) - loss)
        return float(own + self._exceeding @ np.log1p(kappa * j))

    def _score(self, kappa: float, mean: Floats) -> float:
        """The derivative of the log-likelihood in kappa."""
        y, j, u = self._sample.events, np.arange(self._exceeding.size), kappa * mean
        with np.errstate(invalid="ignore", divide="ignore"):
            curve = np.where(u < 1e-5, 0.5 - 2 * u / 3, (np.log1p(u) - u / (1 + u)) / u**2)
        own = self._sample.weight @ (mean**2 * curve - y * mean / (1 + u))
        return float(own + self._exceeding @ (j / (1 + kappa * j)))


def _ratio(beta: Floats, covariance: Floats) -> tuple[float, float]:
    variance = covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1]
    return float(beta[1] - beta[0]), math.sqrt(max(variance, 0))
