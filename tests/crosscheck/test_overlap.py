"""R at work beside Python, and beside a second R."""

import threading

import pytest

from fourfold.crosscheck import background, execution, schedule, sharing
from fourfold.crosscheck.background import Background
from fourfold.crosscheck.check import EXACT, Check
from fourfold.crosscheck.session import RCancelledError, RSession, RStoppedError
from fourfold.crosscheck.verdicts import RComparison
from fourfold.designs import Design
from fourfold.results import Measure
from fourfold.runs import pipeline
from fourfold.tables import Batch
from support import maxwell, run_in

CODE = """
count <- local({ calls <- 0; function() calls <<- calls + 1 })
compute <- function(path) { file.create(path); repeat {} }
# It returns only once two processes have called it.
meet <- function(t, level, folder) {
  file.create(file.path(folder, Sys.getpid()))
  while (length(list.files(folder)) < 2) Sys.sleep(0.01)
  c(estimate = t$x / t$n)
}
"""


@pytest.fixture
def code(tmp_path, live_r):
    live_r()
    (tmp_path / "code.R").write_text(CODE)
    return tmp_path / "code.R"


def task(x, seconds, **declared):
    check = Check(
        method="prop.wald",
        r_function="referee::share",
        tolerances={"estimate": EXACT},
        seconds=lambda batch: seconds,
        **declared,
    )
    batch = Batch.of(Design.SINGLE, x, 10)
    return schedule.Task(RComparison(check, batch, 0.95, Measure("prop"), {"estimate": 0.3}))


def test_a_second_r_takes_calls_once_a_core_is_idle(tmp_path, code, live_r, monkeypatch):
    session, folder = live_r(), tmp_path / "met"
    folder.mkdir()
    options = {"folder": str(folder)}
    tasks = [task(x, 2, adapter="meet", r_file=code, options=options) for x in (3, 4, 3)]
    monkeypatch.setattr(background, "usable_cores", lambda: 2)
    with Background(session) as beside:
        outcomes = beside.wait_for(beside.submit(lambda: execution.run_tasks(tasks, session, 30)))
    session.companion().close()
    assert [outcomes[each][0].verdict for each in tasks] == ["agree", "disagree", "agree"]
    assert len(list(folder.iterdir())) == 2


class Crashing(RSession):
    """It stands for an R that crashes on every table but 3 of 10."""

    def unavailable(self, *_):
        return ""

    def call(self, function, t, **_):
        if t["x"] != [3]:
            raise RStoppedError("R crashed or quit.")
        return {"estimate": 0.3}


def test_crashes_count_in_the_order_of_the_checks_though_the_longest_run_first():
    counts = (3, 4, 3, 4, 4, 3, 3)
    tasks = [task(x, (1 + i) / 100, adapter="share") for i, x in enumerate(counts)]
    outcomes = execution.run_tasks(tasks, Crashing(), 30)
    notes = [outcomes[each][0].note.split(" ")[0] for each in tasks]
    assert notes == ["", "R", "", "R", "R", "Not", "Not"]


def test_only_a_remembered_call_is_answered_from_memory(code, live_r):
    session = live_r()
    assert [session.call("count", r_file=code) for _ in range(2)] == [[1], [2]]
    with session.remembering():
        assert session.call("count", r_file=code) == [3]
    assert session.call("count", r_file=code) == [3]


def test_an_interruption_ends_r_in_the_middle_of_a_call(tmp_path, code):
    started = tmp_path / "started"
    with RSession() as session:
        with pytest.raises(KeyboardInterrupt), Background(session) as beside:
            job = beside.submit(lambda: session.call("compute", r_file=code, path=str(started)))
            while not (started.exists() or job.done()):
                threading.Event().wait(0.01)
            process = session._process._child
            raise KeyboardInterrupt
        assert isinstance(job.exception(), RCancelledError)
        assert process.poll() is not None


def test_the_output_is_the_same_whatever_r_did_ahead(tmp_path, shared_r, monkeypatch):
    session = shared_r("exact2x2", "jsonlite")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    monkeypatch.setattr(sharing, "WORTH_SHARING_SECONDS", 1e9)
    begin, remembered = pipeline.Checker.begin, []

    def late(checker, *arguments):
        checker._background._thread.submit(int).result()
        remembered.append(len(session._remembered))
        begin(checker, *arguments)

    def files(cores):
        session._remembered.clear()
        monkeypatch.setattr(background, "usable_cores", lambda: cores)
        analysis = maxwell(methods="rd.mn,rd.santner_snell")
        folder = run_in(tmp_path, analysis, crosscheck={}).folder
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    monkeypatch.setattr(pipeline.Checker, "begin", late)
    assert files(1) == files(2)
    assert remembered == [0, 1]
