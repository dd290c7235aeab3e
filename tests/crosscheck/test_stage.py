"""The cross-check of a whole run, when R behaves and when it does not."""

import math
from dataclasses import replace

import pytest

from fourfold.crosscheck import schedule, stage
from fourfold.crosscheck.check import EXACT, Check
from fourfold.crosscheck.checks import CHECKS
from fourfold.crosscheck.session import RError, RSession
from fourfold.designs import Design
from fourfold.methods import engine, margins
from fourfold.methods.declaration import Settings
from fourfold.methods.margins import Margin
from fourfold.methods.registry import find
from fourfold.results import Measure
from fourfold.tables import Batch, Tables
from support import maxwell, page_one, report_text, rows_of, run_in

FAULTY_R = """
hang <- function(t, level) repeat {}
crash <- function(t, level) tools::pskill(Sys.getpid(), 9)
fail <- function(t, level) stop("no answer today")
nothing <- function(t, level) c(lower = NA)
unnamed <- function(t, level) 0.5
other <- function(t, level) c(upper = 0.5)
text <- function(t, level) c(lower = "0.5")
echo <- function(text) { cat("noise\\n"); print(1); text }
fail_on_two <- function(t, level) if (t$x == 2) fail() else c(estimate = t$x / t$n)
crash_on_two <- function(t, level) if (t$x == 2) crash() else c(estimate = t$x / t$n)
"""


@pytest.fixture
def faulty_r(tmp_path, shared_r):
    shared_r()
    (tmp_path / "faulty.R").write_text(FAULTY_R)
    return tmp_path / "faulty.R"


def checks_of(run):
    """Those of the methods, without the counts and the values derived from a result."""
    rows = rows_of(run.folder / "crosscheck.csv")
    return [row for row in rows if not row["r_function"].startswith("referee::second_")]


def test_the_propcis_faults_are_explained(tmp_path, shared_r):
    shared_r("PropCIs", "exact2x2")
    tables = [(6144, 6144, 12039, 12432), (1, 1, 0, 1), (7515, 19250, 9720, 19558), (9, 10, 3, 10)]
    counts = [dict(zip(("x1", "n1", "x2", "n2"), table, strict=True)) for table in tables]
    run = run_in(
        tmp_path, {"counts": counts, "methods": ["rr.koopman", "or.mn", "or.exact"]}, crosscheck={}
    )
    explained = {
        (r["table"], r["r_function"], r["quantity"]): r
        for r in checks_of(run)
        if r["verdict"] == "explained"
    }
    for key, ours, theirs in [
        (("1", "PropCIs::riskscoreci", "lower"), 1.0295, 0.939),
        (("2", "PropCIs::riskscoreci", "lower"), 0.5206, 2),
        (("3", "PropCIs::orscoreci", "upper"), 0.6748, 0.713),
        (("4", "exact2x2::exact2x2", "upper"), 1047.8, 1039.3),
    ]:
        assert (float(explained[key]["python"]), float(explained[key]["r"])) == pytest.approx(
            (ours, theirs), rel=1e-3
        )
    assert (run.exit_code, run.crosscheck["disagree"]) == (0, 0)
    assert {row["source"] for row in explained.values()} == {"base-r"}
    assert {row["source"] for row in checks_of(run)} == {"base-r", "package"}
    assert "just inside fourfold's limit" in report_text(run)


@pytest.mark.parametrize(("method", "package"), [("rr.koopman", "PropCIs"), ("rd.lr", "referee")])
@pytest.mark.parametrize("wrong", [lambda v: v * 1.01, lambda v: v * 0.99, lambda v: v * 0])
def test_a_planted_wrong_limit_disagrees_and_exits_3(
    tmp_path, shared_r, monkeypatch, method, package, wrong
):
    shared_r(package)
    apply = engine.apply

    def planted(*arguments):
        outcome = apply(*arguments)
        return replace(outcome, values=outcome.values | {"lower": wrong(outcome["lower"])})

    monkeypatch.setattr(engine, "apply", planted)
    run = run_in(tmp_path, maxwell(methods=method), crosscheck={})
    assert {row["verdict"] for row in checks_of(run) if row["quantity"] == "lower"} == {"disagree"}
    assert (run.exit_code, "The cross-check disagrees" in page_one(run)) == (3, True)
    assert not list((tmp_path / "reports").glob("*.latest"))


