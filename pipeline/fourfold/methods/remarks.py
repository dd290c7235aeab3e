"""The remarks that methods of several families make, so that one fact has one wording."""

import numpy as np

from fourfold.methods.declaration import Remark
from fourfold.numerics.arrays import Floats, Mask
from fourfold.results import Status

NO_EVENTS = "Neither group has an event, so the table holds no information on the ratio."
ONE_OUTCOME = (
    "Nobody or everybody has the event (in each stratum, if there are strata), so the table holds"
    " no information on the odds ratio."
)
NO_DISCORDANT_PAIRS = "With no discordant pair the table holds no information on the odds ratio."
GAP = (
    "The test rejects some values inside this confidence interval. The limits are the outermost"
    " values that it does not reject."
)
SMALL_STRATA_BIAS = (
    "Most of the data are in small strata. Fitting a separate rate to each one biases the"
    " estimate and its confidence interval, and more such strata do not reduce the bias."
)

# Cochran's least expected count for a chi-square approximation.
ENOUGH_EXPECTED = 5.0

# The bias of the log odds ratio is about one part in the size of a stratum. It does not shrink
# as strata are added, and the standard error does.
_MANY_STRATA = 5
_SMALL_STRATUM = 20


def no_ratio(where: Mask, status: Status = Status.UNDEFINED) -> Remark:
    return Remark(where, status, NO_EVENTS)


def no_variation(where: Mask, stratified: bool) -> Remark:
    opening = "In each stratum" if stratified else "Either"
    note = f"{opening} nobody or everybody has the event, so the method has nothing to compare."
    return Remark(where, Status.UNDEFINED, note)


def small_expected_count(where: Mask) -> Remark:
    note = "An expected count is below 5, so the chi-square approximation may be poor"
    return Remark(where, Status.OK, f"{note} (Cochran's rule).")


def no_logarithm(where: Mask) -> Remark:
    note = "A zero count makes the ratio 0 or infinite, so its logarithm has no standard error."
    return Remark(where, Status.UNDEFINED, note)


def left_out(informative: Mask) -> Remark:
    """For the tables where some strata, but not all, say nothing of the ratio."""
    note = "Strata that hold no information on the ratio are left out."
    kept = informative.sum(axis=1)
    return Remark((kept > 0) & (kept < informative.shape[1]), Status.OK, note)


def excludes_estimate(estimate: Floats, lower: Floats, upper: Floats) -> Remark:
    note = (
        "The counts that this method adds shift the confidence interval, so it excludes the"
        " estimate."
    )
    return Remark((estimate < lower) | (estimate > upper), Status.OK, note)


def small_strata(sizes: Floats, informative: Mask, advice: str = "") -> Remark:
    """For unconditional maximum likelihood, which over pairs gives the odds ratio squared."""
    small = informative & (sizes < _SMALL_STRATUM)
    most = 2 * np.where(small, sizes, 0).sum(axis=1) > np.where(informative, sizes, 0).sum(axis=1)
    note = f"{SMALL_STRATA_BIAS} {advice}"
    return Remark(most & (small.sum(axis=1) >= _MANY_STRATA), Status.OK, note.rstrip())
