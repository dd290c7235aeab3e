"""Adjusted risks and recurrent events. Reference values are from R and SAS, as each test says."""

import csv
import math

import numpy as np
import pytest

import fourfold
from fourfold.analysis.preparation import prepare
from support import QUICK, refusal, report_text, rows_of, run_in, write_study

NO_REPORT = {"report": {"formats": []}}
ARMS = {"column": "arm", "index": "A", "reference": "B"}
RISK = {"column": "y", "event": 1, "nonevent": 0}
COUNT = {"column": "y", "count": True}


def write(folder, name="d.csv", **columns):
    with (folder / name).open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return name


def synthetic(size=120, seed=7):
    draw = np.random.default_rng(seed)
    age, arm = draw.normal(60, 10, size).round(), np.resize(["A", "B"], size)
    y = draw.random(size) < 1 / (1 + np.exp(-(age - 60) / 8 - 0.5 * (arm == "A")))
    return {"arm": arm, "age": age, "sex": draw.choice(["F", "M"], size), "y": y.astype(int)}


def analysed(folder, columns, outcome=RISK, subjects=(), sections=NO_REPORT, **keys):
    subjects = {"file": write(folder, **columns), **dict(subjects)}
    methods = ["irr.robust", "irr.negative_binomial"] if outcome is COUNT else ["rd.standardized"]
    analysis = {"subjects": subjects, "arm": ARMS, "outcome": outcome, "methods": methods, **keys}
    return run_in(folder, analysis, **sections)


def result(run, method, table=0):
    return run.results.where(method=method, stratum="")[table]


def derived(run, quantity):
    rows = rows_of(run.folder / "derived.csv")
    return [float(row["estimate"]) for row in rows if row["quantity"] == quantity]


def test_the_values_of_sas_margins_and_of_r(tmp_path, public_data):
    # trial01 of the R package beeca, with the result of SAS's %margins that is stored there.
    analysis = {
        "subjects": {"file": str(public_data / "trial01.csv")},
        "arm": {"column": "trtp", "index": 1, "reference": 0},
        "outcome": {"column": "aval", "event": 1, "nonevent": 0, "missing": "exclude"},
        "covariates": "bl_cov",
        "methods": "rd.stand*",
    }
    run = run_in(tmp_path, analysis, **NO_REPORT)
    ye, ge = result(run, "rd.standardized"), result(run, "rd.standardized_delta")
    found = (ye.estimate, ge.estimate, ge.se, ye.se)
    assert found == pytest.approx((-0.06836399, -0.06836399, 0.06071641, 0.06088360), abs=6e-9)


def test_three_arms_share_one_model(tmp_path, public_data):
    # glm_data of the R package RobinCar2. The values are from R.
    common = {
        "subjects": {"file": str(public_data / "glm_data.rda")},
        "arm": {"column": "treatment", "index": ["trt1", "trt2"], "reference": "pbo"},
        "outcome": {"column": "y_b", "event": 1, "nonevent": 0},
        "methods": "*.standardized*",
    }
    as_strata = common | {"covariates": "covar", "strata": "s1"}
    run = run_in(tmp_path, common | {"covariates": ["s1", "covar"]}, as_strata, **NO_REPORT)
    for table in (0, 2):
        rd, ge, rr = (
            result(run, method, table)
            for method in ("rd.standardized", "rd.standardized_delta", "rr.standardized")
        )
        found = (rd.estimate, ge.se, rd.se, math.log(rr.estimate), rr.se)
        expected = (0.22456355, 0.04729788, 0.04771152, 0.48894533, 0.11061568)
        assert found == pytest.approx(expected, abs=6e-9)


