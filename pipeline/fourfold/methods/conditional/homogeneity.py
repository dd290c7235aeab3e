"""Exact tests that several strata share an odds ratio, or several groups a rate."""

import numpy as np

from fourfold.designs import Design
from fourfold.methods.declaration import (
    Figures,
    Method,
    Remark,
    Scaling,
    Settings,
    Standing,
    Strata,
)
from fourfold.methods.sources import GART_1979
from fourfold.numerics.arrays import Floats
from fourfold.numerics.discrete.families import Binomial, Family, Hypergeometric
from fourfold.numerics.discrete.network import TooCostlyError, homogeneity_p_value
from fourfold.results import Measure, Status
from fourfold.tables import Batch

_TOO_LARGE = "The exact test would have to sum over too many tables with these margins."
_ONE_TABLE = "No other table has these margins, so the test can detect no difference."


def _exact_test(family: Family) -> Figures:
    least, greatest = family.support
    alone = ((least < greatest).sum(axis=1) < 2) | np.any(family.extremes, axis=0)
    p_value = np.ones(len(family))
    for row in np.flatnonzero(~alone):
        try:
            p_value[row] = homogeneity_p_value(family.take(np.array([row])))
        except TooCostlyError:
            p_value[row] = np.nan
    remarks = (
        Remark(np.isnan(p_value), Status.TOO_LARGE, _TOO_LARGE),
        Remark(alone, Status.DEGENERATE, _ONE_TABLE),
    )
    return Figures(p_value=p_value, remarks=remarks)


def _zelen(batch: Batch, null: Floats, settings: Settings) -> Figures:
    return _exact_test(Hypergeometric(batch.columns))


def _freeman_halton(batch: Batch, null: Floats, settings: Settings) -> Figures:
    return _exact_test(Binomial.of(*batch.columns))


METHODS = (
    Method(
        id="hom.zelen",
        label="Zelen exact (odds ratio)",
        measure=Measure.HOMOGENEITY,
        strata=Strata.SEVERAL,
        definition=(
            "Exact test of a common odds ratio. Given the margins of every stratum and the total"
            " events in group 1, the p-value is the probability of all sets of tables that are no"
            " more likely than the observed set, ties included."
        ),
        source=f"Zelen (1971), Biometrika 58:129-137; {GART_1979}",
        standing=Standing.RECOMMENDED,
        reason=(
            "It controls the type I error rate with sparse strata, where the chi-square tests do"
            " not."
        ),
        test=_zelen,
        cost=1000,
        scaling=Scaling.SQUARE_ROOT,
        convolves_strata=True,
    ),
    Method(
        id="test.freeman_halton",
        label="Fisher-Freeman-Halton exact",
        measure=Measure.TEST,
        designs=(Design.GROUPS,),
        definition=(
            "Given the group sizes and the total events, the p-value is the probability of all"
            " tables that are no more likely than the observed one, ties included."
        ),
        source="Freeman and Halton (1951), Biometrika 38:141-149",
        standing=Standing.RECOMMENDED,
        reason=(
            "It extends Fisher's exact test to several groups, and controls the type I error rate."
        ),
        test=_freeman_halton,
        cost=1000,
        scaling=Scaling.SQUARE_ROOT,
    ),
)