@pytest.mark.parametrize(
    ("adapter", "r_function", "reason"),
    [
        ("hang", "referee::hang", "R gave no answer in 1 s"),
        ("crash", "referee::crash", "R crashed"),
        ("fail", "referee::fail", "no answer today"),
        ("nothing", "referee::nothing", "R returned no value"),
        ("unnamed", "referee::unnamed", "unnamed did not return a named numeric vector"),
        ("text", "referee::text", "text did not return a named numeric vector"),
        ("other", "referee::other", "other returned no value named lower"),
        ("absent", "referee::absent", "absent is not defined in faulty.R"),
        ("fail", "absentpackage::f", "absentpackage is not installed"),
    ],
)
def test_trouble_in_r_costs_one_check_and_is_on_page_one(
    tmp_path, monkeypatch, faulty_r, adapter, r_function, reason
):
    broken = Check(
        method="rd.mn",
        r_function=r_function,
        adapter=adapter,
        tolerances={"lower": EXACT},
        r_file=faulty_r,
    )
    sound = [check for check in CHECKS if check.method == "test.pearson"]
    monkeypatch.setattr(schedule, "checks_of", {"rd.mn": [broken], "test.pearson": sound}.get)
    run = run_in(
        tmp_path,
        maxwell(methods=["rd.mn", "test.pearson"]),
        crosscheck={"require": True, "timeout": 1},
    )
    assert {(r["method"], r["verdict"]) for r in checks_of(run)} == {
        ("rd.mn", "not-run"),
        ("test.pearson", "agree"),
    }
    assert (run.exit_code, reason in page_one(run)) == (3, True)


@pytest.mark.parametrize(("require", "code"), [(False, 0), (True, 3)])
def test_with_no_r_there_is_still_a_report(tmp_path, monkeypatch, require, code):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    run = run_in(tmp_path, maxwell(), crosscheck={"require": require})
    assert (run.exit_code, {row["verdict"] for row in checks_of(run)}) == (code, {"not-run"})
    assert "did not run" in page_one(run)
    assert "R is not installed" in page_one(run)


def test_an_r_that_cannot_start_is_reported_and_not_tried_again(tmp_path, monkeypatch, live_r):
    live_r()
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with RSession() as session:
        reason = session.unavailable()
        monkeypatch.delenv("R_HOME")
        assert reason != ""
        assert session.unavailable() == reason


def test_the_budget_goes_to_the_primary_method_first(tmp_path, shared_r):
    shared_r()
    analysis = maxwell(methods=["test.pearson", "test.yates"], primary="test.yates")
    rows = checks_of(run_in(tmp_path, analysis, crosscheck={"budget": 0.003}))
    assert {row["method"] for row in rows if row["verdict"] == "agree"} == {"test.yates"}
    assert "time budget" in next(row["note"] for row in rows if row["method"] == "test.pearson")


def test_text_reaches_r_as_a_value(faulty_r, tmp_path):
    text = f'"); file.create("{tmp_path}/ran"); ("'
    with RSession() as session:
        assert session.call("echo", r_file=faulty_r, text=text) == [text]
        assert session.call("echo", r_file=faulty_r, text=[math.inf, 0.1]) == [math.inf, 0.1]
        with pytest.raises(RError, match="system is not defined"):
            session.call("system", command="true")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("factor", "verdict"), [(1, "agree"), (1.01, "disagree")])
def test_the_p_value_at_a_margin_is_checked(tmp_path, shared_r, monkeypatch, factor, verdict):
    shared_r()
    one_sided = margins._one_sided
    monkeypatch.setattr(margins, "_one_sided", lambda *arguments: factor * one_sided(*arguments))
    analysis = maxwell(methods="rd.mee,rd.lr", margin={"rd": [-0.1, 0.4]})
    rows = [
        row
        for row in checks_of(run_in(tmp_path, analysis, crosscheck={}))
        if row["quantity"] == "p_margin" and row["source"] == "base-r"
    ]
    assert [row["verdict"] for row in rows] == [verdict] * 2


