"""The likelihood-ratio statistic (Miettinen and Nurminen 1985, Appendix III)."""

import numpy as np

from fourfold.designs import Design
from fourfold.methods.declaration import Settings
from fourfold.methods.score.inversion import Deviate, Inversion, find_estimate
from fourfold.methods.score.models import Model
from fourfold.methods.score.statistics import likelihood_slope
from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.deviance import binomial_deviance, poisson_deviance
from fourfold.tables import Batch


class LikelihoodRatio(Inversion):
    """The signed root of the deviance's rise from its minimum.

    With strata, the paper's equation 39 is the deviance itself. That holds the heterogeneity of the
    strata too, and can exceed the critical value everywhere, so its minimum is taken off.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model, likelihood_slope)

    def deviate(self, counts: Floats) -> Deviate:
        model = self.model.sparing_repeats(counts)
        # A chi-square curve is one table, tested at many values.
        is_one_table = (counts == counts[:, :1]).all()
        own = counts[:, :1] if is_one_table else counts
        best = find_estimate(self.model, likelihood_slope, own)
        best = model.reachable(np.where(np.isnan(best), model.measure.null, best))
        least = _deviance(model, own, best) if counts.shape[2] > 1 else np.zeros_like(best)
        best, least = (np.broadcast_to(v, counts.shape[1]) for v in (best, least))

        def signed_root(value: Floats, rows: Ints) -> Floats:
            rise = _deviance(model, counts.take(rows, axis=1), value) - least[rows]
            return np.asarray(np.sign(best[rows] - value) * np.sqrt(np.maximum(rise, 0)))

        return signed_root

    @property
    def biased_by_small_strata(self) -> bool:
        return self.model.design is Design.PROPORTIONS

    def may_turn(self, batch: Batch, settings: Settings) -> bool:
        """Never: each profile log-likelihood is concave."""
        return False


def _deviance(model: Model, counts: Floats, value: Floats) -> Floats:
    x1, n1, x2, n2 = model.independent_groups(counts)
    p1, q1, p2, q2 = model.fit(counts, value).rates
    if model.design is Design.RATES:
        strata = poisson_deviance(x1, n1 * p1) + poisson_deviance(x2, n2 * p2)
    else:
        strata = binomial_deviance(x1, n1, p1, q1) + binomial_deviance(x2, n2, p2, q2)
    return np.asarray(strata.sum(axis=1))
