"""One budget serves all of a run's checks. The data are synthetic."""

from support import rows_of, run_in

STUDIES = [(12, 40, 5, 41), (30, 90, 21, 88), (7, 25, 9, 24)]


def verdicts(tmp_path, analyses, budget, chosen):
    """Those of each analysis, for the chosen rows."""
    run = run_in(tmp_path, *analyses, crosscheck={"budget": budget}, report={"formats": []})
    rows = list(filter(chosen, rows_of(run.folder / "crosscheck.csv")))
    ids = sorted({row["analysis"] for row in rows})
    return [{row["verdict"] for row in rows if row["analysis"] == name} for name in ids]


def test_meta_analyses_share_the_budget(tmp_path, shared_r):
    """At 0.03 s a call, the equal results take four calls of metafor, and each tau2 another."""
    shared_r("metafor")
    lines = [f"{i},{','.join(map(str, study))}" for i, study in enumerate(STUDIES)]
    (tmp_path / "studies.csv").write_text("\n".join(["stratum,x1,n1,x2,n2", *lines]))
    analysis = {"counts": "studies.csv", "methods": "or.random_dl"}
    found = verdicts(tmp_path, [analysis, dict(analysis)], 0.17, lambda r: r["quantity"] == "tau2")
    assert found == [{"agree"}, {"not-run"}]


def test_a_map_has_what_the_primary_results_leave_of_the_budget(tmp_path, shared_r):
    """Its cells are the quicker, and would use up the 0.015 s that the later result needs."""
    shared_r("jsonlite")
    lines = [f"{i},{'AB'[i % 2]},{'YNN YN '[i % 7].strip()}" for i in range(70)]
    (tmp_path / "subjects.csv").write_text("\n".join(["ID,ARM,DONE", *lines]))
    outcome = {"column": "DONE", "event": "Y", "nonevent": "N", "missing": "nonevent"}
    mapped = {
        "subjects": {"file": "subjects.csv", "id": "ID"},
        "arm": {"column": "ARM", "index": "A", "reference": "B"},
        "outcome": outcome | {"tipping_point": True},
        "methods": "rd.newcombe",
    }
    later = {"counts": {"x1": 9, "n1": 30, "x2": 5, "n2": 40}, "methods": "rd.lr"}

    def is_chosen(row):
        return row["stratum"].startswith("imputed") or row["method"] == "rd.lr"

    assert verdicts(tmp_path, [mapped, later], 0.03, is_chosen) == [{"agree", "not-run"}, {"agree"}]
