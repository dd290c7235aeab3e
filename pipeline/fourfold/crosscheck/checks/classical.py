"""The classical methods against PropCIs, stats, metafor and ratesci, or against base R."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

from fourfold.crosscheck.check import EXACT, Check, Tolerance, distinct_strata, strata_solved
from fourfold.designs import Design
from fourfold.methods.declaration import Strata
from fourfold.tables import Batch

# A statistic near zero is a difference of large terms, and a small p-value magnifies its error.
_TEST = Tolerance(absolute=1e-10, relative=1e-7)
# glm stops when the deviance changes by 1e-12, which leaves about the root of that in a result.
_ITERATED = Tolerance(absolute=1e-9, relative=1e-5)
# PropCIs::scoreci rounds to four decimals.
_FOUR_DECIMALS = Tolerance(absolute=5.001e-5)

_LIMITS = {"lower": EXACT, "upper": EXACT}
_INTERVAL = {"estimate": EXACT, **_LIMITS}
_CHI_SQUARE = {"statistic": _TEST, "p_value": _TEST}
_DF = {"df": EXACT}
_TAILS = {"p_greater": _TEST, "p_less": _TEST}
_TESTED = {**_CHI_SQUARE, **_DF, **_TAILS}
_WALD = {**_INTERVAL, "se": EXACT, **_CHI_SQUARE}
_EVERYTHING = {**_WALD, **_TESTED}


def _metafor_seconds(batch: Batch) -> float:
    return 0.01 + 2e-5 * batch.strata


def _rma_seconds(batch: Batch) -> float:
    """It multiplies matrices that have a row and a column for each stratum."""
    return 0.01 + 1e-7 * batch.strata**2 + 1e-9 * batch.strata**3


def _regression_seconds(batch: Batch) -> float:
    """A term for each kind of stratum makes the cost cubic."""
    return 0.01 + 2e-8 * distinct_strata(batch) ** 3


def _search_seconds(batch: Batch) -> float:
    return 0.02 + 6e-4 * batch.strata


# By adapter. The others are a closed formula or a short search.
_SECONDS: dict[str, Callable[[Batch], float]] = {
    "escalc": _metafor_seconds,
    "rma_mh": _metafor_seconds,
    "rma": _rma_seconds,
    "logistic_glm": _regression_seconds,
    "poisson_glm": _metafor_seconds,
    "null_deviance": _metafor_seconds,
    "rate_ratios": _search_seconds,
    "yan_su": lambda batch: 0.02 + 6e-4 * strata_solved(batch),
    "martin_andres": lambda batch: 0.005,
}


def _package(
    methods: str,
    r_function: str,
    adapter: str,
    referee: str,
    tolerances: dict[str, Tolerance],
    strata: Strata = Strata.NONE,
    *,
    margin: bool = False,
) -> list[Check]:
    """A check for each id in `methods`. The R functions choose their variant by the whole id."""
    return [
        Check(
            method=method,
            r_function=r_function,
            adapter=f"classical_{adapter}",
            referee_formula=f"classical_{referee}" if referee else None,
            referee_tolerance=Tolerance(absolute=1e-11, relative=1e-7),
            tolerances=tolerances,
            margin_tolerance=_TEST if margin else None,
            options={"method": method},
            strata=strata,
            designs=(Design.PROPORTIONS,) if method == "test.pearson" else (),
            seconds=_SECONDS.get(adapter),
        )
        for method in methods.split()
    ]


def _base_r(
    methods: str,
    name: str,
    tolerances: dict[str, Tolerance],
    strata: Strata = Strata.NONE,
    *,
    margin: bool = False,
) -> list[Check]:
    return _package(methods, f"referee::{name}", name, "", tolerances, strata, margin=margin)


def _wald_tails(methods: str, name: str, strata: Strata = Strata.ANY) -> list[Check]:
    """What the packages do not give of a Wald test: its tails, and its p-value at a margin."""
    return _base_r(methods, name, {**_DF, **_TAILS}, strata, margin=True)


_ONE_PROPORTION = (
    *_base_r("prop.wald", "single_wald", {**_INTERVAL, "se": EXACT}, margin=True),
    *_base_r("prop.agresti_coull", "single_wald", {"estimate": EXACT, "se": EXACT}, margin=True),
    *_base_r("prop.lr", "single_lr", _INTERVAL, margin=True),
    *_package(
        "prop.wilson",
        "stats::prop.test",
        "prop_test_single",
        "single_wilson",
        _INTERVAL,
        margin=True,
    ),
    *_package(
        "prop.wilson",
        "PropCIs::scoreci",
        "propcis_single",
        "single_wilson",
        dict.fromkeys(_LIMITS, _FOUR_DECIMALS),
    ),
    *_package("prop.agresti_coull", "PropCIs::addz2ci", "propcis_single", "single_wald", _LIMITS),
)

_POOLED = "rr.katz or.woolf ird.wald irr.wald"
_INTERVALS = (
    *_package("rd.wald rd.agresti_caffo", "PropCIs::wald2ci", "wald2ci", "wald", _LIMITS),
    *_package(f"{_POOLED} or.haldane", "metafor::escalc", "escalc", "wald", _WALD),
    *_package(f"{_POOLED} rd.wald", "metafor::rma", "rma", "wald", _WALD, Strata.SEVERAL),
    *_package("rd.wald_cc", "stats::prop.test", "prop_test", "wald", _LIMITS),
    *_package(
        "rd.wald",
        "metafor::escalc",
        "escalc",
        "wald",
        {"estimate": EXACT, "se": EXACT, **_CHI_SQUARE},
    ),
    *_wald_tails(f"{_POOLED} rd.wald or.haldane", "wald"),
    *_base_r(
        "rd.wald_cc rd.agresti_caffo",
        "wald",
        {"estimate": EXACT, "se": EXACT, **_TESTED},
        margin=True,
    ),
    *_base_r("rd.hauck_anderson", "hauck_anderson", _EVERYTHING, margin=True),
    *_base_r("rd.paired_wald", "paired_mean", {"se": EXACT, **_TESTED}, margin=True),
    *_package(
        "rd.paired_wald", "PropCIs::diffpropci.Wald.mp", "paired_wald", "paired_mean", _INTERVAL
    ),
    *_base_r("rd.newcombe rd.newcombe_cc rr.mover_wilson", "hybrid", _INTERVAL),
    *_base_r("rd.newcombe", "yan_su", _INTERVAL, Strata.SEVERAL),
    *(
        replace(check, optional=True)
        for check in _package(
            "rd.newcombe rd.newcombe_cc rr.mover_wilson",
            "ratesci::moverci",
            "moverci",
            "hybrid",
            _LIMITS,
        )
    ),
    *_package(
        "rd.mh rr.mh or.mh irr.mh",
        "metafor::rma.mh",
        "rma_mh",
        "mantel_haenszel",
        _WALD,
        Strata.ANY,
    ),
    *_wald_tails("rd.mh rr.mh or.mh irr.mh", "mantel_haenszel"),
    *_base_r(
        "rr.tarone1 rr.tarone2 rr.lilienfeld_pyne", "tarone", _EVERYTHING, Strata.ANY, margin=True
    ),
    *_base_r(
        "rd.test_based rr.test_based or.test_based",
        "test_based",
        _EVERYTHING,
        Strata.ANY,
        margin=True,
    ),
    *_package(
        "irr.mle",
        "stats::glm",
        "poisson_glm",
        "poisson_mle",
        dict.fromkeys(_WALD, _ITERATED),
        Strata.ANY,
    ),
    *_wald_tails("irr.mle", "poisson_mle"),
    *_base_r("rrr.gart", "rate_ratios", {**_INTERVAL, **_TESTED}, Strata.ANY, margin=True),
)

_TESTS = (
    *_package(
        "test.pearson test.yates",
        "stats::chisq.test",
        "chisq_test",
        "score_test",
        _CHI_SQUARE | _DF,
    ),
    *_package("test.pearson", "stats::prop.test", "prop_test_tails", "score_test", _TAILS),
    # R corrects a tail toward no effect, and fourfold so as to take in the observed count.
    *_base_r("test.yates test.mcnemar", "score_test", _TAILS),
    *_base_r("test.cmh_cc", "score_test", _TAILS, Strata.SEVERAL),
    *_package(
        "test.cmh",
        "stats::mantelhaen.test",
        "mantelhaen_test",
        "score_test",
        _TESTED,
        Strata.SEVERAL,
    ),
    *_package(
        "test.cmh_cc",
        "stats::mantelhaen.test",
        "mantelhaen_test",
        "score_test",
        _CHI_SQUARE | _DF,
        Strata.SEVERAL,
    ),
    *_base_r("test.n_minus_1 test.cmh test.cmh_cc", "score_test", _TESTED),
    *_base_r("test.poisson test.poisson_cc", "score_test", _TESTED, Strata.ANY),
    *_base_r("test.rrr_cc", "score_test", _CHI_SQUARE | _TAILS, Strata.ANY),
    *_package(
        "test.lr",
        "stats::glm",
        "null_deviance",
        "likelihood_ratio",
        dict.fromkeys(_CHI_SQUARE, _ITERATED) | _DF,
    ),
    *_base_r("test.lr", "likelihood_ratio", _TAILS),
    *_package("test.mcnemar", "stats::mcnemar.test", "mcnemar_test", "", _CHI_SQUARE | _DF),
)

_FITTED = dict.fromkeys(("statistic", "df", "p_value"), _ITERATED)
_HOMOGENEITY = (
    *_package(
        "hom.breslow_day hom.breslow_day_tarone",
        "metafor::rma.mh",
        "rma_mh",
        "goodness_of_fit",
        _CHI_SQUARE,
        Strata.SEVERAL,
    ),
    *_package(
        "hom.woolf hom.woolf_rr hom.woolf_rd hom.woolf_ird",
        "metafor::rma",
        "rma",
        "woolf_homogeneity",
        _CHI_SQUARE | _DF,
        Strata.SEVERAL,
    ),
    *_package(
        "hom.poisson", "stats::glm", "poisson_glm", "goodness_of_fit", _FITTED, Strata.SEVERAL
    ),
    *_base_r("hom.breslow_day hom.breslow_day_tarone", "goodness_of_fit", _DF, Strata.SEVERAL),
    *_base_r("hom.tarone", "goodness_of_fit", _CHI_SQUARE | _DF, Strata.SEVERAL),
)

_LOGISTIC_REGRESSIONS = (
    *_package(
        "hom.bartlett_norton hom.rrr",
        "stats::glm",
        "logistic_glm",
        "goodness_of_fit",
        _FITTED,
        Strata.SEVERAL,
    ),
    *_package(
        "rrr.gart", "stats::glm", "logistic_glm", "rate_ratios", {"estimate": _ITERATED}, Strata.ANY
    ),
)

# The paper's code for a method is its statistic, its estimator of the rates, and its increment.
_MARTIN_ANDRES = tuple(
    replace(check, options={"code": code})
    for statistic, estimators in (("z", "wnceap"), ("l", "wncea"), ("a", "cea"))
    for code in map("".join, product(statistic, estimators, "012345"))
    for check in _base_r(f"rr.{code}", "martin_andres", {**_INTERVAL, **_TESTED}, margin=True)
)

CHECKS: tuple[Check, ...] = (
    *_ONE_PROPORTION,
    *_INTERVALS,
    *_TESTS,
    *_HOMOGENEITY,
    *_LOGISTIC_REGRESSIONS,
    *_MARTIN_ANDRES,
)
