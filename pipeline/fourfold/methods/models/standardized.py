"""Risks standardised over a logistic model, with the variances of Ye and of Ge."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fourfold.methods.models.fitting import ModelMatrix, fit_logistic, require_events
from fourfold.methods.models.sample import Contrast, NoFitError, Sample
from fourfold.numerics.arrays import Floats
from fourfold.results import Measure


class Standardized(NamedTuple):
    """Each arm's risk, and two estimates of their covariance."""

    risks: Floats
    robust: Floats
    delta: Floats
    note: str = ""


class AdjustedRisks:
    def __init__(self, sample: Sample) -> None:
        require_events(sample, binary=True)
        self._adjusted, self._crude = _standardize(sample), _standardize(replace(sample, terms=()))

    def contrast(self, arm: int, measure: Measure, *, robust: bool) -> Contrast:
        estimate, variance = _compare(self._adjusted, arm, measure, robust)
        if not variance > 0:
            raise NoFitError("There are too few subjects to estimate the variance.")
        risks = self._adjusted.risks.tolist()
        reduction = 1 - variance / _compare(self._crude, arm, measure, robust)[1]
        derived = {"risk1": risks[arm], "risk2": risks[0], "variance_reduction": reduction}
        return Contrast(estimate, math.sqrt(variance), derived, self._adjusted.note)


def _standardize(sample: Sample) -> Standardized:
    from scipy.special import expit

    matrix, arms = ModelMatrix.of(sample), len(sample.arm_names)
    beta, share = fit_logistic(matrix), sample.weight / sample.weight.sum()
    covariates = matrix.x[:, arms:]
    # Each subject's risk under each arm.
    predicted = expit(beta[:arms] + (covariates @ beta[arms:])[:, np.newaxis])
    slopes = predicted * (1 - predicted)
    gradient = np.hstack([np.diag(share @ slopes), (slopes * share[:, np.newaxis]).T @ covariates])
    covariance = matrix.inverse_information(slopes[np.arange(len(share)), sample.arm])
    delta = gradient @ covariance @ gradient.T
    return Standardized(share @ predicted, _robust(sample, predicted), delta, matrix.note)


def _robust(sample: Sample, predicted: Floats) -> Floats:
    """Ye, Bannick, Yi and Shao (2023), theorem 1."""
    subjects, overall = sample.weight.sum(), _covariance(predicted, sample.weight)
    with_outcome, own = np.empty_like(overall), np.empty(len(overall))
    for arm in range(len(overall)):
        rows = sample.arm == arm
        both = np.column_stack([sample.events[rows], predicted[rows]])
        variance, *with_outcome[arm] = _covariance(both, sample.weight[rows])[0]
        residual = variance + overall[arm, arm] - 2 * with_outcome[arm, arm]
        own[arm] = residual * subjects / sample.weight[rows].sum()
    return np.asarray((with_outcome + with_outcome.T - overall + np.diag(own)) / subjects)


def _covariance(columns: Floats, weight: Floats) -> Floats:
    return np.cov(columns, rowvar=False, fweights=weight.astype(np.int64))


def _compare(fit: Standardized, arm: int, measure: Measure, robust: bool) -> tuple[float, float]:
    """The contrast on the scale of its Wald interval, and its variance."""
    pair = [arm, 0]
    p = fit.risks[pair]
    values, slopes = {
        Measure.RD: (p, np.ones(2)),
        Measure.RR: (np.log(p), 1 / p),
        Measure.OR: (np.log(p / (1 - p)), 1 / (p * (1 - p))),
    }[measure]
    gradient = slopes * [1, -1]
    covariance = (fit.robust if robust else fit.delta)[np.ix_(pair, pair)]
    return float(values[0] - values[1]), float(gradient @ covariance @ gradient)
