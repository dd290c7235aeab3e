"""How a method is declared, and what its functions take and return."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fourfold.designs import Design
from fourfold.numerics.arrays import Floats, Mask
from fourfold.numerics.normal import critical_value, upper_tail
from fourfold.results import Measure, Status
from fourfold.tables import Batch


class Standing(StrEnum):
    """How strongly fourfold recommends a method. Reports list methods in this order.

    Attributes:
        RECOMMENDED: A good choice for the primary analysis.
        ACCEPTABLE: Sound, but another method is usually better.
        COMPARISON: Has known faults, and is offered to compare with other software or papers.
    """

    RECOMMENDED = "recommended"
    ACCEPTABLE = "acceptable"
    COMPARISON = "kept for comparison"


class Strata(StrEnum):
    """How many strata a method accepts. Other tables get the status `not-applicable`.

    Attributes:
        NONE: Unstratified tables only.
        ANY: Any number. A stratified table also gets a result for each stratum.
        SEVERAL: Two or more, as for a test of homogeneity.
    """

    NONE = "unstratified"
    ANY = "with or without strata"
    SEVERAL = "two or more strata"


class Scaling(StrEnum):
    """How the work budgeted for one table grows with the sample size.

    Attributes:
        CONSTANT: Not at all, as for a closed formula or a root search.
        SQUARE_ROOT: With the standard deviation of the number of events, as for a sum over the
            likely counts.
        SAMPLE_SPACE: As the sample size to the power 1.5, as for a sum over the likely tables.
    """

    CONSTANT = "constant"
    SQUARE_ROOT = "square root"
    SAMPLE_SPACE = "sample space"


@dataclass(frozen=True)
class Settings:
    """The options that are passed to every method.

    Attributes:
        level: The two-sided confidence level, such as 0.95.
        berger_boos: The gamma of the Berger-Boos adjustment, or 0 for no adjustment. Only exact
            unconditional methods read this and the next two fields.
        exact_tolerance: The relative error allowed in the supremum over the nuisance parameter.
        max_exact_subjects: A table with more subjects than this gets the status `too-large`.
    """

    level: float = 0.95
    berger_boos: float = 0.0
    exact_tolerance: float = 1e-6
    max_exact_subjects: int = 2000

    @property
    def alpha(self) -> float:
        """The two-sided significance level, 1 - level."""
        return 1 - self.level

    @property
    def z(self) -> float:
        """The two-sided normal critical value, such as 1.96."""
        return critical_value(self.level)


@dataclass(frozen=True, eq=False)
class Remark:
    """A status and a note for some of the tables in a batch.

    A table with several remarks gets the worst of their statuses and all of their notes.

    Attributes:
        where: A boolean for each table, true where the remark applies.
        status: `OK` adds only the note. `DEGENERATE` keeps the values but marks them as
            uninformative. `UNDEFINED` removes all but the estimate, and the others remove all.
        note: One or more whole sentences for the reader of the results.
    """

    where: Mask
    status: Status
    note: str


@dataclass(frozen=True, eq=False)
class Figures:
    """What a method's `interval` or `test` function returns.

    Each value is an array with an element for each table, or one number for all of them. Leave
    out those that the method does not give.

    Attributes:
        estimate: The point estimate. A ratio is given as such, not as its logarithm.
        lower: The lower confidence limit.
        upper: The upper confidence limit, which may be infinite.
        se: The standard error. The method's definition says on which scale.
        statistic: The test statistic, usually a chi-square.
        df: The degrees of freedom of the statistic.
        p_value: The two-sided p-value.
        p_greater: The one-sided p-value for the alternative that the measure exceeds the null.
        p_less: The one-sided p-value for the alternative that it is below the null.
        remarks: Statuses and notes. A table with a missing value needs one that says why.
    """

    estimate: Floats | float = np.nan
    lower: Floats | float = np.nan
    upper: Floats | float = np.nan
    se: Floats | float = np.nan
    statistic: Floats | float = np.nan
    df: Floats | float = np.nan
    p_value: Floats | float = np.nan
    p_greater: Floats | float = np.nan
    p_less: Floats | float = np.nan
    remarks: tuple[Remark, ...] = ()


def normal_test(deviate: Floats, *remarks: Remark) -> Figures:
    """The chi-square and p-values of a normal deviate that is positive when group 1 is higher."""
    return Figures(
        statistic=deviate**2,
        df=1.0,
        p_value=2 * upper_tail(np.abs(deviate)),
        p_greater=upper_tail(deviate),
        p_less=upper_tail(-deviate),
        remarks=remarks,
    )


IntervalFunction = Callable[[Batch, Settings], Figures]
# The function of a `test.*` or `hom.*` method ignores the null values.
TestFunction = Callable[[Batch, Floats, Settings], Figures]


@dataclass(frozen=True, kw_only=True)
class Method:
    """A statistical method. The catalogue, the reports and `fourfold.testing` all read this.

    Attributes:
        id: The measure, a full stop and a short name, such as `rd.mn`.
        label: The name shown in reports.
        measure: What the method estimates; `TEST` or `HOMOGENEITY` if it has no interval.
        designs: The designs that it applies to.
        strata: How many strata it accepts.
        weighting: How it weights strata, if the label does not say, as in "inverse-variance
            weights". A study table's footnote gives it.
        definition: What it computes, precisely enough to reproduce it.
        source: The literature that defines it.
        standing: How strongly it is recommended.
        reason: Why it has that standing.
        interval: Called as `interval(batch, settings)`. Gives the estimate, the confidence limits
            and any standard error.
        test: Called as `test(batch, null, settings)`, with a null value for each table. Gives the
            statistic and p-values. If there is an interval, this must be the test that it inverts.
        in_all: Whether `methods: all` includes it.
        central: Whether the interval inverts two one-sided tests, and not one two-sided test.
        mirrors: Whether swapping the groups negates a difference, or inverts a ratio.
        nested: Whether the interval at a higher level always contains that at a lower level.
        guarantees_level: Whether the interval's coverage is at least its level at any true rates
            and sample sizes. A report then need not compute it.
        assumes_poisson: Whether it treats the events as Poisson even among subjects. On two
            proportions it is then listed, but not counted when conclusions are compared.
        wald_without_strata: Whether it is a Wald interval when there is one stratum. It is then
            treated as those are: listed, but not counted.
        liberal_at_zero: Whether it rejects too often when an arm has no events, or only events, in
            some stratum. On such a table it is listed, but not counted.
        is_unconditional: Whether it is an exact unconditional method. Such a method reads
            `Settings.berger_boos` and is accurate to about 1e-6, so `fourfold verify` and
            `fourfold.testing` compare its results with a wider tolerance.
        convex: Whether exact power may assume Barnard's convexity: if a table shows group 1 to be
            higher, so does one with more events in group 1 or fewer in group 2. Only the tables
            along the edge of the rejection region are then tested, which suits a slow method.
        smooth: Whether its limits for two proportions change smoothly with the counts. A study's
            coverage may then interpolate them, which suits a slow method.
        discordant_only: Whether, for matched pairs, it depends on the concordant pairs only
            through their total. Coverage is then a sum over far fewer tables.
        cost: The rough computing time of one interval for 100 subjects, where a closed formula
            costs 1. Work budgets are counted in this unit, so that they do not depend on the
            machine. It never affects the method's results.
        scaling: How that cost grows with the sample size.
        convolves_strata: Whether it convolves the strata's exact distributions, which makes each
            stratum cost more than a table of its own.
        needs_subjects: Whether it fits a model to a study's subjects, and so gives no result from
            counts alone. Only fourfold's own methods can.
    """

    id: str
    label: str
    measure: Measure
    designs: tuple[Design, ...] = (Design.PROPORTIONS,)
    strata: Strata = Strata.NONE
    definition: str
    source: str
    standing: Standing
    reason: str
    interval: IntervalFunction | None = None
    test: TestFunction | None = None
    in_all: bool = True
    central: bool = True
    mirrors: bool = True
    nested: bool = True
    is_unconditional: bool = False
    convex: bool = False
    cost: float = 1.0
    scaling: Scaling = Scaling.CONSTANT
    convolves_strata: bool = False
    weighting: str = ""
    guarantees_level: bool = False
    assumes_poisson: bool = False
    wald_without_strata: bool = False
    liberal_at_zero: bool = False
    smooth: bool = False
    discordant_only: bool = False
    needs_subjects: bool = False

    def measure_in(self, design: Design) -> Measure:
        """A ratio that also applies to person-time is an incidence rate ratio there."""
        on_rates = design is Design.RATES and self.measure is Measure.RR
        return Measure.IRR if on_rates else self.measure
