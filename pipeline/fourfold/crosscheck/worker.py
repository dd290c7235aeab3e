"""The process that holds R. It answers one JSON request a line, until its input ends.

It runs as a script and imports nothing of fourfold, so it starts fast and shares no code with the
results that it checks. Its arguments are its parent's process id, its temporary folder, and the R
libraries to search first. On request it forks a twin, which answers on pipes of its own.
"""

import json
import os
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
from array import array
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

# .Renviron is still read, since it can name the libraries that hold the user's packages.
_R_OPTIONS = ("fourfold", "--quiet", "--no-save", "--no-restore", "--no-init-file")
# From its usual small heap, R would spend a fifth of its time collecting garbage.
_R_HEAP = ("--min-nsize=2500k", "--min-vsize=160M")
_R_PACKAGES = ("methods", "datasets", "utils", "grDevices", "graphics", "stats")


def _to_r(r: Any, value: Any) -> Any:
    """Data as R values. Nothing that arrives here is ever parsed as R code."""
    if isinstance(value, dict):
        return r.baseenv["list"](**{key: _to_r(r, item) for key, item in value.items()})
    values = value if isinstance(value, list) else [value]
    if all(isinstance(item, bool) for item in values):
        return r.BoolSexpVector(values)
    if all(isinstance(item, str) for item in values):
        return r.StrSexpVector(values)
    return r.FloatSexpVector.from_memoryview(memoryview(array("d", values)))


def _from_r(r: Any, vector: Any) -> Any:
    values = [item if isinstance(item, str) else float(item) for item in vector]
    names = r.baseenv["names"](vector)
    return dict(zip(names, values, strict=True)) if isinstance(names, r.StrSexpVector) else values


class _Channel:
    """Threads remove the folders and end this process with its parent, even while R computes."""

    def __init__(
        self, requests: int, replies: int, scratch: str, is_orphaned: Callable[[], bool]
    ) -> None:
        self.folders, self._ends, self._is_orphaned = [scratch], (requests, replies), is_orphaned
        self._requests: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._replies = os.fdopen(replies, "w", encoding="utf-8", closefd=False)
        self._twin_is_gone = threading.Event()
        self._twin_is_gone.set()
        watchers = [self._at_end_of_input]
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_BLOCK, _signals())
            watchers += [self._when_orphaned, self._on_signal]
        for watcher in watchers:
            threading.Thread(target=watcher, daemon=True).start()

    def receive(self) -> Any:
        return json.loads(self._requests.get())

    def reply(self, **message: Any) -> None:
        print(json.dumps(message), file=self._replies, flush=True)

    def fork(self, parent: int, requests: int, replies: int) -> "_Channel":
        """This channel here, and the twin's in the twin. Either can be stopped alone."""
        try:
            twin = os.fork()
        except OSError:  # the twin's pipes close, so nothing is asked of it
            twin = -1
        for end in (requests, replies) if twin else self._ends:
            os.close(end)
        if twin > 0:
            self._twin_is_gone.clear()
            threading.Thread(target=self._reap, args=(twin,), daemon=True).start()
        if twin:
            return self
        os.setsid()
        scratch = tempfile.mkdtemp(prefix="fourfold-r-", dir=Path(self.folders[0]).parent)
        os.chdir(scratch)
        os.environ["TMPDIR"] = scratch
        return _Channel(requests, replies, scratch, lambda: _has_ended(parent))

    def _reap(self, twin: int) -> None:
        os.waitpid(twin, 0)
        self._twin_is_gone.set()

    def _at_end_of_input(self) -> None:
        for line in os.fdopen(self._ends[0], encoding="utf-8", closefd=False):
            self._requests.put(line)
        self._end()

    def _when_orphaned(self) -> None:
        # A fork of the parent can hold the input open after the parent has gone.
        while not self._is_orphaned():
            time.sleep(0.2)
        self._end()

    def _on_signal(self) -> None:
        signal.sigwait(_signals())
        self._end()

    def _end(self) -> NoReturn:
        for folder in self.folders:
            shutil.rmtree(folder, ignore_errors=True)
        # In a container, nobody else may be there to reap it.
        self._twin_is_gone.wait(1)
        os._exit(0)


def _has_ended(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return True
    return False


def _signals() -> set[signal.Signals]:
    return {signal.SIGTERM, signal.SIGINT, signal.SIGHUP}


def _start_r() -> Any:
    """rpy2's low-level interface, which is all that is needed and the quicker to load."""
    # rpy2 first runs Rscript to learn R's environment, and with only this package that is quicker.
    os.environ["R_DEFAULT_PACKAGES"] = "utils"
    # Compiling the code that starts R costs more than it saves. worker.R sets this for each call.
    os.environ["R_ENABLE_JIT"] = "0"
    from rpy2 import situation

    # It would run Rscript once more for this one variable, which it then learns with the others.
    situation.r_ld_library_path_from_subprocess = lambda r_home: str(Path(r_home, "lib"))
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded, openrlib

    embedded.set_initoptions((*_R_OPTIONS, *_R_HEAP))
    rinterface.initr()
    openrlib.rlib.R_Interactive = False
    del os.environ["R_DEFAULT_PACKAGES"]
    rinterface.evalr("; ".join(f"library({package})" for package in _R_PACKAGES))
    return rinterface


def _serve(requests: int, replies: int, parent: int, scratch: str, *libraries: str) -> None:
    channel = _Channel(requests, replies, scratch, lambda: os.getppid() != parent)
    try:
        r, here = _start_r(), Path(__file__).parent
        # .Renviron can put R's own temporary folder outside ours.
        channel.folders.append(r.evalr("tempdir()")[0])
        start = r.evalr((here / "worker.R").read_text(encoding="utf-8"))
        call = start(str(here / "r"), r.StrSexpVector(libraries))
    except Exception as error:  # an rpy2 that does not suit the R fails with cffi's own error
        channel.reply(error=f"{type(error).__name__}: {error}")
        return
    versions = {"R": r.evalr("as.character(getRversion())")[0], "rpy2": version("rpy2")}

    while True:
        channel.reply(value={"versions": versions, "folders": channel.folders, "pid": os.getpid()})
        channel = _answer_until_forked(channel, parent, r, call)


def _answer_until_forked(channel: _Channel, parent: int, r: Any, call: Any) -> _Channel:
    """Returns only in a twin."""
    while True:
        request = channel.receive()
        if "twin" in request:
            if (own := channel.fork(parent, *request["twin"])) is not channel:
                return own
            continue
        try:
            arguments = _to_r(r, request["arguments"])
            answer = call(request["function"], arguments, request["file"])
            channel.reply(value=_from_r(r, answer))
        except Exception as error:
            channel.reply(error=" ".join(str(error).split()))


if __name__ == "__main__":
    # R and its packages use the standard streams, so requests and replies need their own.
    ends = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _serve(*ends, int(sys.argv[1]), *sys.argv[2:])
