"""The process that holds R. It answers one JSON request a line, until its input ends.

It runs as a script and imports nothing of fourfold, so it starts fast and shares no code with the
results that it checks. Its arguments are its parent's process id, its temporary folder, and the R
libraries to search first.
"""

import json
import os
import queue
import shutil
import signal
import sys
import threading
import time
from array import array
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn, TextIO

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


def _requests_until_the_end(parent: int, folders: list[str]) -> queue.SimpleQueue[str]:
    """Threads remove the folders and end this process with its parent, even while R computes."""
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()
    lines = os.fdopen(os.dup(0), encoding="utf-8")
    # R code that asks a question must not be answered with a request.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def end() -> NoReturn:
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def at_end_of_input() -> None:
        for line in lines:
            requests.put(line)
        end()

    def when_orphaned() -> None:
        # A forked sibling can hold the input open after the parent has gone.
        while os.getppid() == parent:
            time.sleep(0.2)
        end()

    def on_signal() -> None:
        signal.sigwait(signals)
        end()

    watchers = [at_end_of_input]
    if sys.platform != "win32":
        signals = {signal.SIGTERM, signal.SIGINT, signal.SIGHUP}
        signal.pthread_sigmask(signal.SIG_BLOCK, signals)
        watchers += [when_orphaned, on_signal]
    for watcher in watchers:
        threading.Thread(target=watcher, daemon=True).start()
    return requests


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


def _serve(replies: TextIO, parent: str, scratch: str, *libraries: str) -> None:
    def reply(**message: Any) -> None:
        print(json.dumps(message), file=replies, flush=True)

    folders = [scratch]
    requests = _requests_until_the_end(int(parent), folders)
    try:
        r, here = _start_r(), Path(__file__).parent
        # .Renviron can put R's own temporary folder outside ours.
        folders.append(r.evalr("tempdir()")[0])
        start = r.evalr((here / "worker.R").read_text(encoding="utf-8"))
        call = start(str(here / "r"), r.StrSexpVector(libraries))
    except Exception as error:  # an rpy2 that does not suit the R fails with cffi's own error
        reply(error=f"{type(error).__name__}: {error}")
        return
    versions = {"R": r.evalr("as.character(getRversion())")[0], "rpy2": version("rpy2")}
    reply(value={"versions": versions, "folders": folders})

    while True:
        request = json.loads(requests.get())
        try:
            arguments = _to_r(r, request["arguments"])
            answer = call(request["function"], arguments, request["file"])
            reply(value=_from_r(r, answer))
        except Exception as error:
            reply(error=" ".join(str(error).split()))


if __name__ == "__main__":
    # R and its packages print to standard output, so replies need a channel of their own.
    channel = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    _serve(channel, *sys.argv[1:])
