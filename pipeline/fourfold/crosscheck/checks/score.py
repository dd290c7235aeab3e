"""The score and likelihood-ratio methods against PropCIs, ratesci and their own definitions."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fourfold.crosscheck.check import EXACT, Check, Tolerance, strata_solved
from fourfold.designs import Design
from fourfold.methods.declaration import Strata
from fourfold.tables import Batch

# No looser than any tolerance below, or the referee could not tell two values apart.
_SOLVED = Tolerance(absolute=1e-12, relative=1e-8)
_P_VALUE = Tolerance(absolute=1e-13, relative=1e-6)
# A difference of log-likelihoods keeps their rounding, which the p-value would magnify near 1.
_DEVIANCE = Tolerance(absolute=1e-7, relative=1e-8)
# diffscoreci and scoreci.mp bisect to 1e-7, and orscoreci walks in steps of 0.1%.
_BISECTED = Tolerance(absolute=1e-7, relative=1e-8)
_STEPPED = Tolerance(absolute=1e-12, relative=1e-3)
# riskscoreci solves a cubic in closed form, which keeps about half the digits.
_CUBIC = Tolerance(absolute=1e-12, relative=1e-7)
# ratesci iterates its weights to 1e-8, and is good to seven digits.
_RATESCI = Tolerance(absolute=1e-10, relative=5e-7)
_MOST_UNEQUAL = 1e4

_INTERVAL = ("estimate", "lower", "upper")
_TESTED = dict.fromkeys(("statistic", "p_value", "p_greater", "p_less"), _P_VALUE)
_BY_DEFINITION = dict.fromkeys((*_INTERVAL, "df"), _SOLVED) | _TESTED


class _Score(NamedTuple):
    """A method, with its contrast and its statistic as score_referee.R names them."""

    method: str
    contrast: str
    statistic: str


_SCORES = (
    _Score("rd.mn", "rd", "mn"),
    _Score("rr.mn", "rr", "mn"),
    _Score("or.mn", "or", "mn"),
    _Score("ird.mn", "ird", "mn"),
    _Score("irr.mn", "irr", "mn"),
    _Score("rd.scas", "rd", "scas"),
    _Score("rr.scas", "rr", "scas"),
    _Score("or.scas", "or", "scas"),
    _Score("ird.scas", "ird", "scas"),
    _Score("irr.scas", "irr", "scas"),
    _Score("rd.mee", "rd", "plain"),
    _Score("rr.koopman", "rr", "plain"),
    _Score("or.cornfield", "or", "plain"),
    _Score("or.cornfield_cc", "or", "corrected"),
    _Score("rd.mn_cmh", "rd", "mh"),
    _Score("rr.mn_cmh", "rr", "mh"),
    _Score("rd.efficient_score", "rd", "efficient"),
    _Score("rr.efficient_score", "rr", "efficient"),
    _Score("rd.lr", "rd", "lr"),
    _Score("rr.lr", "rr", "lr"),
    _Score("or.lr", "or", "lr"),
    _Score("irr.lr", "irr", "lr"),
    _Score("rd.tango", "paired", "plain"),
)


def _check(
    score: _Score, r_function: str, adapter: str, tolerances: Mapping[str, Tolerance]
) -> Check:
    return Check(
        method=score.method,
        r_function=r_function,
        adapter=adapter,
        tolerances=tolerances,
        options={"contrast": score.contrast, "statistic": score.statistic},
        referee_test="score_referee_test",
        referee_formula="score_by_definition",
        referee_tolerance=_SOLVED,
    )


def _referee_seconds(batch: Batch) -> float:
    kinds = strata_solved(batch)
    return 0.014 + min(0.001 * kinds, 0.03 + 5e-5 * kinds)


def _ratesci_seconds(batch: Batch) -> float:
    return 0.2 + 0.001 * batch.strata if batch.stratified else 0.05


def _ratesci_returns(method: str, batch: Batch) -> bool:
    """Over strata it can hang: with only cases, a difference of -1 or 1, or very unequal groups."""
    if not batch.stratified:
        return True
    x1, n1, x2, n2 = batch.columns
    if batch.design is Design.PROPORTIONS and (x1 + x2 == n1 + n2).all():
        return False
    if method == "rd.mn" and abs((x1 / n1 - x2 / n2).mean()) == 1:
        return False
    iterates = method in ("rd.mn", "rr.mn", "ird.mn")
    return not (iterates and ((n1 > _MOST_UNEQUAL * n2) | (n2 > _MOST_UNEQUAL * n1)).any())


def _propcis(method: str, function: str, tolerance: Tolerance) -> Check:
    limits = dict.fromkeys(("lower", "upper"), tolerance)
    (score,) = (score for score in _SCORES if score.method == method)
    return _check(score, f"PropCIs::{function}", "score_propcis", limits)


def _strata(score: _Score) -> Strata:
    """The skewness correction over strata is checked in stratified.py."""
    return Strata.NONE if score.statistic == "scas" else Strata.ANY


def _by_definition(score: _Score) -> Check:
    tolerances = _BY_DEFINITION | ({"statistic": _DEVIANCE} if score.statistic == "lr" else {})
    check = _check(score, "referee::score", "score_by_definition", tolerances)
    # The formula is the adapter itself, and so has nothing to add.
    return replace(
        check,
        referee_formula=None,
        margin_tolerance=_P_VALUE,
        strata=_strata(score),
        vectorised=True,
        seconds=_referee_seconds,
    )


def _ratesci(score: _Score) -> Check:
    # Where it corrects the score, ratesci's estimate is that score's zero and ours is not.
    corrected = score.statistic in ("scas", "corrected")
    quantities = ("lower", "upper") if corrected else _INTERVAL
    tolerances = dict.fromkeys(quantities, _RATESCI) | _TESTED
    check = _check(score, "ratesci::scoreci", "score_ratesci", tolerances)
    # Without strata these two are the Miettinen-Nurminen interval.
    strata = Strata.SEVERAL if score.statistic in ("mh", "efficient") else _strata(score)
    suits = partial(_ratesci_returns, score.method)
    return replace(
        check,
        margin_tolerance=_P_VALUE,
        strata=strata,
        suits=suits,
        optional=True,
        vectorised=True,
        seconds=_ratesci_seconds,
    )


_TANG_BY_DEFINITION = Check(
    method="rr.paired_tang",
    r_function="referee::paired_tang",
    adapter="paired_tang_by_definition",
    tolerances=_BY_DEFINITION,
    margin_tolerance=_P_VALUE,
    referee_test="paired_tang_test",
    referee_tolerance=_SOLVED,
    seconds=_referee_seconds,
)
_TANG_RATESCI = replace(
    _TANG_BY_DEFINITION,
    r_function="ratesci::scorepairci",
    adapter="paired_tang_ratesci",
    tolerances=dict.fromkeys(_INTERVAL, _RATESCI) | _TESTED,
    referee_formula="paired_tang_by_definition",
    optional=True,
    seconds=_ratesci_seconds,
)


def _homogeneity(contrast: str) -> Check:
    # A least value on a cusp is only as good as its place, which optimize finds to about 1e-8.
    least = Tolerance(absolute=1e-6, relative=1e-6)
    return Check(
        method=f"hom.score_{contrast}",
        r_function="referee::score_homogeneity",
        adapter="score_homogeneity",
        tolerances={"statistic": least, "df": EXACT, "p_value": least},
        options={"contrast": contrast},
        strata=Strata.SEVERAL,
        seconds=_referee_seconds,
    )


CHECKS: tuple[Check, ...] = (
    _propcis("rd.mn", "diffscoreci", _BISECTED),
    _propcis("rr.koopman", "riskscoreci", _CUBIC),
    _propcis("or.mn", "orscoreci", _STEPPED),
    _propcis("rd.tango", "scoreci.mp", _BISECTED),
    *map(_by_definition, _SCORES),
    # ratesci::scoreci has no likelihood-ratio interval, and does not take pairs.
    *(_ratesci(s) for s in _SCORES if s.statistic != "lr" and s.contrast != "paired"),
    _TANG_BY_DEFINITION,
    _TANG_RATESCI,
    *map(_homogeneity, ("rd", "rr", "or", "ird", "irr")),
)
