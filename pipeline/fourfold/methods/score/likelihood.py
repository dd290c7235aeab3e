"""The likelihood-ratio statistic (Miettinen and Nurminen 1985, Appendix III)."""

import numpy as np

from fourfold.methods.declaration import Settings
from fourfold.methods.score.inversion import Deviate, Inversion, find_estimate
from fourfold.methods.score.models import Model
from fourfold.methods.score.statistics import likelihood_slope
from fourfold.numerics.arrays import Floats, Ints
from fourfold.tables import Batch, Design


class LikelihoodRatio(Inversion):
    """The signed root of the deviance's rise from its minimum.

    With strata, the paper's equation 39 is the deviance itself. That holds the heterogeneity of the
    strata too, and can exceed the critical value everywhere, so its minimum is taken off.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model, likelihood_slope)

    def deviate(self, counts: Floats) -> Deviate:
        model = self.model
        best = find_estimate(model, likelihood_slope, counts)
        best = model.reachable(np.where(np.isnan(best), model.measure.null, best))
        least = _deviance(model, counts, best) if counts.shape[2] > 1 else np.zeros_like(best)

        def signed_root(value: Floats, rows: Ints) -> Floats:
            rise = _deviance(model, counts.take(rows, axis=1), value) - least[rows]
            return np.asarray(np.sign(best[rows] - value) * np.sqrt(np.maximum(rise, 0)))

        return signed_root

    def may_turn(self, batch: Batch, settings: Settings) -> bool:
        """Never: each profile log-likelihood is concave."""
        return False


def _deviance(model: Model, counts: Floats, value: Floats) -> Floats:
    x1, n1, x2, n2 = counts
    p1, q1, p2, q2 = model.fit(counts, value).rates
    cells = [(x1, n1 * p1), (x2, n2 * p2)]
    if model.design is Design.PROPORTIONS:
        cells += [(n1 - x1, n1 * q1), (n2 - x2, n2 * q2)]
    return np.asarray(2 * np.sum([_misfit(*cell).sum(axis=1) for cell in cells], axis=0))


def _misfit(observed: Floats, fitted: Floats) -> Floats:
    """Half a cell's deviance, in a form that keeps its digits when a large count fits closely."""
    surplus = fitted - observed
    close = np.abs(surplus) < observed / 2
    log_ratio = np.where(close, np.log1p(surplus / observed), np.log(fitted / observed))
    return np.where(observed > 0, surplus - observed * log_ratio, fitted)
