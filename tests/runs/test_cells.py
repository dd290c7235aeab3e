"""What cells.csv and page one claim, and what `require` makes of it."""

import pandas as pd
import pytest

import fourfold
from fourfold.crosscheck import schedule
from fourfold.runs import pipeline
from support import MAXWELL, maxwell, page_one, refusal, rows_of, run_in, write_study

FROM_FILE = {"counts": "counts.csv", "methods": "rd.mn"}


def test_page_one_counts_the_printed_numbers_by_source(tmp_path, live_r):
    live_r("jsonlite", "PropCIs")
    run = run_in(tmp_path, maxwell(methods="rd.mn"), crosscheck={"require": "all"})
    cells = rows_of(run.folder / "cells.csv")
    sources = [cell["source"] for cell in cells]
    assert {(c["text"], c["source"]) for c in cells} >= {("47.1", "base-r"), ("6.3", "package")}
    assert run.exit_code == 0
    assert (
        f"Of {len(cells)} printed numbers, R confirmed {sources.count('package')} from the data"
    ) in page_one(run)
    assert "leaving 0 unconfirmed" in page_one(run)


@pytest.mark.parametrize(("require", "code"), [(True, 0), ("all", 3)])
def test_a_dataframe_is_not_confirmed_from_the_files(tmp_path, live_r, require, code):
    live_r("jsonlite", "PropCIs")
    study = write_study(tmp_path, FROM_FILE, crosscheck={"require": require})
    run = fourfold.run(study, reports=tmp_path, data={"counts.csv": pd.DataFrame([MAXWELL])})
    assert {cell["verdict"] for cell in rows_of(run.folder / "cells.csv")} == {"not-run"}
    assert (run.exit_code, "came from a DataFrame" in page_one(run)) == (code, True)


def test_a_primary_method_with_no_check_fails_a_required_check(tmp_path, live_r, monkeypatch):
    live_r()
    checks_of = schedule.checks_of
    monkeypatch.setattr(schedule, "checks_of", lambda m: [] if m == "rd.mn" else checks_of(m))
    analysis = maxwell(methods=["rd.mn", "test.pearson"], primary="rd.mn")
    run = run_in(tmp_path, analysis, crosscheck={"require": True})
    assert (run.exit_code, "Primary, but with no check: rd.mn" in page_one(run)) == (3, True)


def test_a_file_that_changes_before_r_reads_it_stops_the_run(tmp_path, monkeypatch):
    file, analyse = tmp_path / "counts.csv", pipeline.analyse
    file.write_text("x1,n1,x2,n2\n48,102,11,46\n")

    def meanwhile(*arguments):
        file.write_text("x1,n1,x2,n2\n49,102,11,46\n")
        return analyse(*arguments)

    monkeypatch.setattr(pipeline, "analyse", meanwhile)
    assert "changed during the run" in refusal(run_in, tmp_path, FROM_FILE, crosscheck={})


@pytest.mark.sweep
def test_r_confirms_every_number_of_the_cdisc_pilot(tmp_path, live_r, public_data):
    live_r("jsonlite", "foreign", "PropCIs", "exact2x2", "metafor")

    def data(name, **where):
        return {"file": str(public_data / name), "id": "USUBJID", "where": where}

    arm = {"index": ["Xanomeline Low Dose", "Xanomeline High Dose"], "reference": "Placebo"}
    score = {"column": "AVAL", "event": {"le": 3}, "nonevent": {"gt": 3}, "missing": "nonevent"}
    response = {
        "subjects": data("adsl.xpt", ITTFL="Y"),
        "arm": arm | {"column": "TRT01P"},
        "outcome": data("adcibc.json", ANL01FL="Y", DTYPE="") | score,
        "visits": {"column": "AVISIT", "order": "AVISITN", "primary": "Week 24"},
        "strata": ["SITEGR1"],
        "subgroups": ["AGEGR1", "SEX"],
        "primary": "rd.mn_cmh",
    }
    safety = {"subjects": data("adsl.xpt", SAFFL="Y"), "arm": arm | {"column": "TRT01A"}}
    emergent = data("adae.xpt", TRTEMFL="Y")
    terms = emergent | {"by": ["AEBODSYS", "AEDECOD"]}
    rows = [
        {"label": "Any TEAE"},
        {"label": "Serious", "where": {"AESER": "Y"}, "indent": 1},
        {"label": "Worst", "worst": {"column": "AESEV", "order": ["MILD", "MODERATE", "SEVERE"]}},
        {"label": "Died", "subjects": {"DTHFL": "Y"}},
    ]
    time = {"time": "TRTDUR", "time_unit": "days", "rate_unit": "years", "per": 100}
    run = run_in(
        tmp_path,
        response,
        safety | {"events": emergent, "rows": rows, "subgroups": ["SEX"]},
        safety | {"events": terms},
        safety | time | {"events": terms | {"onset": "ASTDY", "window": 30, "min_percent": 10}},
        crosscheck={"require": "all"},
    )
    cells = rows_of(run.folder / "cells.csv")
    assert (run.exit_code, {cell["analysis"] for cell in cells}) == (0, {"a1", "a2", "a3", "a4"})
    assert all(cell["source"] for cell in cells)


def test_the_counts_of_a_huge_analysis_share_a_row(tmp_path, live_r, monkeypatch):
    live_r("jsonlite")
    monkeypatch.setattr("fourfold.runs.double.counts._MOST_LISTED", 1)
    run = run_in(tmp_path, maxwell(methods="test.pearson"), crosscheck={})
    counts = [row for row in rows_of(run.folder / "crosscheck.csv") if row["method"] == "counts"]
    assert [(row["quantity"], row["note"]) for row in counts] == [
        ("x1", ""),
        ("", "This row stands for 3 further counts."),
    ]


def test_strata_that_are_not_plotted_are_checked_once_of_each_kind(tmp_path, live_r):
    live_r("jsonlite", "PropCIs")
    lines = [f"S{i},{i % 2},1,{i % 3},2" for i in range(101)]
    (tmp_path / "sets.csv").write_text("\n".join(["stratum,x1,n1,x2,n2", *lines]))
    analysis = {"counts": "sets.csv", "methods": "rd.mn"}
    run = run_in(tmp_path, analysis, crosscheck={"methods": "all"}, coverage=False)
    rows = [row for row in rows_of(run.folder / "crosscheck.csv") if row["method"] == "rd.mn"]
    confirmed = {row["stratum"] for row in rows if row["verdict"] == "agree"}
    assert confirmed == {"", *(f"S{i}" for i in range(6))}
