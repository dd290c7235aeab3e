"""Hypotheses over several analyses, end to end. The data are synthetic."""

import pytest

from support import ROOT, page_one, refusal, report_text, rows_of, run_in

CLEAR, NONE = {"x1": 70, "n1": 100, "x2": 40, "n2": 100}, {"x1": 45, "n1": 100, "x2": 40, "n2": 100}
BY_VISIT = {
    "subjects": {"file": str(ROOT / "config/data/synthetic-subjects.csv"), "id": "USUBJID"},
    "arm": {"column": "TRT01A", "index": ["Low dose", "High dose"], "reference": "Placebo"},
    "outcome": {
        "file": str(ROOT / "config/data/synthetic-visits.csv"),
        "column": "AVALC",
        "event": "Y",
        "missing": "nonevent",
    },
    "visits": {"column": "AVISIT"},
    "event_is": "good",
    "methods": "rd.mn",
}


def endpoint(counts, **keys):
    return {"counts": counts, "methods": "rd.mn", "event_is": "good", **keys}


def in_sequence(folder, *analyses, hypotheses=None):
    hypotheses = hypotheses or [{"analysis": f"a{i + 1}"} for i in range(len(analyses))]
    named = {f"H{i + 1}": hypothesis for i, hypothesis in enumerate(hypotheses)}
    return run_in(folder, *analyses, testing={"hypotheses": named})


def adjusted(run):
    rows = [row for row in rows_of(run.folder / "derived.csv") if row["quantity"] == "p_adjusted"]
    return {row["note"]: float(row["estimate"]) for row in rows}


def test_a_sequence_stops_at_the_first_failure(tmp_path):
    run = in_sequence(tmp_path, endpoint(CLEAR), endpoint(NONE), endpoint(CLEAR))
    first, second, _ = run.results.column("p_greater")
    expected = {"H1: rejected.": first, "H2: not rejected.": second, "H3: not tested.": second}
    assert adjusted(run) == expected
    assert "H1, allowing for multiplicity: significant (adjusted one-sided p <0.0001)" in page_one(
        run
    )
    assert "H3, allowing for multiplicity: not tested, so the result supports no" in page_one(run)
    assert "Fixed sequence: each is tested at the one-sided level 0.025" in report_text(run)


@pytest.mark.parametrize(
    ("keys", "column"),
    [
        ({"event_is": "bad"}, "p_less"),
        ({"event_is": None, "alternative": "less"}, "p_less"),
        ({"margin": {"rd": -0.1}}, "p_margin"),
        ({"margin": {"rd": [-0.2, 0.2]}}, "p_margin"),
        ({"methods": "test.fisher"}, "p_greater"),
    ],
)
def test_the_p_value_is_one_sided_toward_the_claim(tmp_path, keys, column):
    run = in_sequence(tmp_path, endpoint(NONE, **keys))
    assert list(adjusted(run).values()) == [getattr(run.results[0], column)]


def test_a_hypothesis_with_no_result_is_not_rejected(tmp_path):
    run = in_sequence(tmp_path, endpoint(CLEAR | {"x2": 0}, methods="rr.katz"), endpoint(CLEAR))
    assert adjusted(run) == {"H1: not rejected.": 1, "H2: not tested.": 1}
    assert "it counts as a p-value of 1" in report_text(run)
    assert "H1, allowing for multiplicity: not estimable, and so not rejected" in page_one(run)


def test_the_summary_says_when_a_hypothesis_tests_for_harm(tmp_path):
    run = in_sequence(tmp_path, endpoint(CLEAR, alternative="less"))
    assert "H1, allowing for multiplicity, as a test for harm: not significant" in page_one(run)


def test_a_hypothesis_names_its_arm_and_visit(tmp_path):
    high = {"analysis": "a1", "arm": "High dose"}
    run = in_sequence(tmp_path, BY_VISIT, hypotheses=[high, high | {"visit": "Week 4"}])
    rows = [row for row in rows_of(run.folder / "derived.csv") if row["quantity"] == "p_adjusted"]
    assert [row["table"] for row in rows] == [f"High dose vs Placebo: Week {w}" for w in (26, 4)]
    assert "H2 (High dose vs Placebo, Week 4), allowing for multiplicity: not sig" in page_one(run)


@pytest.mark.parametrize(
    ("analysis", "hypotheses", "hint"),
    [
        (endpoint(NONE), [{"analysis": "b1"}], "There is no analysis 'b1'"),
        (endpoint(NONE), [{"analysis": "a1"}] * 2, "H1 and H2 test the same comparison"),
        (endpoint(NONE, event_is=None), None, "Give it `event_is: good` or `bad`"),
        (endpoint(NONE, methods="rd.newcombe"), None, "has no one-sided p-value"),
        (endpoint(NONE, primary="rr.mn", margin={"rd": -0.1}), None, "on the margin's scale"),
        (endpoint([NONE, CLEAR]), None, "Name one as `table`"),
        (BY_VISIT, None, "Name one as `arm`"),
        (BY_VISIT, [{"analysis": "a1", "arm": "Placebo"}], "no treatment arm 'Placebo'"),
        (BY_VISIT, [{"analysis": "a1", "arm": "Low dose", "visit": "Week 5"}], "no visit 'Week 5'"),
    ],
)
def test_a_hypothesis_that_is_unclear_is_refused(tmp_path, analysis, hypotheses, hint):
    message = refusal(in_sequence, tmp_path, analysis, hypotheses=hypotheses)
    assert hint in message
    assert "study.yaml, line" in message
