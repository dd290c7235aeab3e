"""The declarations of the exact unconditional methods."""

from dataclasses import replace
from functools import partial

import numpy as np

from fourfold.methods.declaration import Figures, Method, Scaling, Settings, Standing
from fourfold.methods.unconditional.inference import Inference
from fourfold.numerics.arrays import Floats
from fourfold.numerics.unconditional.problem import Ordering
from fourfold.numerics.unconditional.scales import DIFFERENCE, ODDS_RATIO, RATIO
from fourfold.results import Measure
from fourfold.tables import Batch

_SCALES = {Measure.RD: DIFFERENCE, Measure.RR: RATIO, Measure.OR: ODDS_RATIO}

_SUPREMUM = (
    "the probability of the tables at least as extreme as the observed one, ties included,"
    " maximised over the nuisance parameter"
)
_OUTERMOST = "The confidence limits are the outermost values that are not rejected."
_CONVEX = (
    " A tail also includes any table whose two counts are both at least as extreme as those of a"
    " table already in it. This matters only at odds ratios above 9 or below 1/9."
)
_AGRESTI_MIN_2001 = "Agresti and Min (2001), Biometrics 57:963-971"
_AGRESTI_MIN_2002 = "Agresti and Min (2002), Biostatistics 3:379-386"

_unconditional = partial(Method, is_unconditional=True, convex=True, scaling=Scaling.SAMPLE_SPACE)


def _chan_zhang(measure: Measure) -> Method:
    inference, odds = Inference(_SCALES[measure], Ordering.SCORE), measure is Measure.OR
    return _unconditional(
        id=f"{measure}.chan_zhang",
        label="Chan-Zhang exact (two one-sided)",
        measure=measure,
        definition=(
            "Exact unconditional confidence interval that inverts two one-sided tests, with"
            f" tables ordered by the score statistic. Each p-value is {_SUPREMUM}."
            f" {_OUTERMOST}{_CONVEX * odds}"
        ),
        source="Chan and Zhang (1999), Biometrics 55:1202-1209" + f"; {_AGRESTI_MIN_2002}" * odds,
        standing=Standing.ACCEPTABLE if odds else Standing.RECOMMENDED,
        reason=(
            "Each one-sided error rate is at most alpha/2, whatever the true rates, "
            + (
                "but the conditional interval is the usual exact one for an odds ratio."
                if odds
                else "which a one-sided claim from a small sample requires."
            )
        ),
        interval=inference.screened_interval,
        test=inference.test,
        guarantees_level=True,
        cost=20_000,
    )


def _agresti_min(measure: Measure) -> Method:
    inference, odds = Inference(_SCALES[measure], Ordering.SQUARED_SCORE), measure is Measure.OR
    return _unconditional(
        id=f"{measure}.agresti_min",
        label="Agresti-Min exact (one two-sided)",
        measure=measure,
        definition=(
            "Exact unconditional confidence interval that inverts one two-sided test, with"
            f" tables ordered by the squared score statistic. The p-value is {_SUPREMUM}."
            f" {_OUTERMOST}{_CONVEX * odds}"
        ),
        source=_AGRESTI_MIN_2002 if odds else _AGRESTI_MIN_2001,
        standing=Standing.ACCEPTABLE,
        reason=(
            "Its coverage is never below the nominal level and it is usually shorter than the"
            " Chan-Zhang interval, but a one-sided error rate can exceed alpha/2."
        ),
        interval=inference.interval,
        test=inference.test,
        central=False,
        guarantees_level=True,
        cost=40_000,
    )


_BY_DIFFERENCE = Inference(DIFFERENCE, Ordering.DIFFERENCE)


def _barnard(batch: Batch, _: Floats, settings: Settings) -> Figures:
    # At no effect the score of every measure is the pooled z, and the ratio's is the quickest.
    null = np.ones(len(batch))
    both = Inference(RATIO, Ordering.SQUARED_SCORE).test(batch, null, settings)
    return replace(
        Inference(RATIO, Ordering.SCORE).test(batch, null, settings), p_value=both.p_value
    )


def _boschloo(batch: Batch, _: Floats, settings: Settings) -> Figures:
    return Inference(DIFFERENCE, Ordering.FISHER).test(batch, np.zeros(len(batch)), settings)


METHODS = (
    *map(_chan_zhang, _SCALES),
    *map(_agresti_min, _SCALES),
    _unconditional(
        id="rd.santner_snell",
        label="Santner-Snell exact",
        measure=Measure.RD,
        definition=(
            "Exact unconditional confidence interval that inverts two one-sided tests, with"
            f" tables ordered by the observed risk difference. Each p-value is {_SUPREMUM}."
        ),
        source="Santner and Snell (1980), J Am Stat Assoc 75:386-394",
        standing=Standing.COMPARISON,
        reason="It ignores the standard error in ordering the tables, so it is often far too wide.",
        interval=_BY_DIFFERENCE.screened_interval,
        test=_BY_DIFFERENCE.test,
        guarantees_level=True,
        cost=4000,
    ),
    _unconditional(
        id="test.barnard",
        label="Barnard exact (pooled z)",
        measure=Measure.TEST,
        definition=(
            f"The p-value is {_SUPREMUM}. The two-sided test orders the tables by the absolute"
            " value of the pooled z statistic, and the one-sided tests by its signed value."
        ),
        source=(
            "Barnard (1945), Nature 156:177; Suissa and Shuster (1985), J R Stat Soc A 148:317-327"
        ),
        standing=Standing.ACCEPTABLE,
        reason=(
            "It is exact and usually more powerful than Fisher's test, but can lose power when"
            " the group sizes are very unequal."
        ),
        test=_barnard,
        central=False,
        cost=1500,
    ),
    _unconditional(
        id="test.boschloo",
        label="Boschloo exact (twice one-sided)",
        measure=Measure.TEST,
        definition=(
            f"Each one-sided p-value is {_SUPREMUM}, with the tables ordered by Fisher's one-sided"
            " p-value. The two-sided p-value is twice the smaller, and at most 1 (the central"
            " form, not the one ordered by Fisher's two-sided p-value)."
        ),
        source="Boschloo (1970), Stat Neerl 24:1-9",
        standing=Standing.RECOMMENDED,
        reason=(
            "It is exact, and rejects whenever Fisher's test with a doubled one-sided p-value does."
        ),
        test=_boschloo,
        cost=1200,
    ),
)
