"""The R code that counts a study's subjects on its own, against reference and counted values."""

import csv

import pytest

from support import ROOT


def by_arm(result, field, *path):
    """A field of each arm, the reference first, on the line with this path."""
    assert "reason" not in result, result["reason"]
    return [
        row[field]
        for row in result["arms"]
        if not row["total"] and tuple(row[key] for key in sorted(row) if "path" in key) == path
    ]


def fields(rows, *names):
    return [tuple(row.get(name) for name in names) for row in rows]


# Public data: the values are those of study-analyses.md, SOURCES.md and input-faults/expected.csv.

PILOT = """subjects: {file: adsl.xpt, id: USUBJID, where: {ITTFL: Y}},
  arm: {column: TRT01P, index: [Xanomeline Low Dose, Xanomeline High Dose], reference: Placebo},"""


def test_pilot_responders_by_visit(derive, public_data):
    result = derive(
        PILOT
        + """visits: {column: AVISIT, order: AVISITN}, strata: [SITEGR1],
        outcome: {file: adcibc.json, where: {ANL01FL: Y, DTYPE: ""}, column: AVAL,
                  event: {le: 3}, nonevent: {gt: 3}, missing: nonevent}""",
        public_data,
    )
    assert by_arm(result, "x", "Week 8") == [20, 18, 14]
    assert by_arm(result, "x", "Week 24") == [9, 10, 4]
    assert by_arm(result, "observed", "Week 24") == [66, 47, 40]
    assert by_arm(result, "n", "Week 24") == [86, 84, 84]
    assert len(result["comparisons"]) == 2 * 3 * 11


@pytest.mark.parametrize("events", ["adae.xpt", "adae.json"])
def test_pilot_overview(derive, public_data, events):
    result = derive(
        PILOT
        + "events: {file: "
        + events
        + """, where: {TRTEMFL: Y}}, rows: [
        {label: Any}, {label: Related, where: {AEREL: [POSSIBLE, PROBABLE]}},
        {label: Worst, worst: {column: AESEV, order: [MILD, MODERATE, SEVERE]}},
        {label: Died, subjects: {DTHFL: Y}}, {label: Action, where: {AEACN: {not: ""}}}]""",
        public_data,
    )
    assert by_arm(result, "x", "Any") == [65, 77, 76]
    assert by_arm(result, "records", "Any") == [281, 412, 433]
    assert by_arm(result, "x", "Related") == [43, 72, 70]
    assert by_arm(result, "x", "Worst", "MILD") == [36, 19, 22]
    assert by_arm(result, "x", "Worst", "SEVERE") == [5, 16, 8]
    assert by_arm(result, "x", "Died") == [2, 1, 0]
    assert by_arm(result, "x", "Action") == [0, 0, 0]


def test_pilot_time_at_risk(derive, public_data):
    def at_risk(rule):
        events = f"{{file: adae.xpt, where: {{TRTEMFL: Y}}, by: [AEDECOD], onset: ASTDY, {rule}}}"
        units = "time: TRTDUR, time_unit: days, rate_unit: years, per: 100"
        return derive(f"{PILOT} {units}, events: {events}", public_data)

    result = at_risk("window: 30")
    assert by_arm(result, "t") == [5941, 2701, 2250]
    assert by_arm(result, "t", "PRURITUS") == [14285, 9056, 8172]
    assert 65 / 5941 * result["settings"]["rate_factor"] == pytest.approx(399.6, abs=0.05)
    result = at_risk("late: exclude")
    assert (by_arm(result, "x"), by_arm(result, "t")) == ([64, 76, 75], [5310, 2490, 1997])
    assert "onset" in at_risk("window: 0")["reason"]


DOSES = "TRTA, index: [Xanomeline High Dose], reference: Placebo"


@pytest.mark.parametrize(
    ("subjects", "arm", "outcome", "events", "sizes"),
    [
        ("adtte.ndjson", DOSES, "CNSR, event: 0", [29, 61], [86, 84]),
        ("adtte.dsjc", DOSES, "CNSR, event: 0", [29, 61], [86, 84]),
        (
            "whas500.sas7bdat",
            "AFB, index: [1], reference: 0",
            "FSTAT, event: 1",
            [168, 47],
            [422, 78],
        ),
        (
            "indo_rct_pep.dta",
            "group, index: [2], reference: 1",
            "outcome, event: 1",
            [52, 27],
            [307, 295],
        ),
        (
            "pbc.sav",
            "TRT, index: [1], reference: 2",
            "STATUS, event: {in: 1}",
            [60, 65],
            [154, 158],
        ),
        (
            "resp_gee.xlsx, sheet: resp, where: {avisitn: 4}",
            "trtp, index: [A], reference: P",
            "outcome, event: 1",
            [25, 33],
            [57, 54],
        ),
    ],
)
def test_public_formats(derive, public_data, subjects, arm, outcome, events, sizes):
    analysis = (
        f"subjects: {{file: {subjects}}}, arm: {{column: {arm}}}, outcome: {{column: {outcome}}}"
    )
    result = derive(analysis, public_data)
    assert (by_arm(result, "x"), by_arm(result, "n")) == (events, sizes)


