"""What a report may say, case by case. The counts are synthetic unless a source is named."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import fourfold
from fourfold.analysis.analysing import analyse
from fourfold.analysis.preparation import prepare
from fourfold.methods.conclusions import Conclusion, conclude
from fourfold.report.context import TableContext
from fourfold.runs.verifying import verify
from support import MAXWELL, ROOT, maxwell, report_text, rows_of, run_in, write_study

MARGIN = {"margin": {"rd": -0.1}, "event_is": "good"}
ARMS = {"column": "ARM", "index": "A", "reference": "B"}


def strata(*rows):
    return [{"stratum": i, **dict(zip(MAXWELL, row, strict=True))} for i, row in enumerate(rows)]


def context(folder, *rows, **keys):
    analysis = {"counts": strata(*rows), "groups": ["Drug", "Placebo"]} if rows else {}
    prepared = prepare(write_study(folder, analysis | keys, exact={"max_subjects": 0}))
    found = analyse(prepared.analyses[0], prepared.study, 1)
    return TableContext(found, 0, prepared.study.report)


def codes(table):
    return [warning.code for warning in table.analysis.warnings]


def test_a_method_that_does_not_suit_the_design_has_no_vote(tmp_path):
    table = context(tmp_path, (302, 407, 335, 411))
    (tarone,) = (row for row in table.whole if row.method == "rr.tarone2")
    assert tarone.lower < 1 < tarone.upper
    assert codes(table) == []
    assert table.verdict == "lower in Drug"
    assert table.agreement.endswith("distinct methods agree.")


def test_methods_that_coincide_count_once_and_wald_intervals_not_at_all(tmp_path):
    methods = "rd.mn,rd.mn_cmh,rd.mee,rd.scas,rd.wald,rd.mh"
    table = context(tmp_path, (48, 102, 11, 46), methods=methods)
    assert table.agreement == "All 3 distinct methods agree."


def test_the_likelihood_ratio_has_no_vote_on_a_zero_cell(tmp_path):
    table = context(tmp_path, (0, 100, 3, 100), methods="rd.mn,rd.scas,rd.lr")
    assert [row.upper < 0 for row in table.whole if row.method == "rd.lr"] == [True]
    assert table.agreement == "Both methods agree."


def test_a_method_that_small_strata_bias_has_no_vote(tmp_path):
    # McNemar's chi-square is (30 - 18)^2 / 48 = 3. Fitting a rate to each pair doubles it.
    pairs = [(1, 1, 0, 1)] * 30 + [(0, 1, 1, 1)] * 18
    table = context(tmp_path, *pairs, methods="or.mh,or.exact,or.cornfield", primary="or.mh")
    (biased,) = (row for row in table.whole if row.method == "or.cornfield")
    assert biased.p_value == pytest.approx(stats.chi2.sf(6, 1))
    assert "method-dependence" not in codes(table)
    assert table.agreement == "Both methods agree."


def test_a_sound_method_that_concludes_otherwise_is_a_warning(tmp_path):
    table = context(tmp_path, (7, 34, 1, 34), methods="rd.mn,rr.koopman,or.exact")
    assert [warning.message for warning in table.warnings] == [
        "The conclusion for Drug vs Placebo depends on the method. 1 of 3 distinct methods"
        " concludes otherwise: Exact conditional for the odds ratio."
    ]


def test_agreement_is_qualified_when_the_strata_differ(tmp_path):
    table = context(tmp_path, (45, 50, 10, 50), (25, 50, 25, 50), methods="rd.mn,rd.mh,or.mh")
    assert codes(table) == ["heterogeneity"]
    assert table.agreement.endswith("but they assume a common effect, which the strata contradict.")


def test_random_effects_do_not_assume_a_common_effect(tmp_path):
    methods = "rd.mn,rd.random_dl,rr.random_dl"
    strata = (45, 50, 10, 50), (35, 50, 20, 50)
    table = context(tmp_path, *strata, methods=methods, primary="rd.random_dl")
    assert table.agreement.startswith("Both methods agree, but they estimate only the mean")


@pytest.mark.parametrize(
    ("counts", "primary", "words"),
    [
        ((0, 1, 0, 9, 20, 60), None, "agree, but the primary method assumes Poisson counts"),
        ((0, 1, 0, 9, 20, 60), "irr.robust", "Both methods that allow for overdispersion agree."),
        ((1, 1, 2, 19, 20, 21), None, "distinct methods agree."),
        ((0, 0, 0, 9, 20, 60), None, "agree, but they assume Poisson counts"),
    ],
)
def test_agreement_is_qualified_for_counts_of_recurrent_events(tmp_path, counts, primary, words):
    lines = [f"{arm},{count},1" for arm, count in zip("AAABBB", counts, strict=True)]
    (tmp_path / "data.csv").write_text("\n".join(["ARM,N,T", *lines]))
    keys = {"subjects": {"file": "data.csv"}, "arm": ARMS, "time": "T", "primary": primary}
    assert words in context(tmp_path, **keys, outcome={"column": "N", "count": True}).agreement


@pytest.mark.parametrize(("primary", "expected"), [("rd.mn", []), ("or.mh", ["heterogeneity"])])
def test_strata_differ_only_on_the_primary_scale(tmp_path, primary, expected):
    table = context(tmp_path, (48, 400, 8, 400), (220, 400, 180, 400), primary=primary)
    assert codes(table) == expected


@pytest.mark.parametrize("primary", ["rd.mn", "rr.mn", "or.mh", "test.cmh"])
def test_a_balanced_trial_is_never_confounded(tmp_path, primary):
    rows = (50, 200, 20, 200), (180, 200, 150, 200)
    assert codes(context(tmp_path, *rows, methods=primary)).count("confounding") == 0


def test_garts_confounded_table_is_flagged(tmp_path):
    table = context(tmp_path, counts=str(ROOT / "config/data/confounding.csv"), methods="or.mh")
    # Gart (1979), Table 2: 1.00 within strata, and 3.47 pooled.
    (warning,) = table.warnings
    assert warning.code == "confounding"
    assert "crude odds ratio of 3.47 is confounded" in warning.message


@pytest.mark.parametrize(
    ("counts", "keys", "verdict", "warned"),
    [
        ((4500, 5000, 4700, 5000), MARGIN, "shown, but worse than the reference", True),
        ((70, 200, 140, 200), MARGIN, "not shown; inferior by more than the margin", True),
        ((140, 200, 164, 200), MARGIN, "not shown; worse than the reference", True),
        ((70, 100, 80, 100), MARGIN, "not shown", False),
        ((180, 200, 140, 200), MARGIN, "shown; better than the reference", False),
        (
            (140, 200, 70, 200),
            {"margin": {"rd": 0.1}, "event_is": "bad"},
            "not shown; inferior by more than the margin",
            True,
        ),
    ],
)
def test_a_margin_does_not_hide_a_loss(tmp_path, counts, keys, verdict, warned):
    table = context(tmp_path, counts, methods="rd.mn", **keys)
    assert table.verdict == f"non-inferiority {verdict}"
    assert codes(table) == ["inferior"] * warned


def test_a_missed_superiority_margin_is_not_inferiority(tmp_path):
    keys = {"margin": {"rr": 0.7}, "event_is": "bad", "methods": "rr.mn"}
    table = context(tmp_path, (850, 5000, 1000, 5000), **keys)
    assert table.verdict == "superiority by the margin not shown, but better than the reference"
    assert codes(table) == []


def test_equivalence_needs_no_better_side(tmp_path):
    table = context(tmp_path, (70, 200, 140, 200), methods="rd.mn", margin={"rd": [-0.1, 0.1]})
    assert table.verdict == "equivalence not shown; lower in Drug by more than the margin"


def test_a_limit_on_a_jump_at_no_effect_is_no_effect():
    (result,) = fourfold.compare(0, 1000, 5, 1000, methods="or.minlike")
    assert result.p_value == pytest.approx(stats.fisher_exact([[0, 1000], [5, 995]]).pvalue)
    assert (result.upper, conclude(result)) == (1, Conclusion.UNCLEAR)


def test_a_limit_on_a_jump_at_the_margin_is_the_margin(tmp_path):
    # x1 = 0 and x1 = 5 are equally likely at this odds ratio.
    jump = (math.comb(1100, 5) / math.comb(1000, 5)) ** 0.2
    keys = {"methods": "or.minlike", "margin": {"or": jump}, "event_is": "bad"}
    table = context(tmp_path, (0, 1000, 5, 1100), **keys)
    assert (table.primary.upper, table.verdict) == (jump, "non-inferiority not shown")


def test_a_p_value_equal_to_alpha_does_not_reject():
    (result,) = fourfold.compare(1, 1, 0, 19, methods="test.fisher")
    assert result.p_value == pytest.approx(1 / 20)
    assert conclude(result) is Conclusion.UNCLEAR


def test_bias_analyses_keep_to_the_strata(tmp_path):
    errors = {"false_negative": 0.1, "false_positive": 0.05}
    keys = {"sampling": "case-control", "misclassification": errors, "disease_frequency": 0.1}
    table = context(tmp_path, (160, 200, 40, 50), (10, 50, 40, 200), methods="or.mh", **keys)
    for quantity in ("or_corrected", "or_apparent", "rr_from_or"):
        assert table.derived(quantity).estimate == pytest.approx(1)


def subgroup_study(folder, cells, **keys):
    """`cells` gives x1, n1, x2, n2 for each level and stratum."""
    lines = ["ARM,LEVEL,SITE,Y"]
    for (level, site), (x1, n1, x2, n2) in cells.items():
        for arm, x, n in (("A", x1, n1), ("B", x2, n2)):
            lines += [f"{arm},{level},{site},{int(i < x)}" for i in range(n)]
    (folder / "data.csv").write_text("\n".join(lines))
    return {
        "subjects": {"file": "data.csv"},
        "arm": ARMS,
        "outcome": {"column": "Y", "event": 1},
        "strata": ["SITE"],
        "subgroups": ["LEVEL"],
        **keys,
    }


NO_EFFECT_IN_ANY_STRATUM = {
    ("F", 1): (64, 80, 16, 20),
    ("F", 2): (4, 20, 16, 80),
    ("M", 1): (16, 20, 64, 80),
    ("M", 2): (16, 80, 4, 20),
}


@pytest.mark.parametrize("method", ["rd.mn", "rd.mh", "rd.wald", "rr.mn", "or.mh", "or.exact"])
def test_equal_stratified_estimates_show_no_interaction(tmp_path, method):
    keys = subgroup_study(tmp_path, NO_EFFECT_IN_ANY_STRATUM, methods=method)
    test = context(tmp_path, **keys).analysis.interaction("A vs B: by LEVEL")
    assert test.method == f"hom.score_{method[:2]}"
    assert test.p_value == pytest.approx(1, abs=1e-5)


def test_unstratified_subgroups_are_tested_as_they_are_shown(tmp_path):
    keys = {"methods": "rd.mn", "stratify_subgroups": False}
    found = context(tmp_path, **subgroup_study(tmp_path, NO_EFFECT_IN_ANY_STRATUM, **keys)).analysis
    test = found.interaction("A vs B: by LEVEL")
    # 68/100 v 32/100 and its mirror image: twice the N - 1 chi-square at a difference of 0.
    assert test.statistic == pytest.approx(2 * 0.36**2 / (0.25 * 2 / 100) * 199 / 200)
    (stored,) = found.results.where(table=test.table, method=test.method)
    assert stored.p_value == pytest.approx(test.p_value)


def test_interaction_with_zero_cells_follows_its_definition(tmp_path):
    cells = {
        ("F", 1): (0, 12, 0, 9),
        ("F", 2): (0, 15, 6, 14),
        ("M", 1): (7, 10, 2, 16),
        ("M", 2): (9, 20, 3, 11),
        ("X", 1): (2, 3, 0, 0),
    }

    def chi_square(level, difference):
        excess = variance = 0
        for x1, n1, x2, n2 in (counts for key, counts in cells.items() if key[0] == level):
            p2 = np.linspace(max(0, -difference), min(1, 1 - difference), 20_001)
            p1 = (p2 + difference).clip(0, 1)
            best = np.argmax(stats.binom.pmf(x1, n1, p1) * stats.binom.pmf(x2, n2, p2))
            spread = p1[best] * (1 - p1[best]) / n1 + p2[best] * (1 - p2[best]) / n2
            weight = n1 * n2 / (n1 + n2)
            excess += weight * (x1 / n1 - x2 / n2 - difference)
            variance += weight**2 * spread * (n1 + n2) / (n1 + n2 - 1)
        return excess**2 / variance

    least = optimize.minimize_scalar(
        lambda d: chi_square("F", d) + chi_square("M", d), bounds=(-0.25, 0.4)
    )
    keys = subgroup_study(tmp_path, cells, methods="rd.mn_cmh")
    test = context(tmp_path, **keys).analysis.interaction("A vs B: by LEVEL")
    assert (test.statistic, test.df) == (pytest.approx(least.fun, rel=1e-3), 1)
    assert test.note == "Levels with no estimate are left out."


def test_warnings_are_written_for_programs_even_when_there_are_none(tmp_path):
    quiet = run_in(tmp_path, maxwell())
    assert (quiet.folder / "warnings.csv").read_text().split() == ["analysis,table,code,message"]
    run = run_in(tmp_path, maxwell(counts=strata((70, 200, 140, 200)), **MARGIN))
    (row,) = rows_of(run.folder / "warnings.csv")
    assert (row["analysis"], row["code"]) == ("a1", "inferior")
    assert "is beyond −10 percentage points" in row["message"]
    assert row["message"] in report_text(run)
    assert verify(run.folder).failures == ()


def test_a_margins_p_value_and_agreement_are_not_put_to_which_arm_is_worse(tmp_path):
    counts = {"x1": 3600, "n1": 4500, "x2": 3780, "n2": 4500}
    analysis = {"counts": counts, "methods": "rd.mn,rd.mee", "margin": {"rd": -0.1}}
    text = report_text(run_in(tmp_path, analysis | {"event_is": "good"}))
    assert "Non-inferiority shown (one-sided p <0.0001), but worse than the reference" in text
    assert "Both methods agree on non-inferiority." in text
