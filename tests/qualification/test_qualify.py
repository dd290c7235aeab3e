import re
from dataclasses import replace

import pytest

from fourfold.cli.main import main
from fourfold.crosscheck.checks import CHECKS
from fourfold.methods.registry import registry
from fourfold.qualification import evidence, models
from fourfold.qualification.references import references
from support import report_text, rows_of


class Folder:
    def __init__(self, tmp_path, *arguments):
        self.folder = tmp_path / "q"
        self.code = main(["qualify", "--out", str(self.folder), *arguments])
        self.rows = rows_of(self.folder / "qualification.csv")


@pytest.fixture
def no_r(monkeypatch):
    monkeypatch.setattr("fourfold.crosscheck.session._missing_part", lambda: "R is not installed.")


def test_every_method_has_stored_values_and_a_check():
    of_counts = set(registry()) - {row["method"] for row in rows_of(models.RECORDED)}
    assert of_counts - set(references()) == set()
    assert of_counts - {check.method for check in CHECKS if not check.optional} == set()


def test_the_models_are_qualified_on_the_synthetic_subjects(live_r):
    wanted = [method.id for method in registry().values() if method.needs_subjects]
    found = list(models.model_evidence(wanted, live_r("jsonlite", "sandwich", "MASS")))
    expected = {(method, kind, "agree") for method in wanted for kind in ("recorded", "live")}
    assert {(row.method, row.kind, row.verdict) for row in found} == expected
    assert len(found) == 2 * len(rows_of(models.RECORDED))


def test_the_report_keeps_the_kinds_of_evidence_apart(tmp_path, live_r):
    live_r("stats")
    done = Folder(tmp_path, "--methods", "test.fisher,rr.zn2")
    assert (done.code, (done.folder / "report.pdf").exists()) == (0, True)
    assert {row["kind"] for row in done.rows if row["method"] == "test.fisher"} == {
        "published",
        "recorded",
        "live",
    }
    text = report_text(done)
    assert "With no outside evidence (1)" in text
    assert "from the definition: rr.zn2." in text
    assert "Approved by" in text
    origins = {(row["kind"], row["origin"]) for row in done.rows if row["method"] == "rr.zn2"}
    assert origins == {("recorded", "base-r"), ("live", "base-r")}


def test_values_solved_from_the_definition_are_not_counted_as_rs(tmp_path, no_r):
    done = Folder(tmp_path, "--methods", "rr.koopman")
    solved = [row for row in done.rows if row["source"].startswith("solved from the definition")]
    assert solved == [row for row in done.rows if row["origin"] == "definition"]
    assert re.search(rf"They are not R's\.\s*1\s+{len(solved)}\s", report_text(done))


@pytest.mark.parametrize(("flags", "code"), [((), 0), (("--require-r",), 3)])
def test_without_r_live_evidence_is_not_run(tmp_path, no_r, flags, code):
    done = Folder(tmp_path, "--methods", "rd.mn", *flags)
    assert (done.code, {row["verdict"] for row in done.rows if row["kind"] == "live"}) == (
        code,
        {"not-run"},
    )
    assert "The live evidence is incomplete" in report_text(done)


def test_a_value_that_misses_its_reference_fails(tmp_path, no_r, monkeypatch):
    first = references()["rd.mn"][0]
    monkeypatch.setattr(
        evidence, "references", lambda: {"rd.mn": [replace(first, expected=first.expected + 1e-4)]}
    )
    done = Folder(tmp_path, "--methods", "rd.mn")
    assert (done.code, "The qualification failed" in report_text(done)) == (3, True)