def test_inputs_that_are_easily_misread(counted, public_data):
    folder = public_data.parent / "input-faults"
    expected = dict(list(csv.reader((folder / "expected.csv").read_text().splitlines()))[1:])
    expected["parquet-decimal"] = "refused: R has no reader"
    # Stroke and stroke are two tables to R; it is the run that refuses them.
    del expected["table-name-case"]
    for case, right in expected.items():
        result = counted((folder / case / "study.yaml").read_text(), folder / case)
        if right.startswith("refused"):
            assert "reason" in result, case
        else:
            counts = zip(by_arm(result, "x"), by_arm(result, "n"), strict=True)
            assert " ".join(reversed([f"{x}/{n}" for x, n in counts])) == right, case


@pytest.mark.parametrize(
    "analysis",
    [
        "counts: standard.csv",
        "counts: metafor.csv, columns: {stratum: [author, year]}",
        "counts: fractions.csv, columns: {stratum: site, x1: Drug, x2: Placebo}",
        "counts: {file: subtotals.csv, where: {level: trial}}, columns: {stratum: name}",
        """counts: {file: outcomes.csv, where: {outcome: Death}, missing: exclude},
           columns: {stratum: study}""",
        """counts: arms.csv, groups: [Drug, Placebo],
           columns: {stratum: study, group: arm, x: events, n: total}""",
        """counts: non-events.csv, columns:
           {stratum: site, x1: cured, y1: failed, x2: cured on placebo, y2: failed on placebo}""",
    ],
)
def test_layouts_of_the_manual(derive, analysis):
    rows = derive(analysis, ROOT / "config/data/layouts")["comparisons"]
    assert fields(rows, "table", "x1", "n1", "x2", "n2") == [
        ("a", 12, 50, 5, 48),
        ("a", 7, 40, 9, 41),
    ]


def test_totals_and_decimal_commas(derive):
    text = "Rates\n\nstratum;x1;t1;x2;t2\nÅ;1;1.000,5;2;10\nB;3;2.000;1;20\nTotal;4;3.000,5;3;30\n"
    rows = derive("counts: d.csv", d=text)["comparisons"]
    assert fields(rows, "stratum", "x1", "t1") == [("Å", 1, 1000.5), ("B", 3, 2000)]
    assert "total" in derive("counts: d.csv", d=text.replace("Total", "Summe"))["reason"]


# Synthetic subjects, few enough to count.

SUBJECTS = """id,arm,y,sex,day,w,pair
P-1,Low,Y,F,31JAN2020,2,1
P-2,Low,N,,2020-02-01,1,2
P-3,Hög,Y,M,2020-01-31T23:00,1,1
P-4,Hög,,F,,3,2
P-5,Ref,N,F,15-Jan-2020,1,1
P-6,Ref,Y,M,2020-03-01,4,2
P-7,Other,Y,M,2020-01-01,1,3
"""

ARMS = "arm: {column: arm, index: [Low], pooled: {Either: [Low, Hög]}, reference: Ref}"


def response(missing="exclude", subjects=""):
    outcome = f"outcome: {{column: y, event: Y, nonevent: N, missing: {missing}}}"
    return f"subjects: {{file: d.csv, id: id, {subjects}}}, {ARMS}, {outcome}"


@pytest.mark.parametrize(
    ("analysis", "events", "sizes"),
    [
        (response("exclude"), [1, 1, 2], [2, 2, 3]),
        (response("event"), [1, 1, 3], [2, 2, 4]),
        (response("nonevent", "frequency: w"), [4, 2, 3], [5, 3, 7]),
        (response("event", "where: {day: {le: 2020-01-31}}"), [0, 1, 2], [1, 1, 2]),
        (response("event", "where: {sex: {not: M}}"), [0, 1, 2], [1, 2, 3]),
    ],
)
def test_imputation_weights_and_filters(derive, analysis, events, sizes):
    result = derive(analysis, d=SUBJECTS)
    assert (by_arm(result, "x"), by_arm(result, "n")) == (events, sizes)


