import pytest

from fourfold.crosscheck.probes import probes
from fourfold.designs import Design
from fourfold.methods.registry import registry
from fourfold.runs.verifying import verify
from support import MAXWELL, ROOT, maxwell, page_one, refusal, report_text, rows_of, run_in

# A score method, formulas that fail in the corners, and tests with and without strata.
FEW_METHODS = {
    Design.PROPORTIONS: "rd.mn,rd.wald,rr.katz,or.mh,test.fisher,test.cmh,hom.woolf",
    Design.RATES: "irr.mn,irr.exact,ird.mh,hom.poisson",
}


def test_page_one_gives_the_counts_and_the_primary_result(tmp_path):
    analysis = maxwell(title="Infection", groups=["Drug", "Placebo"], primary="rr.koopman")
    summary = page_one(run_in(tmp_path, analysis))
    for words in ("48/102", "11/46", "Higher in Drug", "methods agree"):
        assert words in summary


def test_the_report_names_the_methods_that_conclude_otherwise(tmp_path):
    counts = {"x1": 7, "n1": 34, "x2": 1, "n2": 34}
    text = report_text(run_in(tmp_path, maxwell(counts=counts)))
    assert "1 of 3 distinct methods concludes otherwise: Exact conditional (or.exact)" in text


def test_confounding_is_flagged_beside_the_pooled_result(tmp_path):
    analysis = {"counts": str(ROOT / "config/data/confounding.csv"), "methods": "or.mh,rd.mee"}
    text = report_text(run_in(tmp_path, analysis))
    # Gart's Table 2: 1.00 within strata, and 3.47 pooled.
    assert "crude odds ratio of 3.47 is confounded" in text
    assert "3.467" in text.partition("Pooled against stratified")[2]
    assert "Did not apply. Cannot be used with stratified tables. rd.mee." in text


def test_heterogeneous_strata_are_flagged(tmp_path):
    analysis = {
        "counts": str(ROOT / "config/data/skin-cancer.csv"),
        "methods": "irr.mle,hom.poisson",
    }
    text = report_text(run_in(tmp_path, analysis))
    assert "for table 'men' differs between the strata" in text
    assert "for table 'women' differs" not in text


def test_coverage_flags_a_liberal_method_and_names_what_was_left_out(tmp_path):
    counts = {"x1": 4, "n1": 20, "x2": 1, "n2": 22}
    analysis = {"counts": counts, "methods": "rd.scas,rd.wald,rr.melded", "primary": "rd.wald"}
    run = run_in(tmp_path, analysis, coverage={"effort": 0.005})
    liberal = {row["method"]: row["liberal"] for row in rows_of(run.folder / "coverage.csv")}
    assert liberal["rd.wald"] == "True"
    text = report_text(run)
    assert "By Wald, the primary method" in text
    assert "Liberal at these sample sizes" in text
    assert "rr.melded" in text.partition("Coverage was not computed.")[2].partition("Cross-")[0]


def test_a_long_listing_is_cut_in_the_report_and_whole_in_the_data(tmp_path):
    counts = [{**MAXWELL, "x1": x1} for x1 in range(30)]
    options = {"formats": ["html"], "max_rows": 10, "detailed_tables": 1}
    run = run_in(tmp_path, maxwell(counts=counts), report=options)
    assert "The first 10 of 30 tables are shown" in report_text(run)
    assert len(run.results) == 90


def matched_sets(folder, sets, controls=2, **options):
    lines = [f"S{i},{i % 2},1,{i % 3},{controls}" for i in range(sets)]
    (folder / "sets.csv").write_text("\n".join(["stratum,x1,n1,x2,n2", *lines]))
    analysis = {"counts": "sets.csv", "methods": "or.mh"}
    return run_in(folder, analysis, report={"formats": ["html"], **options})


def test_many_small_strata_are_left_to_the_data_files(tmp_path):
    run = matched_sets(tmp_path, 101, controls=9)
    text = report_text(run)
    assert ("The 101 strata are not plotted" in text, "by stratum" in text) == (True, False)
    for name in ("counts.csv", "results.csv"):
        assert {f"S{i}" for i in range(101)} <= {r["stratum"] for r in rows_of(run.folder / name)}


@pytest.mark.parametrize(("sets", "controls"), [(100, 9), (101, 10)])
def test_fewer_or_larger_strata_are_plotted(tmp_path, sets, controls):
    text = report_text(matched_sets(tmp_path, sets, controls))
    assert (f" S{sets - 1} " in text, "not plotted" in text) == (True, False)


def test_a_study_that_states_max_rows_gets_that_many_small_strata(tmp_path):
    text = report_text(matched_sets(tmp_path, 101, max_rows=12))
    assert "The first 12 of 101 strata are shown" in text
    assert (" S11 " in text, " S12 " in text) == (True, False)


