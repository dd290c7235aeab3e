"""The remarks that several methods make on tables with empty cells."""

from fourfold.methods.declaration import Remark
from fourfold.numerics.arrays import Mask
from fourfold.results import Status


def no_ratio(where: Mask, status: Status = Status.UNDEFINED) -> Remark:
    note = "Neither group has an event, so the table holds no information on the ratio."
    return Remark(where, status, note)


def no_variation(where: Mask, stratified: bool) -> Remark:
    opening = "In each stratum" if stratified else "Either"
    note = f"{opening} nobody or everybody has the event, so the method has nothing to compare."
    return Remark(where, Status.UNDEFINED, note)


def no_logarithm(where: Mask) -> Remark:
    note = "A zero count makes the ratio 0 or infinite, so its logarithm has no standard error."
    return Remark(where, Status.UNDEFINED, note)


def left_out(informative: Mask) -> Remark:
    """For the tables where some strata, but not all, say nothing of the ratio."""
    note = "Strata that hold no information on the ratio are left out."
    kept = informative.sum(axis=1)
    return Remark((kept > 0) & (kept < informative.shape[1]), Status.OK, note)