def test_recurrent_adverse_events_of_the_pilot(tmp_path, public_data):
    # From stats::glm, sandwich::vcovHC and MASS::glm.nb, on the high dose and placebo.
    analysis = {
        "subjects": {"file": str(public_data / "adsl.xpt"), "id": "USUBJID"},
        "arm": {
            "column": "TRT01A",
            "index": ["Xanomeline High Dose", "Xanomeline Low Dose"],
            "reference": "Placebo",
        },
        "outcome": {
            "file": str(public_data / "adae.xpt"),
            "where": {"TRTEMFL": "Y"},
            "count": True,
        },
        "time": "TRTDUR",
    }
    run = run_in(tmp_path, analysis)
    for method, expected in {
        "irr.mle": (2.366111, 0.076604),
        "irr.robust": (2.366111, 0.150953),
        "irr.negative_binomial": (3.209107, 0.164935),
    }.items():
        found = result(run, method)
        assert (found.estimate, found.se) == pytest.approx(expected, abs=6e-7)
    assert derived(run, "dispersion")[0] == pytest.approx(6.42, abs=0.005)
    assert 1 / derived(run, "kappa")[0] == pytest.approx(1.184205, abs=6e-7)
    assert [row["code"] for row in rows_of(run.folder / "warnings.csv")] == ["overdispersion"] * 2
    text = report_text(run)
    assert "but the primary method assumes Poisson counts, which these are not" in text
    assert "Negative binomial rate ratio vs Placebo (95% CI) [b] 3.21 (2.32, 4.43)" in text


def test_with_no_covariates_the_variances_are_binomial(tmp_path):
    columns = {"arm": "AABB", "y": [1, 0, 1, 0], "n": [48, 54, 11, 35]}
    methods = ["rd.standardized", "rd.standardized_delta", "or.standardized"]
    keys = {"methods": methods, "margin": {"rd": -0.1}, "event_is": "good"}
    run = analysed(tmp_path, columns, subjects={"frequency": "n"}, **keys)
    p1, p2 = 48 / 102, 11 / 46
    ye, ge, odds = (result(run, method) for method in methods)
    assert ge.se == pytest.approx(math.sqrt(p1 * (1 - p1) / 102 + p2 * (1 - p2) / 46))
    assert ye.se == pytest.approx(math.sqrt(p1 * (1 - p1) / 101 + p2 * (1 - p2) / 45))
    assert ye.lower == pytest.approx(p1 - p2 - 1.959964 * ye.se)
    assert ye.p_margin == pytest.approx(math.erfc((p1 - p2 + 0.1) / ye.se / 2**0.5) / 2)
    assert odds.estimate == pytest.approx(48 * 35 / (54 * 11))
    assert derived(run, "variance_reduction") == pytest.approx([0, 0, 0], abs=1e-9)


def test_a_covariates_unit_and_origin_do_not_matter(tmp_path):
    columns = synthetic()
    plain = result(analysed(tmp_path, columns, covariates="age"), "rd.standardized")
    columns["age"] = 1e9 + columns["age"] * 1e4
    moved = result(analysed(tmp_path, columns, covariates="age"), "rd.standardized")
    assert (moved.estimate, moved.se) == pytest.approx((plain.estimate, plain.se), rel=1e-9)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda c: {"x": c["y"] + c["age"] / 1000}, "Separation: some outcomes are predicted"),
        (lambda c: {"x": np.where(~c["y"].astype(bool) & (c["age"] < 50), "p", "q")}, "by x, so"),
        (lambda c: {"x": 2 * c["age"] + 1}, "collinear: x is determined"),
        (lambda c: {"x": c["arm"]}, "collinear: x is determined"),
        (lambda c: {"x": c["sex"], "y": c["y"] * (c["arm"] == "B")}, "A has no events"),
        (lambda c: {"x": c["sex"], "y": c["y"] | (c["arm"] == "B")}, "B has only events"),
        (lambda c: {"x": [f"s{i}" for i in range(120)]}, "no more subjects than coefficients"),
    ],
)
def test_a_model_with_no_fit_says_why(tmp_path, change, reason):
    columns = synthetic()
    keys = {"covariates": ["age", "x"], "methods": ["rd.standardized", "rd.mn"]}
    run = analysed(tmp_path, columns | change(columns), sections=QUICK, **keys)
    found = result(run, "rd.standardized")
    assert (found.status, math.isnan(found.estimate)) == ("undefined", True)
    assert reason in found.note
    assert result(run, "rd.mn").status == "ok"
    assert rows_of(run.folder / "warnings.csv")[0]["code"] == "no-result"
    assert "Adjusted risk, % [b] NE NE" in report_text(run).replace("[a]", "[b]")


def test_a_strong_covariate_is_not_taken_for_separation(tmp_path):
    columns = synthetic()
    columns["age"][np.flatnonzero(columns["y"])[0]] = 400
    assert result(analysed(tmp_path, columns, covariates="age"), "rd.standardized").status == "ok"


