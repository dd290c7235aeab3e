import logging
import time

import pytest
import yaml

from fourfold import progress
from fourfold.analysis import expected_time as estimate
from fourfold.analysis.preparation import prepare
from fourfold.cli import progress_log
from fourfold.cli.main import main
from fourfold.runs.journal import Journal


def study_of(folder, tables, methods="all", **sections):
    rows = "".join(f"{10 + i % 90},{150 + i // 90},40,160\n" for i in range(tables))
    (folder / "counts.csv").write_text(f"x1,n1,x2,n2\n{rows}")
    analysis = {"id": "a", "counts": "counts.csv", "methods": methods}
    study = {"version": 1, "study": {"id": "S"}, "analyses": [analysis], **sections}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder / "study.yaml"


@pytest.mark.parametrize(
    ("tables", "methods", "sections", "key"),
    [
        (500, "all", {}, "exact.max_subjects"),
        (900, "rd.mn", {"crosscheck": {"methods": "none"}}, "report.max_rows"),
        (99, "rd.chan_zhang", {"crosscheck": {"budget": 999}}, "crosscheck.budget"),
        (12, "*.blaker,*.minlike", {"coverage": {"effort": 99}}, "coverage.effort"),
    ],
)
def test_the_estimate_names_the_key_that_shortens_the_run(
    tmp_path, monkeypatch, tables, methods, sections, key
):
    monkeypatch.setattr(estimate, "_slowness", lambda: 4.0)
    assert key in estimate.expected_time(
        prepare(study_of(tmp_path, tables, methods, **sections)), 1
    )


def test_a_check_beyond_the_budget_takes_no_time(tmp_path, monkeypatch):
    monkeypatch.setattr(estimate, "_slowness", lambda: 1.0)

    def seconds(budget):
        study = study_of(tmp_path, 1, "rd.chan_zhang", crosscheck={"budget": budget})
        return estimate.expected_seconds(prepare(study), 1)[1][-2].seconds

    assert seconds(0.01) == seconds(0.1) < seconds(30)


@pytest.mark.parametrize(("methods", "warned"), [("rd.chan_zhang", True), ("rd.wald", False)])
def test_the_estimate_says_when_the_budget_is_short(tmp_path, methods, warned):
    text = estimate.expected_time(prepare(study_of(tmp_path, 200, methods)), 1)
    assert ("may not cover every check" in text) == warned


def test_check_states_the_expected_time(tmp_path, capsys):
    assert main(["check", str(study_of(tmp_path, 1))]) == 0
    assert "\nExpected time: about " in capsys.readouterr().out


def test_a_silent_log_gets_the_share_done_and_the_time_left(monkeypatch, caplog):
    now = 0.0
    monkeypatch.setattr(progress_log, "monotonic", lambda: now)
    lines = progress_log.ProgressLog()
    with caplog.at_level(logging.INFO, "fourfold"), progress.shown_by(lines.follow):
        for step in progress.track(range(8), 8, "Methods"):
            now = 4.0 * step
            lines.speak_if_due()
        now = 40.0
        lines.speak_if_due()
        with Journal().stage("Write report.pdf"):
            now = 50.0
            lines.speak_if_due()
    assert caplog.messages[:-1] == [
        "Methods: 37% done, about 20 s left.",
        "Methods: 75% done, about 8 s left.",
        "Still working after 40 s.",
        "Write report.pdf: still working after 50 s.",
    ]


@pytest.mark.parametrize(("flags", "speaks"), [([], True), (["--quiet"], False)])
def test_a_long_step_is_not_silent(monkeypatch, capsys, flags, speaks):
    monkeypatch.setattr(progress_log, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr("fourfold.cli.methods.execute", lambda _: time.sleep(0.3) or 0)
    assert main(["methods", *flags]) == 0
    assert ("Still working after" in capsys.readouterr().err) == speaks