@pytest.mark.parametrize("design", Design)
@pytest.mark.parametrize("extent", ["few", pytest.param("all", marks=pytest.mark.sweep)])
def test_every_design_reports_and_verifies_in_its_corners(tmp_path, design, extent):
    method = max(
        (m for m in registry().values() if design in m.designs),
        key=lambda m: len([b for b in probes(m) if b.design is design]),
    )
    rows, few = [], FEW_METHODS.get(design)
    for number, batch in enumerate(batch for batch in probes(method) if batch.design is design):
        for stratum, counts in enumerate(batch.columns[:, 0].T.tolist()):
            label = {
                "table": number,
                "group" if design is Design.GROUPS else "stratum": stratum
                if batch.strata > 1
                else "",
            }
            for subgroup, part in enumerate(
                [counts[:4], counts[4:]] if len(counts) == 8 else [counts]
            ):
                named = dict(zip(design.columns, part, strict=False))
                rows.append(label | named | ({"subgroup": subgroup} if len(counts) == 8 else {}))
    options = {"formats": ["html", "rtf"], "detailed_tables": 20}
    run = run_in(
        tmp_path,
        {"counts": rows} | ({"methods": few} if few and extent == "few" else {}),
        report=options,
        exact={"max_subjects": 0},
        coverage={"effort": 0.02},
    )
    assert not {"nan", "inf", "None"} & set(
        report_text(run).replace("None is", "").replace("inf)", "").split()
    )
    assert verify(run.folder).failures == ()


def test_evaluations_and_plans_are_reported(tmp_path):
    evaluations = [
        {
            "id": "table",
            "methods": "rd.mn",
            "scenarios": [{"p1": 0.5, "p2": 0.5, "n1": 10, "n2": 10}],
        },
        {
            "id": "map",
            "methods": "rd.wald",
            "sizes": [{"n1": 10, "n2": 10}],
            "p1": [0.2, 0.5],
            "p2": [0.2, 0.5],
        },
        {
            "id": "rank",
            "methods": "rr.za1,rr.lw0",
            "sizes": [{"n1": 10, "n2": 10}],
            "nulls": [1, 2],
        },
    ]
    run = run_in(tmp_path, evaluations=evaluations, plans=[{"id": "size", "p1": 0.6, "p2": 0.4}])
    text = report_text(run)
    # Miettinen and Nurminen's Table I has 2.109528% in each tail; the course notes give 96.92.
    for words in (
        "95.78 2.11 2.11",
        "Coverage of rd.wald",
        "Ranking",
        "96.92",
        "Power by sample size",
    ):
        assert words in text
    assert {"evaluation.csv", "plan.csv"} <= {path.name for path in run.folder.iterdir()}


def test_a_folder_overrides_templates_and_styles(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/custom.css").write_text("h1 { color: teal }")
    options = {"formats": ["html"], "templates": "own"}
    assert (
        "color: teal"
        in (run_in(tmp_path, maxwell(), report=options).folder / "report.html").read_text()
    )
    (tmp_path / "own/report.html.j2").write_text("\n{% if %}")
    assert "report.html.j2, line 2: A template fails" in refusal(
        run_in, tmp_path, maxwell(), report=options
    )


def strata(*rows):
    return [{"stratum": i, **dict(zip(MAXWELL, row, strict=True))} for i, row in enumerate(rows)]


BEHIND = {"x1": 70, "n1": 100, "x2": 80, "n2": 100}
MARGIN = {"margin": {"rd": -0.1}, "event_is": "good"}


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        ({"counts": BEHIND, "methods": "rd.mn", **MARGIN}, "Needed: CI above −10.0"),
        (
            {"counts": BEHIND, "methods": "rd.mn", "primary": "rr.mn", **MARGIN},
            "Risk difference (percentage points), Miettinen-Nurminen score −10.0 (−21.9, 2.1)"
            " Non-inferiority not shown",
        ),
        (
            {
                "counts": {"x1": 4, "n1": 20, "x2": 1, "n2": 22},
                "methods": "test.fisher",
                "alternative": "greater",
            },
            "p = 0.1435 (greater); two-sided p = 0.1745",
        ),
        (
            {"counts": strata((40, 50, 10, 50), (10, 50, 40, 50)), "methods": "rd.mn"},
            "differs between the strata",
        ),
        (
            {"counts": strata((40, 50, 10, 50), (41, 50, 11, 50)), "methods": "hom.woolf"},
            "No clear heterogeneity",
        ),
        (
            {"counts": strata((40, 40, 0, 0), (5, 10, 5, 10)), "methods": "rd.mn"},
            "leaves out 1 stratum in which one arm is empty, with 40 subjects and 40 events",
        ),
        (
            {
                "counts": strata((300, 10000, 50, 10000), (100, 1000, 500, 1000)),
                "methods": "rd.mn,rd.wald",
                "primary": "rd.wald",
            },
            "1 finds the opposite effect.",
        ),
        (
            {
                "counts": [MAXWELL] * 12 + [{"x1": 7, "n1": 34, "x2": 1, "n2": 34}],
                "methods": "rd.mn,or.exact",
            },
            "The conclusion for table '13' depends on the method.",
        ),
    ],
)
def test_page_one_holds_what_would_change_the_readers_mind(tmp_path, analysis, words):
    assert words in page_one(run_in(tmp_path, analysis))


def test_an_efficacy_near_100_per_cent_stays_inside_its_interval(tmp_path):
    counts = {"x1": 1, "n1": 15000, "x2": 3000, "n2": 15000}
    run = run_in(tmp_path, {"counts": counts, "methods": "rr.mn", "vaccine_efficacy": True})
    assert "Vaccine efficacy, %: 99.97 (" in report_text(run)
