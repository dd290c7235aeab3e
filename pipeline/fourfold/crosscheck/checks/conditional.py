"""Checks of the exact conditional, melded and Bayesian methods."""

from collections.abc import Callable

import numpy as np

from fourfold.crosscheck.check import Check, Tolerance, strata_solved
from fourfold.designs import Design
from fourfold.methods.declaration import Strata
from fourfold.numerics.discrete.families import Hypergeometric
from fourfold.tables import Batch

# Tolerances are relative, so that a small p-value or limit is checked as closely as a large one.
# The absolute part matters only for values that are about to underflow.
_DIRECT = Tolerance(absolute=1e-290, relative=1e-8)
# The default precision of uniroot. R applies it absolutely, so the referee decides far from 1.
_UNIROOT = Tolerance(relative=1.3e-4)
# binomMeld.test integrates to R's default precision, and its p-values stop at 2e-8.
_MELDED_P = Tolerance(absolute=4e-8, relative=_UNIROOT.relative)
# Close enough to find a limit that lies on a narrow island of accepted values.
_REFEREE = Tolerance(absolute=1e-290, relative=1e-9)

# Seconds for each pair of values.
_CONVOLUTION = 2e-8

_LIMITS = ("lower", "upper")
_INTERVAL = ("estimate", *_LIMITS)
_TAILS = ("p_greater", "p_less")
_P_VALUE = {"p_value": _DIRECT}
_P_VALUES = dict.fromkeys(("p_value", *_TAILS), _DIRECT)


def _each(tolerance: Tolerance, *quantities: str) -> dict[str, Tolerance]:
    return dict.fromkeys(quantities, tolerance)


def _support(batch: Batch) -> float:
    """How many values the count can take, less one. R works through them all."""
    if batch.design is Design.PROPORTIONS:
        return float(Hypergeometric(batch.columns).freedom[0])
    places = {Design.RATES: [0, 2], Design.PAIRS: [1, 2]}.get(batch.design, [1])
    return float(batch.totals[places].sum())


def _seconds(
    per_value: float, per_pair: float = 0.0, per_stratum: float = 0.001
) -> Callable[[Batch], float]:
    """R's time grows with the support, and with its square in a scan or a convolution."""

    def seconds(batch: Batch) -> float:
        support = _support(batch)
        pairs = (per_pair + _CONVOLUTION * batch.stratified) * support**2
        return 0.002 + per_stratum * strata_solved(batch) + per_value * support + pairs

    return seconds


_ONE_PASS = _seconds(1e-6)


def _enumeration_seconds(batch: Batch) -> float:
    """R enumerates half of the strata, and gives up within some seconds."""
    tables = np.float64(_support(batch) / batch.strata + 1) ** min(batch.strata / 2, 30)
    return float(min(1e-6 * tables, 10.0))


def _exact(
    method: str,
    rule: str,
    r_function: str,
    adapter: str,
    tolerances: dict[str, Tolerance],
    seconds: Callable[[Batch], float] = _ONE_PASS,
    strata: Strata = Strata.NONE,
    *,
    margin: bool = False,
) -> Check:
    """A check of a method that the conditional referees can decide."""
    formula = "values" if "estimate" in tolerances or margin else "p_values"
    return Check(
        method=method,
        r_function=r_function,
        adapter=adapter,
        tolerances=tolerances,
        margin_tolerance=_DIRECT if margin else None,
        options={"rule": rule},
        referee_test="conditional_referee_test",
        referee_formula=f"conditional_referee_{formula}",
        referee_tolerance=_REFEREE,
        strata=strata,
        seconds=seconds,
    )


def _from_definition(
    method: str, rule: str, strata: Strata, quantities: tuple[str, ...] = (*_INTERVAL, *_P_VALUES)
) -> Check:
    """Only a central interval is solved for, so other rules name no limit in `quantities`."""
    solves = "lower" in quantities
    return Check(
        method=method,
        r_function="referee::exact_conditional",
        adapter=f"conditional_referee_{'interval' if solves else 'values'}",
        tolerances=_each(_DIRECT, *quantities),
        margin_tolerance=_DIRECT,
        options={"rule": rule},
        strata=strata,
        seconds=_seconds(3e-5, per_stratum=0.005 if solves else 0.001),
    )


_ODDS_RATIO = (
    *(
        _exact(
            method,
            rule,
            "exact2x2::exact2x2",
            "exact2x2_odds_ratio",
            _each(_UNIROOT, *_INTERVAL) | _P_VALUES,
            _seconds(2e-5, per_pair),
            margin=True,
        )
        for method, rule, per_pair in (
            ("or.exact", "central", 0.0),
            ("or.midp", "midp", 0.0),
            ("or.minlike", "minlike", 3e-7),
            ("or.blaker", "blaker", 4e-6),
        )
    ),
    _exact(
        "or.exact",
        "central",
        "stats::mantelhaen.test",
        "stats_exact_over_strata",
        _each(_UNIROOT, *_INTERVAL) | _each(_DIRECT, *_TAILS),
        _seconds(3e-5),
        Strata.SEVERAL,
    ),
    _from_definition("or.exact", "central", Strata.SEVERAL, ("p_value",)),
    _from_definition("or.midp", "midp", Strata.SEVERAL),
    Check(
        method="rr.thomas_gart",
        r_function="referee::thomas_gart",
        adapter="thomas_gart_referee",
        tolerances=_each(_DIRECT, *_INTERVAL),
        margin_tolerance=_DIRECT,
        seconds=_seconds(1e-5),
    ),
)

