"""The second programmer's models, tipping points and graphs, against reference and worked values.

The values for public data, and the graph of four hypotheses, are those of study-analyses.md.
"""

from math import exp, log, sqrt
from statistics import NormalDist

import pytest
import yaml

from support import ROOT

PHI = NormalDist().cdf
ARMS = "subjects: {file: d.csv, frequency: w}, arm: {column: arm, index: [T], reference: C}"
BINARY = ARMS + ", outcome: {column: y, event: 1, nonevent: 0}"
COUNTS = ARMS + ", outcome: {column: y, count: true}, time: t"


def table(header, rows):
    return "\n".join([header, *rows.split()]) + "\n"


def model(result, method, role="main", **keys):
    assert "reason" not in result, result["reason"]
    keys |= {"method": method, "role": role}
    (row,) = [row for row in result["models"] if keys.items() <= row.items()]
    if "needs the package" in row.get("reason", ""):
        pytest.skip(row["reason"])
    return row


def has(row, tolerance=1e-9, **values):
    for name, value in values.items():
        number = isinstance(value, int | float)
        assert row.get(name) == (pytest.approx(value, abs=tolerance) if number else value), name


def same_models(first, second):
    for row, other in zip(first["models"], second["models"], strict=True):
        assert "estimate" in model(first, row["method"])
        has(row, 1e-7, **other)


def test_standardized_risks_match_sas(derive, public_data):
    result = derive(
        """subjects: trial01.csv, arm: {column: trtp, index: [1], reference: 0},
        outcome: {column: aval, event: 1, nonevent: 0, missing: exclude}, covariates: [bl_cov]""",
        public_data,
    )
    has(model(result, "rd.standardized"), 1e-8, estimate=-0.06836399, se=0.06088360)
    has(model(result, "rd.standardized_delta"), 1e-8, se=0.06071641)


def test_one_model_serves_three_arms(derive, public_data):
    result = derive(
        """subjects: glm_data.rda, arm: {column: treatment, index: [trt1, trt2], reference: pbo},
        outcome: {column: y_b, event: 1}, covariates: [covar], strata: [s1]""",
        public_data,
    )
    has(model(result, "rd.standardized", group1="trt1"), 1e-8, estimate=0.22456355, se=0.04771152)
    has(model(result, "rd.standardized_delta", group1="trt1"), 1e-8, se=0.04729788)
    ratio = model(result, "rr.standardized", group1="trt1")
    has(ratio, 2e-8, estimate=exp(0.48894533), se=0.11061568)


def test_recurrent_events_from_a_row_per_event(derive, public_data):
    result = derive(
        """subjects: {file: adsl.xpt, id: USUBJID}, time: TRTDUR,
        arm: {column: TRT01P, index: [Xanomeline High Dose], reference: Placebo},
        outcome: {file: adae.xpt, where: {TRTEMFL: Y}, count: true}""",
        public_data,
    )
    has(result["comparisons"][0], x1=433, x2=281)
    has(model(result, "irr.robust"), 5e-7, estimate=2.366111, se=0.150953)
    has(model(result, "irr.robust"), 5e-3, dispersion=6.42)
    row = model(result, "irr.negative_binomial", r_function="MASS::glm.nb")
    has(row, 1e-6, estimate=3.209107, se=0.164935, kappa=1 / 1.184205)


def test_without_terms_the_risks_are_the_observed_ones(derive):
    analysis = BINARY + ", methods: ['*standardized*'], margin: {rd: -0.1, rr: [0.5, 3]}"
    data = table("arm,y,w", "T,1,6 T,0,4 C,1,3 C,0,7")
    result = derive(analysis + ", event_is: good, level: 0.9", d=data)
    se = sqrt((0.24 + 0.21) / 9)
    row = model(result, "rd.standardized")
    has(row, estimate=0.3, se=se, lower=0.3 - NormalDist().inv_cdf(0.95) * se, df=1)
    has(row, statistic=1.8, p_greater=PHI(-0.3 / se), p_margin=PHI(-0.4 / se))
    has(row, risk1=0.6, risk2=0.3, variance_reduction=0)
    has(model(result, "rd.standardized_delta"), se=sqrt(0.045), variance_reduction=0)
    se = sqrt((0.4 / 0.6 + 0.7 / 0.3) / 9)
    has(model(result, "rr.standardized"), estimate=2, se=se, p_margin=PHI(log(2 / 3) / se))
    has(model(result, "or.standardized"), estimate=3.5, p_margin=None, variance_reduction=0)


ROWS = """T,1,1,a,2,3 T,0,1,a,1,2 T,1,2,b,3,1 T,0,4,b,2,4 T,1,4,b,1,2
          C,1,1,a,1,1 C,0,2,a,2,3 C,1,4,b,4,2 C,0,1,b,1,3 C,0,4,a,3,0"""