def test_subgroups_total_and_names(derive):
    labels = "level: 0.9\nvalue_labels: {sex: {F: Female}, arm: {Ref: Placebo}}"
    result = derive(response() + ", subgroups: [sex], margin: {rd: -0.1}", study=labels, d=SUBJECTS)
    assert fields(result["arms"][3:4], "total", "subjects", "x", "n") == [(True, 6, 3, 5)]
    assert by_arm(result, "n", "sex", "Missing") == [0, 1, 1]
    tested = [row for row in result["comparisons"] if row["role"] == "interaction" and row["used"]]
    assert fields(tested, "group1", "stratum", "x1", "x2") == [
        ("Either", "F", 1, 0),
        ("Either", "M", 1, 1),
    ]
    assert [arm["printed"] for arm in result["names"]["arms"]] == ["Placebo", "Low", "Either"]
    assert {"column": "sex", "value": "F", "printed": "Female"} in result["names"]["levels"]
    assert (result["settings"]["level"], result["settings"]["margins"]) == (0.9, {"rd": [-0.1]})


def test_a_pair_without_an_outcome_leaves_only_its_own_comparison(derive):
    analysis = response().replace(ARMS, "arm: {column: arm, index: [Low, Hög], reference: Ref}")
    rows = derive(analysis + ", pair: pair", d=SUBJECTS)["comparisons"]
    assert fields(rows, "both", "only1", "only2", "neither") == [(0, 1, 1, 0), (0, 1, 0, 0)]


def test_subgroups_are_at_the_last_visit(derive):
    visits = "id,visit,y\nP-1,Day 10,Y\nP-1,Day -7,N\nP-2,Day 9,N\n"
    analysis = response().replace("column: y", "file: v.csv, column: y")
    result = derive(analysis + ", visits: {column: visit}, subgroups: [sex]", d=SUBJECTS, v=visits)
    assert by_arm(result, "x", "Day 10", "sex", "F") == [0, 1, 1]
    assert by_arm(result, "missing", "Day 9") == [2, 1, 3]


def test_the_family_is_the_terms_with_an_event_in_either_arm(derive):
    events = "id,class,term\nP-1,Skin,Rash\nP-1,Skin,Rash\nP-3,Skin,\nP-7,Eye,Itch\n"
    analysis = f"subjects: {{file: d.csv, id: id}}, {ARMS}, "
    result = derive(
        analysis + "events: {file: e.csv, by: [class, term], adjust: bh}", d=SUBJECTS, e=events
    )
    family = [row for row in result["comparisons"] if row["in_family"]]
    assert fields(family, "group1", "path2") == [
        ("Low", "Rash"),
        ("Either", "Rash"),
        ("Either", "Not coded"),
    ]
    assert (by_arm(result, "x", "Skin"), by_arm(result, "records", "Skin")) == (
        [0, 1, 2],
        [0, 2, 3],
    )


@pytest.mark.parametrize(("where", "size"), [('""', 1), ('"."', 2), ("NA", 3)])
def test_na_in_a_file_that_r_wrote(derive, where, size):
    cells = ['""'] + ["NA"] * 2 + ['"NA"'] * 3
    rows = [f'"{arm}","Y",{cell}\n' for arm in ("A", "B") for cell in cells]
    analysis = f"""subjects: {{file: d.csv, where: {{site: {where}}}}},
        arm: {{column: arm, index: [A], reference: B}}, outcome: {{column: y, event: Y}}"""
    assert by_arm(derive(analysis, d='"arm","y","site"\n' + "".join(rows)), "n") == [size, size]


@pytest.mark.parametrize(
    ("analysis", "text", "words"),
    [
        (response() + ", novel: 1", SUBJECTS, "`novel`"),
        (response(subjects="novel: 1"), SUBJECTS, "`novel`"),
        (response(subjects="where: {w: {near: 1}}"), SUBJECTS, "`near`"),
        (response("carried"), SUBJECTS, "`missing: carried`"),
        (response("error"), SUBJECTS, "no outcome"),
        (response(subjects="where: {id: {gt: 3}}"), SUBJECTS, "as a number"),
        (response(subjects="where: {sex: {not: m}}"), SUBJECTS, "spell"),
        (response() + ", strata: [id]", SUBJECTS, "does not list"),
        (response(), SUBJECTS + "P-1,Low,N,F,,1,1\n", "several rows"),
        (response(), SUBJECTS + "P-8,Low,N,F,,1,1,9\n", "as many cells"),
        (response(), SUBJECTS + "P-8\n", "notes or data"),
    ],
)
def test_reasons_name_no_subject(derive, analysis, text, words):
    result = derive(analysis, d=text)
    assert list(result) == ["reason"]
    assert words in result["reason"]
    assert "P-" not in result["reason"]


