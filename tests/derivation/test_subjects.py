import pytest

from fourfold.derivation.counted import Account
from support import counted, counts_by_table, refusal, report_text, run_in

SUBJECTS = """\
USUBJID,ARM,Y,SEX,AGE,DAYS,W,PAIR
ID-1,A,Y,F,30,10,2,1
ID-2,A,N,M,70,20,3,2
ID-3,A,Y,M,50,30,1,3
ID-4,P,N,F,40,40,4,1
ID-5,P,Y,M,80,50,1,2
ID-6,P,Y,F,60,60,0,3
ID-7,B,N,F,20,70,5,4
"""
EVENTS = """\
USUBJID,SOC,TERM,TE
ID-1,Gut,Nausea,Y
ID-1,Gut,Nausea,Y
ID-1,Gut,Vomiting,Y
ID-2,Skin,Rash,N
ID-3,Skin,,Y
ID-4,Gut,Nausea,Y
ID-7,Gut,Nausea,Y
"""
ARM = {"column": "ARM", "index": "A", "reference": "P"}
OUTCOME = {"column": "Y", "event": "Y", "nonevent": "N"}
SAFETY = {"file": "e.csv", "where": {"TE": "Y"}, "by": ["SOC", "TERM"]}


def analysis(tmp_path, data=SUBJECTS, log=EVENTS, where=None, frequency=None, **keys):
    (tmp_path / "s.csv").write_text(data)
    (tmp_path / "e.csv").write_text(log)
    subjects = {"file": "s.csv", "id": "USUBJID", "where": where, "frequency": frequency}
    outcome = {} if "events" in keys else {"outcome": OUTCOME}
    return {"subjects": subjects, "arm": ARM, **outcome, **keys}


def count(tmp_path, **keys):
    return counted(tmp_path, analysis(tmp_path, **keys))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [2, 3, 2, 3]),
        ({"where": {"SEX": ["M"]}}, [1, 2, 1, 1]),
        ({"where": {"AGE": {"ge": 40, "<": 80}}}, [1, 2, 1, 2]),
        ({"where": {"USUBJID": {"not": ["ID-1"]}}}, [1, 2, 2, 3]),
        ({"frequency": "W"}, [3, 6, 1, 5]),
        ({"time": "DAYS"}, [2, 60, 2, 150]),
        ({"time": "DAYS", "outcome": {"column": "W", "count": True}}, [6, 60, 5, 150]),
        ({"pair": "PAIR"}, [1, 1, 1, 0]),
        ({"outcome": {"column": "AGE", "event": {"gt": 55}}}, [1, 3, 2, 3]),
        ({"outcome": {"column": "Y", "event": "N"}}, [1, 3, 1, 3]),
        ({"data": SUBJECTS + "Total,,,,350,280,16,\n"}, [2, 3, 2, 3]),
    ],
)
def test_subjects_become_counts(tmp_path, keys, expected):
    assert counts_by_table(count(tmp_path, **keys)) == {"A vs P": expected}


def test_several_arms_and_pooled_arms_share_one_reference(tmp_path):
    found = count(tmp_path, arm={**ARM, "index": ["A", "B"], "pooled": {"Any": ["A", "B"]}})
    assert counts_by_table(found) == {
        "A vs P": [2, 3, 2, 3],
        "B vs P": [0, 1, 2, 3],
        "Any vs P": [2, 4, 2, 3],
    }


def test_strata_combine_several_columns(tmp_path):
    tables = count(tmp_path, strata=["SEX", "PAIR"]).tables
    assert dict(zip(tables.strata, tables.counts.tolist(), strict=True)) == {
        "SEX = F, PAIR = 1": [1, 1, 0, 1],
        "SEX = F, PAIR = 3": [0, 0, 1, 1],
        "SEX = M, PAIR = 2": [0, 1, 1, 1],
        "SEX = M, PAIR = 3": [1, 1, 0, 0],
    }


def test_subgroups_get_a_table_each_and_a_test_of_interaction(tmp_path):
    run = run_in(tmp_path, analysis(tmp_path, subgroups=["SEX"], methods="rd.mn"))
    assert run.results.where(table="A vs P: SEX = F")[0].estimate == pytest.approx(1 - 1 / 2)
    # Differences of 1/2 and -1/2, each with variance 1/8: Cochran's Q is 1 / (1/8 + 1/8).
    assert run.results.where(table="A vs P: by SEX", method="hom.woolf_rd")[
        0
    ].statistic == pytest.approx(4)
    # The report's test sums the levels' N - 1 chi-squares at a difference of 0: 1/2 + 1/2.
    assert "Sex (interaction p = 0.3173" in report_text(run)