HEADER = "arm,y,z,g,t,w"


@pytest.mark.parametrize(("analysis", "event"), [(BINARY, "1"), (COUNTS, "5")])
def test_a_frequency_is_that_many_subjects(derive, analysis, event):
    rows = [f"{row[:2]}{event if row[2] == '1' else 0}{row[3:]}" for row in ROWS.split()]
    # A tiny change in z keeps R from putting the copies together again.
    copies = [f"{row[:5]}.00000000000{i}{row[5:-1]}1" for row in rows for i in range(int(row[-1]))]
    analysis += ", covariates: [z, g]"
    weighted = derive(analysis, d=table(HEADER, " ".join(rows)))
    same_models(weighted, derive(analysis, d=table(HEADER, " ".join(copies))))


def test_missing_covariates(derive):
    def run(row, rule=""):
        return derive(f"{BINARY}, covariates: [z, g]{rule}", d=table(HEADER, f"{ROWS} {row}"))

    assert run("T,1,NA,.,1,2") == {"reason": "A subject has no z."}
    excluded = run("T,1,NA,.,1,2", ", missing_covariates: exclude")
    assert excluded == run("")
    # With the three further subjects, z sums to 52 over 24, and a ties with b at 12.
    imputed = run("T,1,NA,.,1,2 C,0,1,a,1,3", ", missing_covariates: impute")
    same_models(imputed, run(f"T,1,{52 / 24},a,1,2 C,0,1,a,1,3"))


def test_how_a_covariate_enters(derive):
    data = table(HEADER, ROWS)
    as_stratum = derive(BINARY + ", covariates: [z], strata: [z]", d=data)
    same_models(as_stratum, derive(BINARY + ", covariates: [z]", study="order: {z: [4]}"))
    linear = model(derive(BINARY + ", covariates: [z]"), "rd.standardized")
    assert abs(linear["estimate"] - model(as_stratum, "rd.standardized")["estimate"]) > 1e-3
    mixed = derive(BINARY + ", covariates: [z]", d=data + "T,1,unknown,a,1,1\n")
    has(mixed["comparisons"][0], x1=7, n1=13)
    has(model(mixed, "rd.standardized"), reason="z holds both numbers and words.", undefined=None)


@pytest.mark.parametrize(
    ("analysis", "rows", "words"),
    [
        (BINARY, "T,1,1,1,5 T,1,2,1,5 C,1,1,1,5 C,0,2,1,5", "only events"),
        (BINARY, "T,1,1,1,5 T,0,1,1,5 C,1,1,1,5 C,0,1,1,5 C,0,2,1,1", "perfectly"),
        (BINARY, "T,1,3,1,5 T,0,1,1,5 C,1,4,1,5 C,0,2,1,5", "perfectly"),
        (BINARY, "T,1,1,1,5 T,0,1,1,5 C,1,2,1,5 C,0,2,1,5", "determined"),
        (COUNTS, "T,1,1,1,1 T,2,2,1,1 C,1,1,1,1", "no more subjects"),
        (COUNTS, "T,1,1,0,5 T,2,2,1,5 C,1,1,1,5", "no time"),
        (COUNTS, "T,1,1,1,5 T,0,2,1,5 C,2,1,1,5", "perfectly"),
    ],
)
def test_no_proper_fit(derive, analysis, rows, words):
    result = derive(analysis + ", covariates: [z]", d=table("arm,y,z,t,w", rows))
    assert {(row["undefined"], words in row["reason"]) for row in result["models"]} == {(True,) * 2}


def test_counts_that_vary_less_than_poisson(derive):
    # Those with no time, and the site with no events, are left out.
    rows = "T,1,a,1,2 T,3,a,1,2 C,0,a,1,1 C,1,a,1,2 C,2,a,1,1 T,0,a,0,9 T,0,b,1,9"
    result = derive(COUNTS + ", strata: [g]", d=table("arm,y,g,t,w", rows))
    row = model(result, "irr.negative_binomial", r_function="stats::glm")
    has(row, estimate=2, se=sqrt(1 / 8 + 1 / 4), kappa=0, p_overdispersion=1)
    has(model(result, "irr.robust"), estimate=2, se=sqrt(4 / 64 + 2 / 16), dispersion=4 / 6)


def test_kappa_near_zero(derive):
    # With 0 and 2 equally often the variance is the mean. To first order in the excess e of zeros,
    # the score is e/2 against an information of n/6, for n subjects in each arm.
    rows = "T,0,1,1000001 T,2,1,1000000 C,0,1,1000001 C,2,1,1000000"
    row = model(derive(COUNTS, d=table("arm,y,t,w", rows)), "irr.negative_binomial")
    has(row, 1e-11, estimate=1, kappa=0.5 / (2e6 / 6))