_TESTS = (
    *(
        _exact(
            "test.fisher",
            "minlike",
            r_function,
            adapter,
            _each(_DIRECT, "p_value", *_TAILS),
            _seconds(2e-5),
            strata,
        )
        for r_function, adapter, strata in (
            ("stats::fisher.test", "stats_fisher", Strata.NONE),
            ("stats::mantelhaen.test", "stats_exact_over_strata", Strata.SEVERAL),
        )
    ),
    *(
        _exact(method, rule, "exact2x2::exact2x2", "exact2x2_p_value", _P_VALUES, _seconds(1e-5))
        for method, rule in (
            ("test.fisher_central", "central"),
            ("rr.thomas_gart", "central"),
            ("test.fisher_midp", "midp"),
            ("test.blaker", "blaker"),
        )
    ),
    Check(
        method="hom.zelen",
        r_function="referee::zelen",
        adapter="homogeneity_referee",
        tolerances=_P_VALUE,
        strata=Strata.SEVERAL,
        seconds=_enumeration_seconds,
    ),
    Check(
        method="test.freeman_halton",
        r_function="stats::fisher.test",
        adapter="stats_fisher_several_groups",
        # Its network algorithm merges probabilities that are within about 3e-7 of each other.
        tolerances={"p_value": Tolerance(absolute=1e-290, relative=1e-6)},
        referee_formula="homogeneity_referee",
        referee_tolerance=_DIRECT,
        seconds=_enumeration_seconds,
    ),
)

_RATES_AND_PAIRS = (
    _exact(
        "irr.exact",
        "central",
        "stats::poisson.test",
        "stats_poisson_ratio",
        _each(_DIRECT, *_INTERVAL, *_TAILS),
        margin=True,
    ),
    _exact("irr.exact", "central", "exactci::poisson.exact", "exactci_poisson_ratio", _P_VALUE),
    _exact(
        "irr.midp",
        "midp",
        "exactci::poisson.exact",
        "exactci_poisson_ratio",
        _each(_UNIROOT, *_INTERVAL) | _P_VALUES,
        margin=True,
    ),
    _from_definition("irr.exact", "central", Strata.SEVERAL),
    _from_definition("irr.midp", "midp", Strata.ANY),
    _exact(
        "or.paired_exact",
        "central",
        "exact2x2::exact2x2",
        "exact2x2_paired",
        _each(_DIRECT, *_INTERVAL) | _P_VALUES,
        margin=True,
    ),
    _exact("test.mcnemar_exact", "central", "exact2x2::exact2x2", "exact2x2_paired", _P_VALUES),
    _exact("test.mcnemar_midp", "midp", "exact2x2::exact2x2", "exact2x2_paired", _P_VALUES),
)

_PROPORTION = (
    _exact(
        "prop.clopper_pearson",
        "central",
        "stats::binom.test",
        "stats_binomial",
        _each(_DIRECT, *_INTERVAL),
        margin=True,
    ),
    *(
        _exact(method, rule, f"PropCIs::{function}", adapter, _each(tolerance, *_LIMITS))
        for method, rule, function, adapter, tolerance in (
            ("prop.clopper_pearson", "central", "exactci", "propcis_clopper_pearson", _DIRECT),
            # Its limits lie on a grid of this step, so the referee below gives the closer check.
            ("prop.midp", "midp", "midPci", "propcis_midp", Tolerance(absolute=5e-4)),
            ("prop.blaker", "blaker", "blakerci", "propcis_blaker", Tolerance(relative=1e-4)),
        )
    ),
    _from_definition("prop.midp", "midp", Strata.NONE, _INTERVAL),
    _from_definition("prop.blaker", "blaker", Strata.NONE, ("estimate",)),
    Check(
        method="prop.jeffreys",
        r_function="referee::jeffreys",
        adapter="jeffreys_referee",
        tolerances=_each(_DIRECT, *_INTERVAL),
    ),
)


def _has_no_empty_cell(batch: Batch) -> bool:
    """An empty cell makes a posterior density unbounded, and PropCIs' integrals fail or hang."""
    x1, n1, x2, n2 = batch.columns
    return bool(np.min([x1, n1 - x1, x2, n2 - x2]) > 0)


def _two_betas(measure: str, credible_function: str) -> tuple[Check, ...]:
    options = {"measure": measure}
    # A difference can lie at 0, where a relative tolerance allows nothing.
    quadrature = Tolerance(absolute=1e-11 if measure == "rd" else 1e-290, relative=1e-8)
    return (
        Check(
            method=f"{measure}.melded",
            r_function="exact2x2::binomMeld.test",
            adapter="exact2x2_melded",
            tolerances={"estimate": quadrature}
            | _each(_UNIROOT, *_LIMITS)
            | _each(_MELDED_P, *_P_VALUES),
            margin_tolerance=_MELDED_P,
            options=options,
            referee_test="melded_referee_test",
            referee_formula="melded_referee_values",
            referee_tolerance=quadrature,
            seconds=lambda batch: 0.03,
        ),
        Check(
            method=f"{measure}.bayes",
            r_function=f"PropCIs::{credible_function}",
            adapter="propcis_credible",
            tolerances=_each(_UNIROOT, *_LIMITS),
            options=options,
            referee_test="credible_referee_test",
            referee_tolerance=quadrature,
            suits=_has_no_empty_cell,
            seconds=lambda batch: 0.15,
        ),
        Check(
            method=f"{measure}.bayes",
            r_function="referee::credible_interval",
            adapter="credible_referee_interval",
            tolerances=_each(quadrature, *_INTERVAL),
            options=options,
            seconds=lambda batch: 0.06,
        ),
    )


CHECKS: tuple[Check, ...] = (
    *_ODDS_RATIO,
    *_TESTS,
    *_RATES_AND_PAIRS,
    *_PROPORTION,
    *_two_betas("rd", "diffci.bayes"),
    *_two_betas("rr", "rrci.bayes"),
    *_two_betas("or", "orci.bayes"),
)
