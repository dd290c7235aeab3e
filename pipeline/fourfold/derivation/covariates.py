"""The covariates of a model: numbers or factors, with a value for every analysed subject."""

import re

import numpy as np

from fourfold.derivation.disposition import RowDisposition
from fourfold.derivation.levels import StatedOrders, levels, stated_order
from fourfold.derivation.subjects import Covariate
from fourfold.errors import InputError, Problem
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.phrases import listing
from fourfold.readers.frame import folded
from fourfold.readers.markers import MISSING
from fourfold.readers.numbers import numbers_in, parse
from fourfold.study.analysis_schema import Analysis

_AFTER_BASELINE = re.compile(
    r"trtdur[dmy]?|cumdose|avgdd|avalc?|p?chg|dthfl|dsraefl|disconfl|dcdecod|dcsreas|dcreascd"
    r"|eo[st]stt|comp(l|[0-9]+)fl"
)
_CODE = re.compile(r"(site|cent(er|re)|country|region|race|ethnic)(id|n|no|cd|code|gr[0-9]*n?)?")


def own_covariates(analysis: Analysis) -> list[str]:
    """Without those that are strata too, which are in the model already."""
    strata = set(map(folded, analysis.strata))
    return [name for name in analysis.covariates if folded(name) not in strata]


def exclude_missing(rows: RowDisposition, analysis: Analysis, orders: StatedOrders) -> float:
    """Returns the number of subjects left out."""
    before = rows.kept
    for name in own_covariates(analysis):
        rows.set_aside(_missing(rows, name, orders), f"Missing covariate ({name}): excluded")
    lost = before & ~rows.kept
    return float(lost.sum() if rows.weights is None else rows.weights[lost].sum())


def read_covariate(
    rows: RowDisposition,
    subjects: Ints,
    weight: Floats,
    name: str,
    orders: StatedOrders,
    *,
    impute: bool,
) -> Covariate:
    """`subjects` are the rows of all the arms; those with an excluded outcome have left `rows`."""
    rows.refuse_identifier(name)
    missing = _missing(rows, name, orders)
    if not impute and (missing & rows.kept).any():
        found = listing(rows.frame.columns[name].found(missing & rows.kept))
        rows.refuse(
            missing,
            f"The covariate {name} is missing: it is {found}.",
            "State `missing_covariates: exclude` or `impute`. If that value is a level, list the"
            f" levels of {name} under the study's `order`.",
        )
    known = ~missing[subjects] & (weight > 0)
    if not known.any():
        fault = f"The covariate {name} is missing for every subject."
        raise InputError(Problem(rows.frame.name, fault, "Remove it from `covariates`."))
    observed = rows.only(subjects[known])
    if is_factor := _is_factor(observed, name, orders):
        codes = levels(observed, name, orders).of[subjects]
        frequency = np.bincount(codes[known], weight[known])[codes[known]]
        values, usual = codes.astype(np.float64), codes[known][frequency.argmax()]
    else:
        values = numbers_in(rows.frame, name, observed.kept)[subjects]
        usual = np.average(values[known], weights=weight[known])
    _warn_of_misuse(rows, name, is_factor=is_factor)
    imputed = float(weight[~known].sum()) if impute else 0.0
    return Covariate(name, np.where(known, values, usual), is_factor, imputed=imputed)


def _warn_of_misuse(rows: RowDisposition, name: str, *, is_factor: bool) -> None:
    """The data cannot show either fault, but CDISC's names can."""
    if _AFTER_BASELINE.fullmatch(folded(name)):
        rows.warn(
            "post-baseline",
            f"The covariate {name} is usually measured after randomisation. If so, the adjusted"
            " result is biased: remove it from `covariates`.",
        )
    elif not is_factor and _CODE.fullmatch(folded(name)):
        rows.warn(
            "numeric-code",
            f"The covariate {name} looks like a code, but enters linearly. To make it a factor,"
            " list its values under the study's `order`.",
        )


def _missing(rows: RowDisposition, name: str, orders: StatedOrders) -> Mask:
    column, markers = rows.frame.columns[name], MISSING - set(stated_order(orders, name))
    return np.asarray(np.array([value in markers for value in column.values])[column.codes])


def _is_factor(rows: RowDisposition, name: str, orders: StatedOrders) -> bool:
    column = rows.frame.columns[name]
    if column.stored_as_text or stated_order(orders, name):
        return True
    is_number = np.zeros(len(column.values), dtype=bool)
    for code in np.unique(column.codes[rows.kept]).tolist():
        value = column.values[code]
        in_digits = any(parse(value, mark) is not None for mark in ".,")
        is_number[code] = in_digits and column.labels[code] == value
    words = rows.kept & ~is_number[column.codes]
    if not is_number.any():
        return True
    rows.refuse(
        words,
        f"The covariate {name} holds numbers, but also {listing(column.found(words), 5)}.",
        f"If that means missing, make it blank. If {name} is a factor, list its levels under the"
        " study's `order`.",
    )
    return False