# One group, and doses.

GROUP = """id,y,k,days,w
P-1,Y,2,10,3
P-2,N,0,20.5,1
P-3,,,40,2
P-4,Y,1,5,1
"""

VISITS = "id,visit,y\nP-1,Week 2,Y\nP-2,Week 2,Y\nP-3,Week 2,N\nP-1,Week 10,N\nP-4,Week 10,Y\n"


def one_group(outcome, subjects=""):
    return f"subjects: {{file: d.csv, id: id, {subjects}}}, outcome: {{{outcome}}}"


@pytest.mark.parametrize(
    ("missing", "subjects", "x", "n", "absent"),
    [
        ("exclude", "", 2, 3, 1),
        ("nonevent", "", 2, 4, 1),
        ("event", "", 3, 4, 1),
        ("event", "frequency: w, totals: keep", 6, 7, 2),
        ("error", "where: {days: {lt: 30}}", 2, 3, 0),
    ],
)
def test_one_proportion(derive, missing, subjects, x, n, absent):
    result = derive(one_group(f"column: y, event: Y, missing: {missing}", subjects), d=GROUP)
    assert fields(result["comparisons"], "group1", "group2", "x", "n") == [("", "", x, n)]
    assert fields(result["arms"][:1], "arm", "missing") == [("All subjects", absent)]


def test_one_rate_leaves_out_the_time_of_an_excluded_subject(derive):
    analysis = one_group("column: k, count: true, missing: exclude") + ", time: days"
    assert fields(derive(analysis, d=GROUP)["comparisons"], "x", "n", "t") == [(3, None, 35.5)]


def test_a_subject_with_no_row_at_a_visit_is_missing(derive):
    analysis = one_group("file: v.csv, column: y, event: Y, missing: nonevent")
    result = derive(analysis + ", visits: {column: visit}", d=GROUP, v=VISITS)
    assert fields(result["comparisons"], "path1", "x", "n") == [("Week 2", 2, 4), ("Week 10", 1, 4)]
    assert by_arm(result, "observed", "Week 10") == [2]


def test_one_long_file_that_is_stated_to_be_complete(derive):
    subjects = "where: {visit: Week 2}, complete: true"
    analysis = one_group("file: d.csv, column: y, event: Y, missing: exclude", subjects)
    rows = derive(analysis + ", visits: {column: visit}", d=VISITS)["comparisons"]
    assert fields(rows, "x", "n") == [(2, 3), (0, 1)]


@pytest.mark.parametrize(
    ("total", "stated", "counts"),
    [("Total,", "id: id", (3, 75.5)), (",Total", "id: id", (3, 75.5)), ("Total,", "", (6, 151))],
)
def test_a_row_of_totals_is_known_by_a_stated_id(derive, total, stated, counts):
    outcome = "outcome: {column: k, count: true, missing: nonevent}, time: days"
    analysis = f"subjects: {{file: d.csv, {stated}}}, {outcome}"
    rows = derive(analysis, d=f"{GROUP}{total},3,75.5,7\n")["comparisons"]
    assert fields(rows, "x", "t") == [counts]


@pytest.mark.parametrize(
    ("more", "row", "words"), [(", strata: [days]", "", "one group"), ("", ",Y,1,5,1\n", "no id")]
)
def test_what_one_group_declines(derive, more, row, words):
    analysis = one_group("column: y, event: Y, missing: exclude") + more
    assert words in derive(analysis, d=GROUP + row)["reason"]


@pytest.mark.parametrize(("heading", "columns"), [("score", ""), ("mg", ", columns: {score: mg}")])
def test_dose_scores(derive, heading, columns):
    text = f"group,x,n,{heading}\nPlacebo,5,30,0\nLow,10,31,2.5\nOther,12,29,none\n"
    rows = derive("counts: d.csv" + columns, d=text)["comparisons"]
    assert fields(rows, "stratum", "x", "n", "score") == [
        ("Placebo", 5, 30, 0),
        ("Low", 10, 31, 2.5),
        ("Other", 12, 29, None),
    ]
