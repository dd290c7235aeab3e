"""Fixed stratum weights, common differences and random effects, against ratesci and metafor."""

from collections.abc import Iterator
from dataclasses import replace

from fourfold.crosscheck.check import Check, Tolerance, strata_solved
from fourfold.designs import Design
from fourfold.methods.declaration import Strata
from fourfold.methods.random_effects import MODELS
from fourfold.tables import Batch

_SOLVED = Tolerance(absolute=1e-12, relative=1e-8)
# ratesci is good to seven digits, and metafor iterates tau^2 about as far.
_ITERATED = Tolerance(absolute=1e-10, relative=5e-7)
# A statistic near zero is a difference of large terms, and a small p-value magnifies its error.
_TESTED = {
    "statistic": Tolerance(absolute=1e-10, relative=1e-6),
    **dict.fromkeys(("p_value", "p_greater", "p_less"), Tolerance(absolute=1e-13, relative=1e-6)),
}
_INTERVAL = ("estimate", "lower", "upper")
_INVERTED = {**dict.fromkeys(_INTERVAL, _SOLVED), **_TESTED, "df": Tolerance()}
_WALD = {**_INVERTED, "se": _SOLVED}


def _ratesci_returns(batch: Batch) -> bool:
    """Over strata it can hang where everybody has the event."""
    x1, n1, x2, n2 = batch.columns
    return not (batch.design is Design.PROPORTIONS and (x1 + x2 == n1 + n2).all())


def _referee_seconds(batch: Batch) -> float:
    kinds = strata_solved(batch)
    return 0.02 + min(5e-4 * kinds, 0.03 + 3e-5 * kinds)


def _score(method: str, weights: str, *, skew: bool = False) -> Iterator[Check]:
    by_definition = Check(
        method=method,
        r_function="referee::weighted_score",
        adapter="weights_score_by_definition",
        tolerances=_INVERTED,
        options={"contrast": method.partition(".")[0], "weights": weights, "skew": skew},
        referee_test="weights_score_test",
        referee_tolerance=_SOLVED,
        strata=Strata.SEVERAL if skew else Strata.ANY,
        seconds=_referee_seconds,
    )
    yield replace(by_definition, margin_tolerance=_TESTED["p_value"])
    # Where it corrects the score, ratesci's estimate is that score's zero and ours is not.
    compared = _INTERVAL[1:] if skew else _INTERVAL
    yield replace(
        by_definition,
        r_function="ratesci::scoreci",
        adapter="weights_score_ratesci",
        tolerances=dict.fromkeys(compared, _ITERATED) | _TESTED,
        referee_formula=by_definition.adapter,
        # Without strata the weights play no part, and ratesci already checks that interval.
        strata=Strata.SEVERAL,
        suits=_ratesci_returns,
        optional=True,
        seconds=lambda batch: 0.1 + 0.001 * batch.strata,
    )


def _wald(method: str, metafor: str = "") -> Check:
    return Check(
        method=method,
        r_function=f"metafor::{metafor}" if metafor else f"referee::{method.partition('.')[2]}",
        adapter="weights_metafor" if metafor else "weights_wald",
        tolerances=_WALD,
        options={"method": method},
        referee_test="weights_wald_test",
        referee_formula="weights_wald" if metafor else None,
        referee_tolerance=_SOLVED,
        strata=Strata.ANY,
    )


def _random_effects(measure: str, name: str) -> Check:
    return Check(
        method=f"{measure}.random_{name}",
        r_function="metafor::rma",
        adapter="random_metafor",
        tolerances=_WALD | dict.fromkeys((*_INTERVAL, "se"), _ITERATED),
        options={
            "measure": measure.upper(),
            "estimator": "DL" if name == "dl" else "REML",
            "hartung_knapp": name == "hartung_knapp",
        },
        referee_test="random_test",
        referee_formula="random_by_definition",
        strata=Strata.ANY,
        # It inverts a matrix with a row for each study.
        seconds=lambda batch: 0.03 + 2e-7 * batch.strata**3,
    )


# By the method's id.
RANDOM_EFFECTS = {method: _random_effects(*method.split(".random_")) for method in MODELS}

CHECKS: tuple[Check, ...] = (
    *_score("rd.mn_sample_size", "size"),
    *_score("rr.mn_sample_size", "size"),
    *_score("rd.mn_equal", "equal"),
    *(check for m in ("rd", "rr", "ird", "irr") for check in _score(f"{m}.scas", "mh", skew=True)),
    *_score("or.scas", "information", skew=True),
    _wald("rd.mh_greenland_robins"),
    _wald("rd.minimum_risk"),
    replace(_wald("rd.summary_score"), seconds=lambda batch: 0.015 + 5e-5 * strata_solved(batch)),
    _wald("ird.mh", "rma.mh"),
    _wald("or.peto", "rma.peto"),
    Check(
        method="rd.klingenberg",
        r_function="referee::klingenberg",
        adapter="weights_klingenberg",
        tolerances=_INVERTED,
        referee_test="weights_klingenberg_test",
        referee_tolerance=_SOLVED,
        strata=Strata.ANY,
    ),
    *RANDOM_EFFECTS.values(),
)
