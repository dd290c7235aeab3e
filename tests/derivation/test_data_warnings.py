"""Studies that count the wrong thing, and their correct twins. Data are synthetic."""

import re

import pytest

from fourfold.cli.main import main
from fourfold.derivation.near_misses import near_miss
from support import counted, refusal, report_text, rows_of, run_in, write_study

FILES = {
    "adsl.csv": """\
USUBJID,ARM,STATUS,DTHFL,SERFL
S1,A,COMPLETED,,N
S2,A,ADVERSE EVENT,,N
S3,A,COMPLETED,,N
S4,P,COMPLETED,Y,N
S5,P,LOST TO FOLLOW-UP,,N
S6,P,COMPLETED,,N
""",
    "bds.csv": """\
USUBJID,ARM,AVISIT,AVAL,DTYPE
S1,A,W1,1,
S2,A,W1,0,
S4,P,W1,0,
S5,P,W1,1,
S1,A,W2,1,LOCF
S2,A,W2,0,LOCF
S4,P,W2,1,
S5,P,W2,1,
""",
    "adae.csv": """\
USUBJID,TERM,AEREL,TRTEMFL
S1,Rash,POSSIBLE,Y
S1,Rash,PROBABLE,Y
S2,Rash,NOT RELATED,
S4,Nausea,POSSIBLE,Y
S4,Nausea,POSSIBLE,Y
""",
}
ARMS = {"arm": {"column": "ARM", "index": "A", "reference": "P"}, "methods": "rd.mn"}
EMERGENT = {"TRTEMFL": "Y"}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def subjects(file="adsl.csv", **keys):
    return ARMS | {"subjects": {"file": file, "id": "USUBJID", **keys}}


def own(column="STATUS", event="COMPLETED", where=(), **keys):
    keys = keys if keys or isinstance(event, dict) else {"nonevent": {"not": event}}
    return subjects(where=dict(where)) | {"outcome": {"column": column, "event": event, **keys}}


def by_visit(where=(), missing="nonevent", **visits):
    outcome = {"file": "bds.csv", "where": dict(where), "column": "AVAL", "event": 1}
    return subjects() | {
        "outcome": outcome | {"missing": missing},
        "visits": {"column": "AVISIT", **visits},
    }


def safety(where=EMERGENT, title="", **events):
    events = {"file": "adae.csv", "where": where, "by": "TERM", **events}
    return subjects() | {"events": events, "title": title}


def long_file(where, **keys):
    return subjects("bds.csv", where={"DTYPE": ["", "LOCF"], **where}, **keys) | {
        "outcome": {"column": "AVAL", "event": 1}
    }


def codes(folder, analysis):
    return [warning.code for warning in counted(folder, analysis).warnings]


@pytest.mark.parametrize(
    ("named", "level"),
    [
        ("PROBABEL", "PROBABLE"),
        ("5_Moderate_improvment", "5_Moderate_improvement"),
        ("1_Daeth", "1_Death"),
        ("Death", "1_Death"),
        ("ANEMIA", "ANAEMIA"),
        ("BLACK", "BLACK OR AFRICAN AMERICAN"),
        ("Discont", "Discontinued"),
        ("Lost to followup", "LOST TO FOLLOW-UP"),
        ("Male", "M"),
        ("Yes", "Y"),
        ("Y", "1"),
    ],
)
def test_a_slip_is_a_near_miss(named, level):
    assert near_miss(named, [level], [level, ""]) == level


@pytest.mark.parametrize(
    ("named", "level"),
    [
        ("Y", "N"),
        ("5", "4"),
        ("5", "2.5"),
        ("CR", "PR"),
        ("ER-", "ER+"),
        ("Grade 4", "Grade 3"),
        ("Week 1", "Week 12"),
        ("Stage IIIA", "Stage IIIB"),
        ("RELATED", "NOT RELATED"),
        ("LIKELY", "UNLIKELY"),
        ("MALE", "FEMALE"),
        ("SYMPTOMATIC", "ASYMPTOMATIC"),
        ("HYPOTENSION", "HYPERTENSION"),
        ("VERY SEVERE", "SEVERE"),
        ("Complete response", "Partial response"),
    ],
)
def test_another_level_is_no_near_miss(named, level):
    assert near_miss(named, [level], [level, ""]) is None


def test_a_term_may_be_part_of_another_in_a_long_list():
    terms = ["RASH PRURITIC", *(f"TERM {number}" for number in range(40))]
    assert near_miss("RASH", terms, terms) is None


