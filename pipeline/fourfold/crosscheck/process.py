"""Starting and stopping a process that holds R, and the lines that pass to and from it."""

import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from fourfold import installation

R_LIBRARY = Path(sys.prefix) / installation.R_LIBRARY
# Elsewhere a process cannot fork, or the system's libraries may not survive it.
CAN_FORK = sys.platform == "linux"

_WORKER = Path(__file__).with_name("worker.py")
_ENDING_SECONDS = 1.0


class RProcess:
    """It begins as a pair of pipes, for a worker that is then launched or forked."""

    def __init__(self) -> None:
        # A blank one means that there will be no more.
        self.replies: queue.SimpleQueue[str] = queue.SimpleQueue()
        # A forked worker gives these in its first reply.
        self.folders: list[str] = []
        self.pid: int | None = None
        self._child: subprocess.Popen[bytes] | None = None
        _fill_closed_streams()
        (its_input, ours), (answers, its_output) = os.pipe(), os.pipe()
        self._its_ends = its_input, its_output
        self._requests = os.fdopen(ours, "w", encoding="utf-8")
        self._relay = threading.Thread(target=self._relay_from, args=(answers,), daemon=True)
        self._relay.start()

    def launch(self, twin: "RProcess | None" = None) -> None:
        """Does not wait for R. With a twin, `fork` will give that one a worker too."""
        passed = twin._its_ends if twin else ()
        try:
            self.folders = [scratch := tempfile.mkdtemp(prefix="fourfold-r-")]
            self._child = subprocess.Popen(
                [sys.executable, "-P", _WORKER, str(os.getpid()), scratch, *_libraries()],
                stdin=self._its_ends[0],
                stdout=self._its_ends[1],
                stderr=subprocess.DEVNULL,
                pass_fds=passed,
                cwd=scratch,
                env=_environment(scratch),
                # A signal to our whole group must leave the worker the time to clean up.
                start_new_session=True,
            )
        finally:
            for end in (*self._its_ends, *passed):
                os.close(end)
        self.pid = self._child.pid

    def fork(self, twin: "RProcess") -> None:
        """Once the worker has answered all that it was sent, a copy of it serves the twin."""
        self.send(json.dumps({"twin": twin._its_ends}))

    def send(self, line: str) -> None:
        with suppress(OSError):  # a dead worker shows as the end of its replies
            print(line, file=self._requests, flush=True)

    def end_input(self) -> None:
        """The worker then cleans up and ends."""
        with suppress(OSError):
            self._requests.close()

    def stop(self) -> None:
        """With its group, which holds the programs that rpy2 runs as it starts."""
        # A twin is not our child, so its number is its own only while its pipe is open.
        if self.pid and sys.platform != "win32" and (self._child or self._relay.is_alive()):
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        if self._child:
            self._child.kill()
            self._child.wait()
        self.end_input()
        if self.pid and not self._child:
            self._relay.join(_ENDING_SECONDS)
        for folder in self.folders:
            shutil.rmtree(folder, ignore_errors=True)

    def _relay_from(self, answers: int) -> None:
        with os.fdopen(answers, encoding="utf-8") as lines:
            for line in lines:
                self.replies.put(line)
        self.replies.put("")


def _fill_closed_streams() -> None:
    """A daemon may have closed its standard streams, and a pipe must not take their numbers."""
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(spare)


def _libraries() -> list[str]:
    # R runs in the scratch folder, where a relative path would mean something else.
    named = [Path(path) for path in os.environ.get("R_LIBS", "").split(os.pathsep) if path]
    return [str(path.expanduser().resolve()) for path in [*named, R_LIBRARY]]


def _environment(scratch: str) -> dict[str, str]:
    """R is to read the .Renviron that it would if it were started in the working directory."""
    renviron = Path(os.environ.get("R_ENVIRON_USER") or ".Renviron")
    found = {"R_ENVIRON_USER": str(renviron.resolve())} if renviron.is_file() else {}
    # rpy2 first runs Rscript, which would run the profile.
    ours = {"TMPDIR": scratch, "LANGUAGE": "en", "R_PROFILE_USER": os.devnull}
    return os.environ | found | ours