@pytest.mark.parametrize(
    ("missing", "expected"),
    [("exclude", [1, 2, 2, 3]), ("nonevent", [1, 3, 2, 3]), ("event", [2, 3, 2, 3])],
)
def test_a_missing_outcome_counts_as_the_study_says(tmp_path, missing, expected):
    data = SUBJECTS.replace("ID-1,A,Y", "ID-1,A,")
    found = count(tmp_path, data=data, outcome={**OUTCOME, "missing": missing})
    assert counts_by_table(found) == {"A vs P": expected}
    assert "missing" in f"{found.accounts[0].set_aside}{found.notes}".lower()


def test_every_row_is_accounted_for(tmp_path):
    data = SUBJECTS.replace("ID-1,A,Y", "ID-1,A,.")
    found = count(
        tmp_path, data=data, where={"AGE": {"lt": 80}}, outcome={**OUTCOME, "missing": "exclude"}
    )
    steps = (
        ("Filtered out: kept only where AGE < 80", 1),
        ("In another arm: ARM is B", 1),
        ("Missing outcome (Y): excluded", 1),
    )
    assert found.accounts == (Account("s.csv", 7, steps, 4),)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"data": SUBJECTS.replace("ID-1,A,Y", "ID-1,A,")}, "line 2: The outcome, Y, is missing"),
        (
            {"data": SUBJECTS.replace("ID-1,A,Y", "ID-1,A,U")},
            "'U' is not declared. Y has 'N', 'U', 'Y'",
        ),
        ({"data": SUBJECTS.replace("ID-1,A,Y", "ID-1,a,Y")}, "only in case or spacing"),
        ({"data": SUBJECTS.replace("ID-1,A,Y", "ID-1,,Y")}, "The arm, ARM, is missing"),
        ({"data": SUBJECTS.replace("ID-2", "ID-1")}, "duplicate rows: 'ID-1'"),
        ({"data": SUBJECTS.replace("Y,F,30", "Y,,30"), "strata": "SEX"}, "SEX is missing"),
        ({"data": SUBJECTS.replace("Y,F,30", "Y,f,30"), "strata": "SEX"}, "only in case"),
        ({"data": SUBJECTS.replace("30,10", "30,"), "time": "DAYS"}, "DAYS is missing"),
        ({"data": SUBJECTS.replace("10,2,1", "10,2.5,1"), "frequency": "W"}, "not a whole number"),
        ({"data": SUBJECTS.replace("10,2,1", "10,2,9"), "pair": "PAIR"}, "'1', '9'"),
        ({"where": {"SEX": "X"}}, "matches nobody. The values that reach it are 'F', 'M'"),
        ({"where": {"SEX": {"gt": 1}}}, "SEX is 'F', which is not a number"),
        ({"where": {"AGE": {"gt": "__import__('os')"}}}, "cannot be compared"),
        ({"where": {"SEX": {"not": None}}}, 'write a blank value as ""'),
        ({"data": SUBJECTS.replace("Y,F,30", "Y,F,2.50"), "where": {"AGE": 2.5}}, "final zeros"),
        ({"data": SUBJECTS.replace("ID-1", "1").replace("ID-2", "1.0")}, "duplicate rows"),
        ({"where": {"SEXX": "F"}}, "Did you mean 'SEX'?"),
        ({"arm": {**ARM, "reference": "Q"}}, "Its values are 'A', 'B', 'P'"),
        ({"arm": {**ARM, "reference": "A"}}, "overlaps the reference"),
        ({"arm": {"column": "ARM", "index": "A"}}, "'reference' is missing"),
        ({"outcome": {"column": "Y"}}, "State `event`"),
        ({"outcome": {"column": "Y", "event": "Yes"}}, "'N', 'Y' is not declared"),
        ({"outcome": {"column": "Y", "event": "Yes"}}, "No row has the event, Y is Yes."),
        ({"strata": "USUBJID"}, "identifies subjects"),
        (
            {"events": SAFETY, "log": EVENTS + "ID-9,Gut,Nausea,Y\n"},
            "line 9: These subjects are not in s.csv: 'ID-9'",
        ),
    ],
)
def test_nothing_is_guessed_or_silently_dropped(tmp_path, keys, words):
    assert words in refusal(count, tmp_path, **keys)


def test_a_safety_table_counts_subjects_over_the_whole_arm(tmp_path):
    found = count(tmp_path, events=SAFETY)
    assert counts_by_table(found) == {
        "A vs P: Any event": [2, 3, 1, 3],
        "A vs P: Gut": [1, 3, 1, 3],
        "A vs P: Gut / Nausea": [1, 3, 1, 3],
        "A vs P: Gut / Vomiting": [1, 3, 0, 3],
        "A vs P: Skin": [1, 3, 0, 3],
        "A vs P: Skin / Not coded": [1, 3, 0, 3],
    }
    assert [n for _, n in found.accounts[1].set_aside] == [1, 1]