@pytest.mark.parametrize(
    ("analysis", "code", "words"),
    [
        (own(event=["COMPLETED", "ADVERSE EVNET"]), "no-match", "If 'ADVERSE EVENT' was meant"),
        (own(event={"not": "COMPLETE"}), "no-match", "If 'COMPLETED' was meant"),
        (own("SERFL", {"not": "No"}), "no-match", "If 'N' was meant"),
        (own(where={"STATUS": {"not": "LOST"}}), "no-match", "'LOST TO FOLLOW-UP'"),
        (own(where={"USUBJID": {"not": "S01"}}), "no-match", "USUBJID has 1 value that adsl.csv"),
        (safety(EMERGENT | {"AEREL": ["POSSIBLE", "PROBABEL"]}), "no-match", "If 'PROBABLE'"),
        (by_visit(), "imputed-rows", "on 2 analysed rows of bds.csv, where DTYPE is LOCF"),
        (by_visit({"DTYPE": ""}), "arm-unobserved", "Nobody in 'A' has a value of AVAL at W2"),
        (by_visit({"DTYPE": ""}, "event"), "arm-unobserved", "All are counted as events"),
        (safety({}, "Treatment-emergent events"), "not-emergent", "include 1 event that TRTEMFL"),
        (safety({}, "TEAEs by term"), "not-emergent", "`where: {TRTEMFL: Y}`"),
        (safety(min_percent=0.05), "min-percent", "For 5%, write `min_percent: 5`"),
        (long_file({"AVISIT": "W1", "AVAL": 1}), "visit-level-subjects", "`complete: true`"),
    ],
)
def test_a_likely_mistake_is_warned_of(folder, analysis, code, words):
    (warning,) = counted(folder, analysis).warnings
    assert warning.code == code
    assert words in warning.message


@pytest.mark.parametrize(
    "analysis",
    [
        own(event=["COMPLETED", "DEATH"]),
        own("SERFL", "Y"),
        own("DTHFL", "Y", missing="nonevent"),
        own(where={"USUBJID": {"not": "S1"}}),
        safety(EMERGENT | {"AEREL": ["POSSIBLE", "PROBABLE", "RELATED", "DEFINITE"]}),
        safety(EMERGENT | {"USUBJID": {"not": "S3"}}, "TEAEs"),
        safety({"AEREL": "POSSIBLE"}, "TEAEs"),
        safety(min_percent=5),
        by_visit({"DTYPE": ["", "LOCF"]}),
        by_visit({"DTYPE": ""}, "exclude", primary="W1"),
        long_file({"AVISIT": "W1"}),
        long_file({"AVISIT": "W1", "AVAL": 1}, complete=True),
    ],
)
def test_a_correct_study_is_quiet(folder, analysis):
    assert codes(folder, analysis) == []


def test_events_that_are_not_emergent_are_noted_under_another_title(folder):
    found = counted(folder, safety({}, "All adverse events"))
    assert (found.warnings, "include 1 event that" in found.notes[0]) == ((), True)


def test_an_arm_that_is_excluded_whole_names_the_outcomes_file(folder):
    message = refusal(counted, folder, by_visit({"DTYPE": ""}, "exclude"))
    assert message.startswith("bds.csv: Nobody in 'A' has a value of AVAL at W2")
    assert "name another visit as `primary`" in message


def test_one_long_file_is_quiet_while_everybody_has_the_first_visit(folder):
    (folder / "bds.csv").write_text(FILES["bds.csv"].removesuffix("S5,P,W2,1,\n"))
    analysis = by_visit({"DTYPE": ["", "LOCF"]}) | subjects("bds.csv", where={"AVISIT": "W1"})
    assert codes(folder, analysis) == []
    analysis["subjects"]["where"] = {"AVISIT": "W2"}
    assert codes(folder, analysis) == ["visit-level-subjects"]
    analysis["outcome"] = {"column": "AVAL", "event": 1}
    assert "name it there too" in refusal(counted, folder, analysis)


def test_a_warning_reaches_the_run_without_the_files_folder(folder):
    analysis = own(event={"not": "COMPLETE"})
    analysis["subjects"]["file"] = str(folder / "adsl.csv")
    run = run_in(folder, analysis)
    (row,) = (r for r in rows_of(run.folder / "warnings.csv") if r["code"] == "no-match")
    assert row["message"].startswith("No row of adsl.csv has STATUS 'COMPLETE'.")
    assert row["message"] in report_text(run)


def test_check_counts_the_methods_and_the_warnings(folder, capsys):
    study = str(write_study(folder, by_visit() | {"methods": "all"}))
    assert main(["check", study]) == 0
    said = capsys.readouterr().out
    assert re.search(r"Primary method: rd.mn.*\n  Methods for main tables: \d\d+, ", said)
    assert said.endswith("1 warning on the data.\n")
    main(["check", study, "--all"])
    assert "rd.wald" in capsys.readouterr().out


def test_imputed_rows_are_not_called_observed(folder):
    text = report_text(run_in(folder, by_visit({"DTYPE": ["", "LOCF"]})))
    assert ("Outcome observed" in text, "Outcome available, n 2 2" in text) == (False, True)
    assert "derived in the data (LOCF) are included: 2 at W2, over all arms." in text


def test_dtype_means_nothing_outside_adam(folder):
    (folder / "own.csv").write_text("id,ARM,dtype,dead\n1,A,1,1\n2,P,2,0\n")
    analysis = subjects("own.csv", id="id") | {"outcome": {"column": "dead", "event": 1}}
    found = counted(folder, analysis)
    assert (found.warnings, found.derived_rows) == ((), None)


def test_a_column_that_is_read_only_for_a_warning_never_stops_a_file(folder):
    (folder / "own.csv").write_text("USUBJID,ARM,Y,DTYPE,DTYPE\n1,A,1,,\n2,P,0,,\n")
    analysis = subjects("own.csv") | {"outcome": {"column": "Y", "event": 1}}
    assert counted(folder, analysis).tables.totals.tolist() == [[1, 1, 0, 1]]
