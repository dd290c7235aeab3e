"""The tipping-point map, end to end. The data are synthetic unless a source is named."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import sampled_from

import fourfold
from fourfold.report.region_chart import RegionChart
from support import refusal, report_text, rows_of, run_in

# Arm, stratum, outcome and the number of subjects.
CELLS = [
    *[("A", "s", "Y", 18), ("A", "s", "N", 10), ("A", "s", "", 6)],
    *[("A", "t", "Y", 12), ("A", "t", "N", 10), ("A", "t", "", 2)],
    *[("B", "s", "Y", 9), ("B", "s", "N", 20), ("B", "s", "", 2)],
    *[("B", "t", "Y", 6), ("B", "t", "N", 15), ("B", "t", "", 2)],
]


def mapped(folder, missing="nonevent", cells=CELLS, sections=(), **keys):
    lines = ["arm,site,y,n", *(",".join(map(str, cell)) for cell in cells)]
    (folder / "d.csv").write_text("\n".join(lines))
    outcome = {"column": "y", "event": "Y", "missing": missing, "tipping_point": True}
    analysis = {
        "subjects": {"file": "d.csv", "frequency": "n"},
        "arm": {"column": "arm", "index": "A", "reference": "B"},
        "outcome": outcome,
        "methods": "rd.mn",
    }
    run = run_in(folder, analysis | keys, **dict(sections))
    rows = rows_of(run.folder / "tipping.csv")
    return run, {(int(row["imputed1"]), int(row["imputed2"])): row for row in rows}


def summary(run):
    rows = rows_of(run.folder / "derived.csv")
    return [row["estimate"] for row in rows if row["quantity"].startswith("tipping")]


def test_the_pilots_responders(tmp_path, public_data):
    # From R's PropCIs::diffscoreci on each of the 945 tables.
    analysis = {
        "subjects": {"file": str(public_data / "adsl.xpt"), "id": "USUBJID"},
        "arm": {"column": "TRT01P", "index": "Xanomeline High Dose", "reference": "Placebo"},
        "outcome": {
            "file": str(public_data / "adcibc.json"),
            "where": {"ANL01FL": "Y", "DTYPE": ""},
            "column": "AVAL",
            "event": {"le": 3},
            "missing": "nonevent",
            "tipping_point": True,
        },
        "visits": {"column": "AVISIT", "primary": "Week 24"},
        "methods": "rd.mn",
    }
    found = Counter(
        r["conclusion"] for r in rows_of(run_in(tmp_path, analysis).folder / "tipping.csv")
    )
    assert found == {"higher": 392, "lower": 124, "no clear difference": 945 - 392 - 124}


@pytest.mark.parametrize(
    ("missing", "start"), [("nonevent", (0, 0)), ("event", (8, 4)), ("exclude", (5, 1))]
)
def test_the_tipping_point_is_the_nearest_cell_with_another_conclusion(tmp_path, missing, start):
    run, cells = mapped(tmp_path, missing, margin={"rd": 0.08}, event_is="good")
    own = "margin met" if run.results[0].lower > 0.08 else "margin not met"
    for (first, second), row in cells.items():
        (alone,) = fourfold.compare(30 + first, 58, 15 + second, 54, methods="rd.mn")
        assert float(row["lower"]) == pytest.approx(alone.lower)
        assert row["conclusion"] == ("margin met" if alone.lower > 0.08 else "margin not met")
    others = [cell for cell, row in cells.items() if row["conclusion"] != own]
    nearest = min(others, key=lambda c: (abs(c[0] - start[0]) + abs(c[1] - start[1]), c))
    assert summary(run) == [*map(str, nearest), str(45 - len(others))]
    assert f"among the 8 missing in A and {nearest[1]} among the 4 in B" in report_text(run)


def test_a_stratified_map_shares_the_events_among_the_strata(tmp_path):
    run, cells = mapped(tmp_path, strata="site")
    assert float(cells[0, 0]["lower"]) == pytest.approx(run.results[0].lower, rel=1e-12)
    # Four events go 3 to 1 over 6 and 2 missing. Of three over 2 and 2, the first name gets two.
    (alone, *_) = fourfold.compare([[21, 13]], [[34, 24]], [[11, 7]], [[31, 23]], methods="rd.mn")
    assert float(cells[4, 3]["lower"]) == pytest.approx(alone.lower, rel=1e-12)
    assert "shared among the strata in proportion to their numbers missing" in report_text(run)


@pytest.mark.parametrize("method", ["rd.mn", "rr.mn", "or.mn", "rd.mh", "rd.scas"])
@pytest.mark.parametrize("seen", [20, pytest.param(0, marks=pytest.mark.sweep)])
def test_a_large_stratified_map_has_the_limits_of_each_table_alone(tmp_path, method, seen):
    # Only the first stratum has missing outcomes, so its counts are plain to see.
    first = [("A", "s", "Y", seen), ("A", "s", "", 15), ("B", "s", "N", seen), ("B", "s", "", 13)]
    second = [("A", "t", "Y", 2), ("A", "t", "N", 9), ("B", "t", "Y", 7), ("B", "t", "N", 22)]
    _, cells = mapped(tmp_path, cells=first + second, strata="site", methods=method)
    x1, x2 = (
        [[base + cell[arm], other] for cell in cells]
        for arm, base, other in ((0, seen, 2), (1, 0, 7))
    )
    alone = fourfold.compare(x1, [[seen + 15, 11]], x2, [[seen + 13, 29]], methods=method)
    for name in ("estimate", "lower", "upper"):
        found = [float(row[name] or "nan") for row in cells.values()]
        expected = alone.where(stratum="").column(name)
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-11, nan_ok=True)


def test_an_excluded_subject_keeps_its_stratum(tmp_path):
    unseen = [*CELLS, ("A", "u", "", 3), ("B", "u", "", 3)]
    _, excluded = mapped(tmp_path, "exclude", unseen, strata="site")
    assert excluded == mapped(tmp_path, "nonevent", unseen, strata="site")[1]
    nowhere = [*CELLS, ("A", "", "", 3)]
    assert "site is missing" in refusal(mapped, tmp_path, "exclude", nowhere, strata="site")


def test_an_adjusted_analysis_maps_the_unadjusted_method(tmp_path):
    run, cells = mapped(tmp_path, covariates="site", methods="rr.standardized")
    (alone,) = fourfold.compare(30, 58, 15, 54, methods="rr.mn")
    assert float(cells[0, 0]["upper"]) == pytest.approx(alone.upper)
    assert "the unadjusted conclusion is “higher in A”" in report_text(run)


def test_a_test_is_mapped_by_its_p_value_and_a_map_has_its_own_files(tmp_path):
    sections = {"report": {"formats": ["html"], "separate": True}}
    run, cells = mapped(tmp_path, methods="test.fisher", number="7", sections=sections)
    assert (cells[0, 0]["conclusion"], cells[0, 4]["conclusion"]) == (
        "higher",
        "no clear difference",
    )
    assert "tipping point for A vs B" in (run.folder / "tables/figure-7.1.rtf").read_text()


def test_with_nothing_missing_there_is_no_picture(tmp_path):
    run, cells = mapped(tmp_path, cells=[cell for cell in CELLS if cell[2]])
    assert (list(cells), summary(run)) == ([(0, 0)], ["", "", "1"])
    assert "Tipping point, A vs B: No outcome is missing." in report_text(run)


def test_a_map_that_cannot_be_made_is_refused(tmp_path):
    assert "is for two proportions" in refusal(mapped, tmp_path, time="n")
    many = [*CELLS, ("A", "u", "", 2000), ("B", "u", "", 2000)]
    assert "4,028,045 cells" in refusal(mapped, tmp_path, cells=many)


@given(arrays(object, array_shapes(min_dims=2, max_dims=2), elements=sampled_from("abc")))
def test_the_regions_cover_exactly_their_cells(values):
    chart = RegionChart.of(values, {v: (v, v) for v in "abc"}, {}, "", "")
    for (column, row), value in np.ndenumerate(values):
        x, y = chart.at(column + 0.5, row + 0.5)
        assert [colour for outline, colour in chart.regions if inside(x, y, outline)] == [value]


def inside(x, y, outline):
    angles = [math.atan2(b - y, a - x) for a, b in outline]
    return abs(np.unwrap(angles)[-1] - angles[0]) > math.pi