def test_subgroups_and_their_interaction(derive):
    rows = """T,1,a,6 T,0,a,4 C,1,a,3 C,0,a,7 T,1,b,2 T,0,b,8 C,1,b,5 C,0,b,5
              T,1,,1 T,0,,9 C,1,,9 C,0,,1 T,1,c,3 C,1,c,1 C,0,c,1"""
    analysis = BINARY + ", subgroups: [g], primary: rd.standardized_delta"
    result = derive(analysis, d=table("arm,y,g,w", rows))
    method = "rd.standardized_delta"
    has(model(result, method, "subgroup", path1="g", path2="Missing"), estimate=-0.8, lower=-1)
    assert model(result, method, "subgroup", path2="c")["undefined"]
    expected = 2 * PHI(-0.6 / sqrt(0.045 + 0.041))
    has(model(result, method, "interaction", path1="g"), p_interaction=expected)


def test_a_pooled_arm_has_a_model_of_its_own(derive):
    def run(arms):
        return derive(
            f"""subjects: {{file: synthetic-subjects.csv, where: {{SAFFL: Y}}}},
            arm: {{column: TRT01A, reference: Placebo, {arms}}}, covariates: [SCORE],
            outcome: {{column: RESPONSE, event: Y, nonevent: N, missing: exclude}}""",
            ROOT / "config/data",
        )["models"]

    doses, pooled = "index: [Low dose, High dose]", "pooled: {Either: [Low dose, High dose]}"
    together = run(f"{doses}, {pooled}")
    assert together == run(doses) + run(pooled)
    assert all("estimate" in row for row in together)


@pytest.mark.parametrize(
    ("rule", "start"), [("nonevent", [0, 0]), ("event", [5, 0]), ("exclude", [3, 0])]
)
def test_tipping_counts(derive, rule, start):
    outcome = f"{{column: y, event: 1, nonevent: 0, missing: {rule}, tipping_point: true}}"
    data = table("arm,y,g,w", "T,1,a,2 T,0,a,2 T,,a,3 C,1,a,4 T,,é,1 T,,B,1 C,0,B,2")
    (item,) = derive(f"{ARMS}, outcome: {outcome}, strata: [g]", d=data)["tipping"]
    assert item == {
        "group1": "T",
        "group2": "C",
        "strata": ["g = a", "g = é", "g = B"],
        "n1": [7, 1, 1],
        "n2": [4, 0, 2],
        # The quotients are 3, then 1 in each stratum, then 3/5.
        "x1": [[2, 0, 0], [3, 0, 0], [3, 0, 1], [4, 0, 1], [4, 1, 1], [5, 1, 1]],
        "x2": [[4, 0, 0]],
        "start": start,
    }


def test_tipping_counts_are_always_arrays(derive):
    analysis = ARMS + ", outcome: {column: y, event: 1, tipping_point: true}"
    (item,) = derive(analysis, d=table("arm,y,w", "T,1,2 C,0,3"))["tipping"]
    assert [item[key] for key in ("strata", "n1", "x1", "x2")] == [[""], [2], [[2]], [[0]]]


def tipping(r, measure, analysed, cells, size, start, **settings):
    item = {"quantity": "tipping", "measure": measure, "size": size, "start": start}
    item["settings"] = {"alpha": 0.05, "margins": {}, **settings}
    cells = [{"imputed1": i, "imputed2": j, **values} for i, j, values in cells]
    return r("second_derived", [{**item, "analysed": analysed, "cells": cells}])[0]


def test_the_nearest_cell_with_another_conclusion(r):
    higher, unclear = {"lower": 1.1, "upper": "inf"}, {"lower": 1, "upper": 2}
    cells = [(0, 0, higher), (0, 1, unclear), (2, 1, {"lower": None, "upper": None})]
    cells += [(3, 1, higher), (0, 2, {"lower": 0, "upper": 0.9}), (1, 2, unclear), (3, 2, higher)]
    answer = tipping(r, "rr", higher, cells, [4, 2], [2, 0])
    assert answer["conclusions"][:3] == ["higher", "no clear difference", "no conclusion"]
    assert answer["conclusions"][4] == "lower"
    has(answer, conclusion="higher", tipping_imputed1=1, tipping_imputed2=1, tipping_unchanged=9)