def test_a_safety_table_runs_the_primary_method_unless_asked_for_more(tmp_path):
    def methods(**keys):
        return set(
            run_in(tmp_path, analysis(tmp_path, events=SAFETY, **keys)).results.column("method")
        )

    assert methods() == {"rd.mn", "test.fisher"}
    assert methods(methods="or.mn", primary="rr.mn") == {"rr.mn", "or.mn", "test.fisher"}


def test_terms_sit_under_their_class_by_falling_difference_above_the_cut_off(tmp_path):
    text = report_text(run_in(tmp_path, analysis(tmp_path, events=SAFETY)))
    order = [
        text.index(name)
        for name in ("Subjects with any event", "Skin", "Not coded", "Gut", "Vomiting", "Nausea")
    ]
    assert order == sorted(order)
    assert "not adjusted for multiplicity" in text
    cut = analysis(
        tmp_path, log=EVENTS + "ID-2,Gut,Nausea,Y\n", events={**SAFETY, "min_percent": 50}
    )
    text = report_text(run_in(tmp_path, cut))
    assert ("Nausea" in text, "Vomiting" in text, "1 of 3 terms" in text) == (True, False, True)


def test_no_identifier_reaches_the_run_folder(tmp_path):
    where = {"USUBJID": {"not": ["ID-2", "ID-99"]}}
    events = {**SAFETY, "where": {"usubjid": ["ID-1", "ID-4"]}}
    one, two = analysis(tmp_path, where=where, methods="rd.mn"), analysis(tmp_path, events=events)
    run = run_in(tmp_path, one, two, report={"formats": ["html", "rtf"]})
    assert [path.name for path in run.folder.iterdir() if b"ID-" in path.read_bytes()] == []


def plain(tmp_path, data, **keys):
    (tmp_path / "s.csv").write_text(data)
    subjects = {"file": "s.csv", **keys.pop("subjects", {})}
    return counted(tmp_path, {"subjects": subjects, "arm": ARM, "outcome": OUTCOME, **keys})


def test_last_rows_with_one_filled_cell_are_data(tmp_path):
    data = "ARM,Y\nP,Y\nThe high dose,Y\n\nThe high dose,\nThe high dose,\n"
    data += "\nSource: the study report\n"
    found = plain(
        tmp_path, data, arm={**ARM, "index": "The high dose"}, outcome={**OUTCOME, "nonevent": ""}
    )
    assert found.tables.counts.tolist() == [[1, 3, 1, 1]]


def test_totals_among_frequencies_are_refused_until_filtered_out(tmp_path):
    data = "ARM,SITE,Y,N\n" + "".join(
        f"{a},{s},Y,{n}\n" for a in "AP" for s, n in ((1, 2), (2, 3), ("Total", 5))
    )
    assert "count its subjects twice" in refusal(plain, tmp_path, data, subjects={"frequency": "N"})
    found = plain(tmp_path, data, subjects={"frequency": "N", "where": {"SITE": {"not": "Total"}}})
    assert found.tables.counts.tolist() == [[5, 5, 5, 5]]
    assert found.accounts[0].set_aside[0][0].endswith("(10 subjects)")


def test_a_missing_outcome_breaks_only_its_own_pair(tmp_path):
    data = "SET,ARM,Y\n1,A,Y\n1,B,\n1,P,N\n2,A,Y\n2,B,Y\n2,P,N\n"
    keys = {"arm": {**ARM, "index": ["A", "B"]}, "outcome": {**OUTCOME, "missing": "exclude"}}
    assert plain(tmp_path, data, pair="SET", **keys).tables.counts.tolist() == [
        [0, 2, 0, 0],
        [0, 1, 0, 0],
    ]


def test_arms_that_look_alike_are_told_apart_when_both_are_named(tmp_path):
    arm = {"column": "ARM", "index": "14.10", "reference": "14.1"}
    assert plain(tmp_path, "ARM,Y\n14.10,Y\n14.1,N\n", arm=arm).tables.counts.tolist() == [
        [1, 1, 0, 1]
    ]


def test_a_filter_on_a_column_that_could_name_a_subject_is_withheld(tmp_path):
    run = run_in(tmp_path, analysis(tmp_path, where={"DAYS": {"not": 777123}}, methods="rd.mn"))
    assert [path.name for path in run.folder.iterdir() if b"777123" in path.read_bytes()] == []
