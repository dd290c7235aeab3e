"""The page that compares an analysis's methods."""

from fourfold.analysis.analysing import analyse, with_coverage
from fourfold.analysis.preparation import prepare
from fourfold.report.document import Table
from fourfold.report.sections.comparison import comparison_blocks, shown_methods
from fourfold.report.study_tables.analysis_context import AnalysisContext
from support import MAXWELL, maxwell, run_in, write_study

SMALL = {"x1": 7, "n1": 34, "x2": 1, "n2": 34}


def analysed(folder, analysis, **sections):
    prepared = prepare(write_study(folder, analysis, **sections))
    found = analyse(prepared.analyses[0], prepared.study, 1)
    return AnalysisContext(with_coverage(found, prepared.study, 1), prepared.study.report)


def tables_of(analysis):
    return [block for block in comparison_blocks(analysis) if isinstance(block, Table)]


def lines(table):
    texts = ([cell.text.replace("\xa0", " ") for cell in row.cells] for row in table.rows)
    return {label: rest for label, *rest in texts}


def test_methods_that_coincide_share_a_row_and_the_rest_get_a_line(tmp_path):
    methods = "rd.mn,rd.mn_cmh,rd.newcombe,rd.wald,rd.mh,rd.wald_cc,rr.mn,rr.koopman,test.fisher"
    analysis = analysed(tmp_path, maxwell(methods=methods))
    forest, others = map(lines, tables_of(analysis))
    assert list(forest) == ["Miettinen-Nurminen score", "Newcombe hybrid score"]
    twin = "[a] Same result: Miettinen-Nurminen, Mantel-Haenszel weights."
    assert twin in tables_of(analysis)[0].footnotes
    assert shown_methods(analysis) == {"rd.mn", "rd.newcombe"}
    assert [others[name][0] for name in ("Risk ratio", "Tests")] == ["2", "1"]
    # Wald: 23.15 ± 1.96 × 8.00 points; the correction adds 1.58 on each side.
    assert others["Not counted: risk difference"][:3] == ["2", "5.9 to 7.5", "38.8 to 40.4"]


def test_every_row_has_a_coverage_even_on_a_budget_that_the_others_exhaust(tmp_path):
    analysis = {"counts": SMALL, "methods": "rd.mn,rd.bayes,rd.chan_zhang,rr.z*"}
    found = analysed(tmp_path, analysis, coverage={"effort": 0.06})
    forest = lines(tables_of(found)[0])
    assert forest.pop("Chan-Zhang exact (two one-sided)")[-2:] == ["≥ 95", "≥ 95"]
    assert [90 < float(cells[-2]) < 100 for cells in forest.values()] == [True, True]
    assert any(row.method.startswith("rr.") for row in found.first.assessment.left_out)


def test_a_design_without_coverage_says_so(tmp_path):
    rows = [{"subgroup": s, "x1": x, "t1": 90, "x2": 5, "t2": 80} for s, x in (("M", 9), ("F", 4))]
    forest = tables_of(analysed(tmp_path, {"counts": rows}, coverage=True))[0]
    assert "Coverage is not yet computed for ratio of rate ratios." in forest.footnotes[0]
    assert "Near" not in [column.head for column in forest.columns]


def test_three_comparisons_keep_the_recommended_and_the_dissenting(tmp_path):
    analysis = {
        "counts": [SMALL, MAXWELL, MAXWELL],
        "methods": "rd.mn,rd.scas,rd.mee,rd.lr,rd.newcombe,rd.melded",
    }
    forest, _ = tables_of(analysed(tmp_path, analysis, exact={"max_subjects": 0}))
    labels = [row.cells[0].text for row in forest.rows]
    assert labels.count("Skewness-corrected score") == 3
    assert [label for label in labels if "Melded" in label] == ["◆\xa0Melded"]


def test_many_tables_get_a_line_each(tmp_path):
    (table,) = tables_of(analysed(tmp_path, maxwell(counts=[SMALL, *[MAXWELL] * 13])))
    assert [row.cells[-1].text for row in table.rows] == ["1 of 3 differs", *["All 3 agree"] * 11]
    assert "The first 12 of 14 tables are shown" in table.footnotes[0]


def test_one_method_has_nothing_to_compare(tmp_path):
    assert list(comparison_blocks(analysed(tmp_path, maxwell(methods="rd.mn")))) == []


def test_the_data_files_are_the_same_at_any_detail(tmp_path):
    files = []
    for detail in ("tables", "full"):
        (tmp_path / detail).mkdir()
        report = {"formats": ["html"], "detail": detail}
        run = run_in(tmp_path / detail, maxwell(counts=SMALL), report=report, coverage=True)
        names = ("results", "derived", "coverage", "warnings")
        files.append([(run.folder / f"{name}.csv").read_text() for name in names])
    assert files[0] == files[1]
