"""The R process, under a user's habits and when its parent is stopped."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from fourfold.crosscheck.process import CAN_FORK
from fourfold.crosscheck.session import RSession, RStoppedError
from fourfold.runs.diagnosis import diagnose
from support import program

PROBES = """
state <- function() c(interactive = interactive(), profile = nzchar(Sys.getenv("PROFILE_RAN")))
ask <- function() paste0("<", readLines(file("stdin"), 1), ">")
folder <- function() tempdir()
pid <- function() Sys.getpid()
loaded <- function(package) isNamespaceLoaded(package)
scratch <- function() file.create(tempfile())
hang <- function() repeat {}
compute <- function(path) { writeLines(format(Sys.getpid()), path); repeat {} }
"""
ABRUPT_PARENT = """
import os
from fourfold.crosscheck.session import RSession
session = RSession()
session.load_ahead(["stats"])
os._exit(0)
"""
PARENT = """
import os
import sys
from fourfold.crosscheck.session import RSession
session = RSession()
if sys.argv[3] == "companion":
    os.close(0)  # as a daemon might
    session.load_ahead(["stats"])
    session = session.companion()
session.call("compute", r_file=sys.argv[1], path=sys.argv[2])
"""


@pytest.fixture
def probes(tmp_path, live_r):
    live_r()
    (tmp_path / "probes.R").write_text(PROBES)
    return tmp_path / "probes.R"


def library_with(tmp_path, name, code=""):
    (source := tmp_path / name / "R").mkdir(parents=True)
    (source / "code.R").write_text(code)
    (source.parent / "NAMESPACE").touch()
    (source.parent / "DESCRIPTION").write_text(f"Package: {name}\nVersion: 1.0\n")
    (library := tmp_path / "library").mkdir()
    install = [program("R"), "CMD", "INSTALL", "--no-test-load", "-l", library, source.parent]
    subprocess.run(install, check=True, capture_output=True)
    return library


def test_the_profile_is_ignored_and_renviron_hides_no_library(
    tmp_path, monkeypatch, probes, live_r
):
    live_r("PropCIs")
    library = library_with(tmp_path, "theirs")
    (tmp_path / ".Rprofile").write_text('Sys.setenv(PROFILE_RAN = "1"); options(error = recover)')
    (tmp_path / ".Renviron").write_text(
        f"R_LIBS={library}\nTMPDIR={tmp_path}\nR_DEFAULT_PACKAGES=utils\n"
    )
    monkeypatch.setenv("HOME", str(tmp_path))
    with RSession() as session:
        assert session.call("state", r_file=probes) == {"interactive": 0, "profile": 0}
        assert session.call("ask", r_file=probes) == ["<>"]
        assert session.call("critical_value", level=0.95) == pytest.approx([1.959964])
        assert (session.unavailable("PropCIs"), session.unavailable("theirs")) == ("", "")
        (folder,) = session.call("folder", r_file=probes)
    assert not Path(folder).exists()


def test_a_package_that_does_not_load_is_reported(tmp_path, monkeypatch, probes):
    library = library_with(tmp_path, "readxl", '.onLoad <- function(...) stop("built for old R")')
    monkeypatch.setenv("R_LIBS", str(library))
    (found,) = (row for row in diagnose() if row.part == "readxl")
    for part in ("Excel workbooks go unchecked", "installed but does not load", "built for old R"):
        assert part in found.state
    assert '"readxl"' in found.mend


@pytest.mark.parametrize(
    ("on_load", "reason"),
    [
        ("NULL", ""),
        ('stop("too old")', "too old"),
        ("tools::pskill(Sys.getpid(), 9)", "R crashed or quit"),
    ],
)
def test_loading_a_package_ahead_changes_no_answer(tmp_path, monkeypatch, probes, on_load, reason):
    library = library_with(tmp_path, "theirs", f".onLoad <- function(...) {on_load}")
    monkeypatch.setenv("R_LIBS", str(library))
    with RSession() as session:
        session.load_ahead(["theirs", "stats"])
        assert session.call("critical_value", level=0.95) == pytest.approx([1.959964])
        assert session.version("theirs") == "1.0"
        found = session.unavailable("theirs")
        assert reason in found and bool(found) == bool(reason)
        assert session.unavailable("stats") == ""


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def test_a_dismissed_r_cleans_up_by_itself(probes):
    with RSession() as session:
        (folder,) = session.call("folder", r_file=probes)
        session.dismiss()
        assert eventually(lambda: not Path(folder).exists())


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize(
    ("send", "number"), [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGTERM)]
)
@pytest.mark.parametrize("which", ["first", "companion"])
def test_a_computing_worker_ends_with_its_parent_and_cleans_up(
    tmp_path, probes, send, number, which
):
    program("ps")
    (temporary := tmp_path / "temporary").mkdir()
    started = tmp_path / "pid"
    with subprocess.Popen(
        [sys.executable, "-c", PARENT, probes, started, which],
        env=os.environ | {"TMPDIR": str(temporary)},
        start_new_session=True,
    ) as parent:
        computing = eventually(lambda: started.exists() and started.read_text().strip())
        send(parent.pid, number)
    worker = int(computing)
    if not eventually(lambda: not is_running(worker)):
        os.kill(worker, signal.SIGKILL)
        pytest.fail("The worker outlived its parent.")
    assert eventually(lambda: not list(temporary.iterdir()))


@pytest.mark.skipif(not CAN_FORK, reason="R forks only on Linux")
@pytest.mark.parametrize("stopped", [0, 1])
def test_a_forked_companion_and_the_first_r_are_stopped_one_at_a_time(
    tmp_path, monkeypatch, probes, stopped
):
    monkeypatch.setattr("tempfile.tempdir", str(temporary := tmp_path / "temporary"))
    temporary.mkdir()
    with RSession() as session:
        session.load_ahead(["splines", "stats4"])
        both = session, session.companion()
        pids = [int(each.call("pid", r_file=probes)[0]) for each in both]
        loaded = [both[1].call("loaded", r_file=probes, package=p) for p in ("splines", "stats4")]
        assert loaded == [[1], [0]]
        both[stopped].timeout = 0.2
        with pytest.raises(RStoppedError):
            both[stopped].call("hang", r_file=probes)
        assert eventually(lambda: not is_running(pids[stopped]))
        assert both[1 - stopped].call("pid", r_file=probes) == [pids[1 - stopped]]
        assert both[1 - stopped].call("scratch", r_file=probes) == [1]
        both[stopped].timeout = 60
        assert both[stopped].call("pid", r_file=probes)[0] not in pids
    assert eventually(lambda: not (any(map(is_running, pids)) or list(temporary.iterdir())))


def test_a_session_that_is_closed_at_once_leaves_nothing(tmp_path, monkeypatch, probes):
    monkeypatch.setattr("tempfile.tempdir", str(temporary := tmp_path / "temporary"))
    temporary.mkdir()
    threads = threading.active_count()
    with RSession() as session:
        session.load_ahead(["stats"])
    assert eventually(lambda: threading.active_count() <= threads)
    assert list(temporary.iterdir()) == []


def test_a_parent_that_is_killed_while_r_starts_leaves_nothing(tmp_path, probes):
    (temporary := tmp_path / "temporary").mkdir()
    command = [sys.executable, "-c", ABRUPT_PARENT]
    subprocess.run(command, env=os.environ | {"TMPDIR": str(temporary)}, check=True)
    assert eventually(lambda: not list(temporary.iterdir()))