@pytest.mark.parametrize(
    ("measure", "values", "words"),
    [
        ("rr", {"lower": 0.9, "upper": "inf"}, "margin met"),
        ("rr", {"lower": 0.8, "upper": 2}, "margin not met"),
        ("rd", {"lower": 0, "upper": 0}, "no conclusion"),
        ("test", {"p_value": 0.01, "p_greater": 0.99, "p_less": 0.01}, "lower"),
        ("test", {"p_value": 0.01, "p_greater": None}, "different"),
        ("test", {"p_value": 0.05}, "no clear difference"),
    ],
)
def test_conclusions(r, measure, values, words):
    settings = {"margins": {"rr": [0.8]}, "event_is": "good"}
    assert tipping(r, measure, values, [(0, 0, values)], [3, 0], [0, 0], **settings) == {
        "conclusion": words,
        "conclusions": [words],
        "tipping_imputed1": None,
        "tipping_imputed2": None,
        "tipping_unchanged": 4,
    }


def test_hypotheses_find_their_comparisons(derive):
    testing = """testing: {hypotheses: {A: {analysis: a, arm: 20}, B: {analysis: b},
        C: {analysis: a, arm: 10, visit: V1}, D: {analysis: a}}}"""
    first, second, third = derive(
        """subjects: {file: d.csv, id: id}, arm: {column: dose, index: [10, 20], reference: 0},
        outcome: {file: v.csv, column: y, event: 1, missing: nonevent}, visits: visit,
        subgroups: [g], event_is: bad, margin: {rd: 0.1}""",
        study=testing,
        d=table("id,dose,g", "1,0,a 2,10,a 3,20,b"),
        v=table("id,visit,y", "1,V1,1 2,V2,0"),
    )["hypotheses"]
    keys = {"name": "A", "group1": "dose 20", "group2": "dose 0", "path1": "V2"}
    assert first == {**keys, "quantity": {"margin": ["rd"], "otherwise": "p_less"}}
    has(second, name="C", group1="dose 10", path1="V1")
    assert "no single comparison" in third["reason"]
    counts = "counts: {x1: 1, n1: 4, x2: 2, n2: 4}"
    (only,) = derive(counts, study="testing: {hypotheses: {A: {analysis: a}}}")["hypotheses"]
    assert (only["table"], only["quantity"]) == ("a", {"margin": [], "otherwise": None})


DOSES = """A: {weight: 0.5, passes: {B: 0.5, C: 0.5}}, B: {weight: 1/2, passes: {A: 0.5, D: 0.5}},
  C: {passes: {B: 1}}, D: {passes: {A: 1}}"""
SEQUENCE = "A: {analysis: a}, B: {analysis: a}, C: {analysis: a}, D: {analysis: a}"
BONFERRONI = "A: {weight: 1/3}, B: {weight: 1/3}, C: {weight: 1/3}"
DECISIONS = {"+": "rejected", "-": "not rejected", ".": "not tested"}


@pytest.mark.parametrize(
    ("hypotheses", "p", "adjusted", "decisions"),
    [
        (DOSES, [0.018, 0.01, 0.105, 0.006], [0.024, 0.02, 0.105, 0.024], "++-+"),
        (DOSES, [0.03, 0.01, 0, 0.5], [0.04, 0.02, 0.04, 0.5], "-+.-"),
        (SEQUENCE, [0.02, 0.025, 0.001, None], [0.02, 0.025, 0.025, 1], "+-.."),
        (BONFERRONI, [0.005, 0.01, 0.5], [0.015, 0.03, 1], "+--"),
    ],
)
def test_graphs(r, hypotheses, p, adjusted, decisions):
    testing = yaml.load(f"hypotheses: {{{hypotheses}}}", yaml.BaseLoader)
    item = {"quantity": "graph", "testing": testing, "p": dict(zip("ABCD", p, strict=False))}
    answers = r("second_derived", [item])[0].values()
    assert [answer["p_adjusted"] for answer in answers] == pytest.approx(adjusted)
    assert [answer["decision"] for answer in answers] == [DECISIONS[sign] for sign in decisions]


def test_printed_model_quantities(r):
    cases = [
        ({"kind": "change", "value": -0.0325, "text": "-3.2%"}, "-3.3%", True),
        ({"kind": "change", "value": -0.0001, "text": "0.0%", "scale": 0.0001}, "0.0%", True),
        ({"kind": "change", "value": 0.2, "text": "20.00%"}, "20.00%", False),
        ({"kind": "statistic", "value": 0.001, "text": "0.00"}, "0.00", True),
        ({"kind": "statistic", "value": 0, "text": "0"}, "0", False),
        ({"kind": "p-value", "value": 0.00999, "text": "0.0100", "alpha": 0.01}, "0.0100", False),
    ]
    request = {"settings": {"alpha": 0.05}, "items": [case[0] for case in cases]}
    answers = [(answer["text"], answer["allowed"]) for answer in r("second_text", request)]
    assert answers == [case[1:] for case in cases]
