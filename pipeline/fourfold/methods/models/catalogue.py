"""The methods that fit a model to the subjects."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fourfold.designs import Design
from fourfold.methods.apply import NEEDS_SUBJECTS
from fourfold.methods.declaration import Figures, Method, Remark, Standing, Strata
from fourfold.methods.models.recurrent import RecurrentEvents
from fourfold.methods.models.sample import Contrast
from fourfold.methods.models.standardized import AdjustedRisks
from fourfold.results import Measure, Status
from fourfold.tables import Batch

INTERACTION = "hom.wald_subgroups"

_MODEL = (
    "A logistic model of arm, covariates and strata predicts every subject's risk under each arm,"
    " and an arm's adjusted risk is their mean."
)
_COMPARED = {
    Measure.RD: "their difference, cut at -1 and 1",
    Measure.RR: "the logarithm of their ratio",
    Measure.OR: "the logarithm of their odds ratio, which is marginal",
}
_RATES = "of each subject's count on arm, covariates and strata, with log time as the offset"


def _from_counts(batch: Batch, *_: object) -> Figures:
    everywhere = np.ones(len(batch), dtype=bool)
    return Figures(remarks=(Remark(everywhere, Status.NOT_APPLICABLE, NEEDS_SUBJECTS),))


_declare = partial(
    Method,
    strata=Strata.ANY,
    interval=_from_counts,
    test=_from_counts,
    in_all=False,
    needs_subjects=True,
)

METHODS = (
    *(
        _declare(
            id=f"{measure}.standardized",
            label="Standardised, robust variance",
            measure=measure,
            definition=(
                f"{_MODEL} A Wald interval for {compared}, with Ye's variance, which allows for"
                " the covariates being random and for the model being wrong."
            ),
            source="Ye, Bannick, Yi and Shao (2023), Stat Theory Relat Fields 7:159-163",
            standing=Standing.RECOMMENDED,
            reason=(
                "In a randomised trial it estimates the same effect as an unadjusted method, and"
                " more precisely if the covariates predict the outcome. It needs large samples."
            ),
        )
        for measure, compared in _COMPARED.items()
    ),
    _declare(
        id="rd.standardized_delta",
        label="Standardised, delta method",
        measure=Measure.RD,
        definition=(
            f"{_MODEL} A Wald interval for {_COMPARED[Measure.RD]}, by the delta method on the"
            " model's own covariance."
        ),
        source="Ge, Durham, Meyer, Xie and Thomas (2011), Drug Inf J 45:481-493",
        standing=Standing.ACCEPTABLE,
        reason=(
            "It is what SAS's %margins gives. It treats the covariates as fixed and the model as"
            " right, so it can be a little too narrow."
        ),
    ),
    _declare(
        id="irr.negative_binomial",
        label="Negative binomial",
        measure=Measure.IRR,
        designs=(Design.RATES,),
        definition=(
            f"Negative binomial regression {_RATES}. The variance is μ + κμ², with κ by maximum"
            " likelihood. A Wald interval for the log ratio, from the expected information."
        ),
        source="Lawless (1987), Can J Stat 15:209-225",
        standing=Standing.RECOMMENDED,
        reason=(
            "It allows some subjects to be more prone to events than others, and is the usual"
            " analysis of recurrent events. It needs large samples."
        ),
    ),
    _declare(
        id="irr.robust",
        label="Poisson, robust variance",
        measure=Measure.IRR,
        designs=(Design.RATES,),
        definition=(
            f"Poisson regression {_RATES}. A Wald interval for the log ratio, with the HC0"
            " sandwich variance."
        ),
        source="Lawless and Nadeau (1995), Technometrics 37:158-168",
        standing=Standing.RECOMMENDED,
        reason="It assumes nothing about the variance of the counts. It needs large samples.",
    ),
    _declare(
        id=INTERACTION,
        label="Wald test of interaction",
        measure=Measure.HOMOGENEITY,
        designs=(Design.PROPORTIONS, Design.RATES),
        strata=Strata.SEVERAL,
        interval=None,
        definition=(
            "The sum of squares of the subgroups' estimates about their mean, with inverse-variance"
            " weights, on the log scale for a ratio. Each estimate is from the primary method's"
            " model, fitted to that subgroup alone."
        ),
        source="Cochran (1954), Biometrics 10:101-129",
        standing=Standing.ACCEPTABLE,
        reason="It goes with a primary method that fits a model, and needs large subgroups.",
    ),
)

# By id: the contrast of an arm with the reference, from the fitted model.
FOR_RISKS: dict[str, Callable[[AdjustedRisks, int], Contrast]] = {
    **{
        f"{measure}.standardized": partial(AdjustedRisks.contrast, measure=measure, robust=True)
        for measure in _COMPARED
    },
    "rd.standardized_delta": partial(AdjustedRisks.contrast, measure=Measure.RD, robust=False),
}
FOR_COUNTS: dict[str, Callable[[RecurrentEvents], Contrast]] = {
    "irr.negative_binomial": RecurrentEvents.negative_binomial,
    "irr.robust": RecurrentEvents.robust,
}