def test_a_missing_covariate_is_an_error_until_the_study_says_what_to_do(tmp_path):
    whole = synthetic()
    holed = whole | {"age": ["", "NA", *whole["age"][2:]], "sex": [*whole["sex"][:-1], "."]}
    keys = {"covariates": ["age", "sex"]}
    message = refusal(analysed, tmp_path, holed, **keys)
    assert "d.csv, line 2 (and 1 more)" in message
    assert "`missing_covariates: exclude` or `impute`" in message

    by_hand = {
        "exclude": {name: values[2:-1] for name, values in whole.items()},
        "impute": whole
        | {
            "age": [*[whole["age"][2:].mean()] * 2, *whole["age"][2:]],
            "sex": [*whole["sex"][:-1], max("FM", key=list(whole["sex"][:-1]).count)],
        },
    }
    notes = {
        "exclude": "N leaves out 3 subjects with a missing covariate.",
        "impute": "Age for 2 subjects, by the mean; Sex for 1 subject, by the most frequent level.",
    }
    for rule, columns in by_hand.items():
        expected = result(analysed(tmp_path, columns, **keys), "rd.standardized")
        run = analysed(tmp_path, holed, sections=QUICK, missing_covariates=rule, **keys)
        assert result(run, "rd.standardized").se == pytest.approx(expected.se, rel=1e-10)
        assert notes[rule] in report_text(run)


def test_a_word_among_numbers_stops_the_run_unless_the_column_is_a_factor(tmp_path):
    columns = synthetic() | {"site": np.resize(["1", "2", "3", "unknown", "2"], 120)}
    assert "holds numbers, but also 'unknown'" in refusal(
        analysed, tmp_path, columns, covariates="site"
    ).replace("also unknown", "also 'unknown'")
    sections = QUICK | {"order": {"site": [1, 2, 3, "unknown"]}}
    run = analysed(tmp_path, columns, sections=sections, covariates="site")
    assert "adjusted for the factor site" in report_text(run)


@pytest.mark.parametrize("suffix", ["xpt", "sav", "parquet", "frame"])
def test_digits_that_are_stored_as_text_are_a_factor(tmp_path, suffix):
    import pandas as pd
    import pyreadstat

    data = pd.DataFrame(synthetic() | {"site": np.resize(["701", "703", "704"], 120)})
    path = tmp_path / f"d.{suffix}"
    writers = {"xpt": pyreadstat.write_xport, "sav": pyreadstat.write_sav}
    if suffix != "frame":
        writers.get(suffix, pd.DataFrame.to_parquet)(data, str(path))
    analysis = {
        "subjects": {"file": path.name},
        "arm": ARMS,
        "outcome": RISK,
        "covariates": ["age", "site"],
        "methods": "rd.standardized",
    }
    frames = {path.name: data} if suffix == "frame" else None
    prepared = prepare(write_study(tmp_path, analysis), frames)
    covariates = prepared.analyses[0].counted.subjects.cohort.covariates
    assert [each.is_factor for each in covariates] == [False, True]


@pytest.mark.parametrize(
    ("name", "codes"),
    [("TRTDUR", ["post-baseline"]), ("SITEID", ["numeric-code"]), ("BMIBL", [])],
)
def test_a_covariate_that_looks_misused_is_warned_of(tmp_path, name, codes):
    columns = synthetic() | {name: np.resize([1, 2, 3], 120)}
    run = analysed(tmp_path, columns, covariates=name)
    assert [row["code"] for row in rows_of(run.folder / "warnings.csv")] == codes


def test_a_pooled_arm_has_a_model_of_its_own(tmp_path):
    columns = synthetic() | {"arm": np.resize(["A", "B", "C"], 120)}
    pooled = {"column": "arm", "pooled": {"Any": ["A", "C"]}, "reference": "B"}
    apart = {"column": "arm", "index": ["A", "C"], "reference": "B"}

    def errors(arm):
        run = analysed(tmp_path, columns, covariates="age", arm=arm)
        return run.results.column("se").tolist()

    assert errors(pooled | apart) == pytest.approx(errors(apart) + errors(pooled))


def test_each_subgroup_has_its_own_model_and_the_interaction_is_walds(tmp_path):
    columns, keys = synthetic(), {"covariates": ["age", "sex"]}
    run = analysed(tmp_path, columns, subgroups="sex", **keys)
    levels = [
        result(
            analysed(tmp_path, columns, subjects={"where": {"sex": s}}, **keys), "rd.standardized"
        )
        for s in "FM"
    ]
    assert [result(run, "rd.standardized", table).se for table in (1, 2)] == pytest.approx(
        [level.se for level in levels]
    )
    deviate = (levels[0].estimate - levels[1].estimate) / math.hypot(levels[0].se, levels[1].se)
    assert derived(run, "p_interaction") == pytest.approx([math.erfc(abs(deviate) / 2**0.5)])