def test_results_far_beyond_the_budget_share_one_row(tmp_path, monkeypatch):
    monkeypatch.setattr(stage, "_ALWAYS_LISTED", 3)
    counts = [{"x": x, "n": 19} for x in range(1, 16)]
    analysis, report = {"counts": counts, "methods": "prop.wald"}, {"formats": [], "max_rows": 10}
    run = run_in(tmp_path, analysis, crosscheck={"budget": 0}, report=report)
    *listed, rest = checks_of(run)
    assert {row["table"] for row in listed} == {str(table) for table in range(1, 11)}
    assert (rest["verdict"], "stands for 5 further results" in rest["note"]) == ("not-run", True)


def test_r_computes_from_the_counts_level_and_margin_that_it_is_given(live_r):
    table, margin = (48, 102, 11, 46), Margin(-0.1)
    options = engine.ComputeOptions(margins={Measure.RD: margin})
    tables = Tables.from_rows(Design.PROPORTIONS, ["1"], [""], [table])
    (result,) = engine.compute(tables, [find("rd.mn")], options)
    right = schedule.Candidate(
        result, Batch.of(Design.PROPORTIONS, *table), Settings(), True, margin
    )

    def wrong(**changes):
        rows = stage.cross_check([right._replace(**changes)], live_r("PropCIs"), 30).rows
        return {row.quantity for row in rows if row.verdict == "disagree"}

    assert wrong() == set()
    assert wrong(settings=Settings(level=0.9)) == {"lower", "upper"}
    assert wrong(margin=Margin(-0.05)) == {"p_margin"}
    assert "estimate" in wrong(batch=Batch.of(Design.PROPORTIONS, 47, 102, 11, 46))


def test_every_value_gets_one_check_before_any_gets_a_second(tmp_path, shared_r):
    shared_r("PropCIs")
    counts = [{"x1": x, "n1": 30, "x2": 5, "n2": 40} for x in range(1, 11)]
    run = run_in(tmp_path, {"counts": counts, "methods": "rd.mn"}, crosscheck={"budget": 0.022})
    rows = checks_of(run)
    confirmed = {(row["table"], row["quantity"]) for row in rows if row["verdict"] == "agree"}
    assert confirmed == {(row["table"], row["quantity"]) for row in rows}
    assert {row["r_function"] for row in rows if row["verdict"] == "not-run"} == {
        "PropCIs::diffscoreci"
    }


@pytest.mark.parametrize(
    "adapter", ["fail_on_two", pytest.param("crash_on_two", marks=pytest.mark.sweep)]
)
def test_trouble_with_one_table_does_not_cost_the_others(tmp_path, monkeypatch, faulty_r, adapter):
    check = Check(
        method="prop.wald",
        r_function="referee::share",
        adapter=adapter,
        tolerances={"estimate": EXACT},
        r_file=faulty_r,
    )
    monkeypatch.setattr(schedule, "checks_of", lambda method: [check])
    analysis = {"counts": [{"x": x, "n": 9} for x in (1, 2, 3)], "methods": "prop.wald"}
    rows = checks_of(run_in(tmp_path, analysis, crosscheck={}))
    assert [row["verdict"] for row in rows] == ["agree", "not-run", "agree"]


def test_thousands_of_matched_sets_are_checked_within_the_budget(live_r):
    kinds = [(0, 1, 0, 2), (1, 1, 0, 3), (1, 1, 1, 2), (0, 1, 2, 4), (1, 1, 3, 3), (0, 1, 1, 1)]
    sets = [kind for copies, kind in enumerate(kinds, start=3) for _ in range(61 * copies)]
    tables = Tables.from_rows(
        Design.PROPORTIONS, ["1"] * len(sets), list(map(str, range(len(sets)))), sets
    )
    methods = ("rd.mn", "rr.lr", "or.scas", "rd.summary_score", "rd.newcombe", "or.exact")
    methods += ("hom.bartlett_norton",)
    results = engine.compute(tables, list(map(find, methods)), engine.ComputeOptions())
    candidates = [
        schedule.Candidate(result, tables.batch(0), Settings(), False)
        for result in results.where(stratum="", group="")
    ]
    rows = stage.cross_check(candidates, live_r(), budget=2).rows
    assert {row.method for row in rows} == set(methods)
    assert {row.verdict for row in rows} <= {"agree", "explained"}