def test_counts_that_vary_less_than_poisson_give_the_poisson_result(tmp_path):
    columns = {"arm": "AAAABBBB", "y": [2, 3, 2, 3, 1, 2, 1, 1], "t": [1] * 8}
    run = analysed(tmp_path, columns, COUNT, time="t")
    found = result(run, "irr.negative_binomial")
    assert (found.estimate, found.se) == pytest.approx((2, math.sqrt(1 / 10 + 1 / 5)))
    assert "this is the Poisson result" in found.note
    # Each arm's sum of squared residuals, over its squared total.
    assert result(run, "irr.robust").se == pytest.approx(math.sqrt(1 / 100 + 0.75 / 25))
    assert (derived(run, "kappa"), derived(run, "p_overdispersion")) == ([0], [1])
    assert "overdispersion" not in [row["code"] for row in rows_of(run.folder / "warnings.csv")]
    assert "fewer than 50 subjects or 5 events" in found.note


def test_the_highest_of_two_peaks_of_the_likelihood_is_found(tmp_path):
    # The likelihood falls from kappa = 0, and then rises higher. The values are MASS::glm.nb's.
    columns = {"arm": "BABAB", "y": [8, 1, 8, 1, 0], "t": [0.8, 1.8, 1, 0.3, 1.7], "z": "llkll"}
    columns["x"] = [-0.47, 1.02, -0.68, -1.55, -1.39]
    found = result(
        analysed(tmp_path, columns, COUNT, time="t", covariates=["x", "z"]), "irr.negative_binomial"
    )
    assert (found.estimate, found.se) == pytest.approx((0.305723952, 1.535764017), rel=1e-7)


def test_a_stratum_with_no_events_and_a_subject_with_no_time_say_nothing(tmp_path):
    columns = {"arm": "AAABBBAB", "y": [0, 9, 2, 1, 0, 4, 5, 1], "t": [1, 2, 1, 2, 1, 3, 1, 1]}
    more = {"arm": "ABA", "y": [0, 0, 0], "t": [4, 4, 0]}
    padded = {name: [*columns[name], *more[name]] for name in columns} | {"s": "11111111221"}
    plain = analysed(tmp_path, columns, COUNT, time="t").results
    found = analysed(tmp_path, padded, COUNT, time="t", strata="s").results
    assert found.column("se") == pytest.approx(plain.column("se"))
    assert "no events in either arm are left out" in found[0].note


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"covariates": "age", "methods": "rd.mn"}, "None of the `methods` adjusts"),
        ({"covariates": "age", "time": "age"}, "with `time`, they need `count: true`"),
        ({"covariates": "age", "sampling": "case-control"}, "takes no `covariates`"),
        ({"covariates": ["age", "AGE"]}, "Name each of the `covariates` once"),
        ({"covariates": ["age", "Y"]}, "remove them from `covariates`"),
        ({"covariates": "arm"}, "remove them from `covariates`"),
        ({"covariates": "agee"}, "Did you mean 'age'?"),
        ({"missing_covariates": "impute"}, "`missing_covariates` needs `covariates`"),
        ({"primary": "irr.robust", "time": "age"}, "an `outcome` with `count: true`"),
    ],
)
def test_keys_that_cannot_work_are_refused(tmp_path, keys, hint):
    assert hint in refusal(analysed, tmp_path, synthetic(), **keys)


def test_rows_are_not_counted_as_events_if_everybody_has_one(tmp_path):
    outcome = {"file": "d.csv", "count": True}
    columns = synthetic() | {"id": range(120)}
    keys = {"subjects": {"id": "id"}, "time": "age", "methods": "irr.mn"}
    assert "name the `column`" in refusal(analysed, tmp_path, columns, outcome, **keys)


def test_counts_alone_get_a_model_only_if_they_name_it():
    assert "rd.standardized" not in fourfold.compare(5, 10, 3, 10, methods="rd.s*").column("method")
    (named,) = fourfold.compare(5, 10, 3, 10, methods="rd.standardized")
    assert (named.status, "counts alone are not enough" in named.note) == ("not-applicable", True)
