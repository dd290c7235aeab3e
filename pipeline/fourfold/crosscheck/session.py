"""R in a process of its own, so that a hang or a crash there costs one check and not the run."""

import json
import os
import queue
import shutil
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from fourfold import installation
from fourfold.crosscheck.process import CAN_FORK, RProcess

PACKAGES = (*installation.ALL_R_PACKAGES, "ratesci", "exactci")

_LEAST_START_SECONDS = 30.0
# Loading can take seconds, which a short time-out for checks must not cut off.
_LOAD_SECONDS = 5.0
_VERSION, _LOAD = "package_version_or_blank", "load_failure_or_blank"


class RError(Exception):
    """R gave no answer. The message is the reason, worded for a report."""


class RStoppedError(RError):
    """R hung or crashed, and was stopped."""


class RCancelledError(Exception):
    """The run is ending, so the work that needs R must end too. No check may catch this."""


class RSession:
    """Calls R functions by name. R starts at the first call, and again after it is stopped.

    It serves one thread at a time. Only `cancelled` and `core_is_idle` are for other threads.
    """

    def __init__(self, timeout: float = 60.0) -> None:
        self.timeout = timeout
        self.versions: dict[str, str] = {}
        # Set while the machine has a core to spare for the companion.
        self.core_is_idle = threading.Event()
        self._companion: RSession | None = None
        self._cancelled = threading.Event()
        self._process: RProcess | None = None
        self._is_ready = False
        self._remembered: dict[str, Any] = {}
        self._is_remembering = False
        # The requests that `load_ahead` sent, and the answers to them that no call has taken yet.
        self._unanswered: deque[str] = deque()
        self._answered_ahead: dict[str, Any] = {}
        self._failure = ""
        self._package_failures: dict[str, str] = {"referee": ""}
        self._load_failures: dict[Path | str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def has_companion(self) -> bool:
        """Whether a second R has been launched already."""
        return self._companion is not None and self._companion._process is not None

    @property
    def is_starting(self) -> bool:
        """Whether a call would have to wait for the R that `launch` started."""
        return self._process is not None and not self._is_ready and self._process.replies.empty()

    def unavailable(self, package: str = "referee", r_file: Path | str | None = None) -> str:
        """Why this package or R file cannot be used, or "" if it can. `referee` needs R alone."""
        try:
            self._start()
        except RError as error:
            return str(error)
        if package not in self._package_failures:
            self._package_failures[package] = self._package_failure(package)
        return self._package_failures[package] or (self._load_failure(r_file) if r_file else "")

    def version(self, package: str) -> str:
        """The installed version, found without loading the package, or "" if there is none."""
        if package not in self.versions:
            with suppress(RError):
                self.versions[package] = self.call(_VERSION, package=package)[0]
        return self.versions.get(package, "")

    def call(
        self,
        function: str,
        /,
        *,
        r_file: Path | str | None = None,
        expected_seconds: float = 0.0,
        **arguments: Any,
    ) -> Any:
        """The function's value: a dict for a named vector, otherwise a list.

        The function is looked up in `r_file`, or without one in fourfold's own `r/*.R`.
        """
        request = _request(function, r_file, arguments)
        if request in self._remembered:
            answer = self._remembered[request]
        else:
            answer = self._answer(request, expected_seconds)
            if self._is_remembering:
                self._remembered[request] = answer
        if isinstance(answer, RError):
            raise answer
        return answer

    @contextmanager
    def remembering(self) -> Iterator[None]:
        """A call made in here is answered at once when it is made again, until `close`."""
        self._is_remembering = True
        try:
            yield
        finally:
            self._is_remembering = False

    def companion(self) -> "RSession":
        """A session with an R of its own, which ends with this one."""
        if self._companion is None:
            self._companion = RSession(self.timeout)
            self._companion._cancelled = self._cancelled
            self._companion._remembered = self._remembered
        return self._companion

    @contextmanager
    def cancelled(self) -> Iterator[None]:
        """In here every call raises `RCancelledError`, even one that R is working on."""
        self._cancelled.set()
        for session in filter(None, (self, self._companion)):
            if process := session._process:
                process.replies.put("")
        yield
        self._cancelled.clear()
        for session in filter(None, (self._companion, self)):
            session._stop()

    def launch(self, twin: RProcess | None = None) -> None:
        """Starts R, and does not wait for it."""
        if self._process is not None:
            return
        self._failure = self._failure or _missing_part()
        if not self._failure:
            self._process, self._is_ready = RProcess(), False
            self._process.launch(twin)

    def load_ahead(self, packages: Sequence[str]) -> None:
        """Has a new session start R, look up the usual versions and load these packages.

        It does not wait. Where it can, R forks the companion before the last and slowest package.
        That spares it R's start and the other packages.
        """
        twin = RProcess() if CAN_FORK and not _missing_part() else None
        self.launch(twin)
        if self._process is None:
            return
        requests = [_request(_VERSION, None, {"package": name}) for name in PACKAGES]
        requests += [_request(_LOAD, None, {"package": name}) for name in packages]
        for request in requests:
            if twin and request is requests[-1]:
                self.companion()._process = twin
                self._process.fork(twin)
            self._unanswered.append(request)
            self._process.send(request)

    def dismiss(self) -> None:
        """Lets an idle R end and clean up by itself, which `close` would have to wait for."""
        for session in filter(None, (self._companion, self)):
            if session._process:
                session._process.end_input()

    def close(self) -> None:
        if self._companion is not None:
            self._companion.close()
        self._stop()
        self._remembered.clear()
        self._answered_ahead.clear()

    def _answer(self, request: str, expected_seconds: float) -> Any:
        """R's value, or the `RError` that says why there is none."""
        while self._unanswered and request not in self._answered_ahead:
            earlier = self._unanswered.popleft()
            self._answered_ahead[earlier] = self._outcome(None, _LOAD_SECONDS)
        if request in self._answered_ahead:
            return self._answered_ahead.pop(request)
        return self._outcome(request, expected_seconds)

    def _outcome(self, unsent: str | None, expected_seconds: float) -> Any:
        try:
            process = self._start()
            if unsent:
                process.send(unsent)
            return self._reply(process, self.timeout + 5 * expected_seconds, "R failed")
        except RError as error:
            return error

    def _stop(self) -> None:
        self._unanswered.clear()
        if self._process is not None:
            self._process.stop()
            self._process = None

    def _package_failure(self, package: str) -> str:
        if not self.version(package):
            return f"The R package {package} is not installed."
        try:
            (reason,) = self.call(_LOAD, expected_seconds=_LOAD_SECONDS, package=package)
        except RError as error:
            reason = str(error)
        reason = " ".join(reason.split())[:240].rstrip(" .")
        return reason and f"The R package {package} is installed but does not load: {reason}."

    def _load_failure(self, r_file: Path | str) -> str:
        if r_file not in self._load_failures:
            try:
                # Any call loads the file.
                self.call("critical_value", r_file=r_file, level=0.95)
                self._load_failures[r_file] = ""
            except RError as error:
                self._load_failures[r_file] = str(error)
        return self._load_failures[r_file]

    def _start(self) -> RProcess:
        self._raise_if_cancelled()
        self.launch()
        if (process := self._process) is None:
            raise RError(self._failure)
        if not self._is_ready:
            try:
                seconds = max(self.timeout, _LEAST_START_SECONDS)
                started = self._reply(process, seconds, "rpy2 could not start R")
            except RError as error:
                self._stop()
                self._failure = str(error)
                raise
            self.versions |= started["versions"]
            process.pid, process.folders, self._is_ready = started["pid"], started["folders"], True
        return process

    def _raise_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise RCancelledError

    def _reply(self, process: RProcess, seconds: float, failed: str) -> Any:
        self._raise_if_cancelled()
        try:
            line = process.replies.get(timeout=seconds)
        except queue.Empty:
            self._stop()
            raise RStoppedError(f"R gave no answer in {seconds:g} s, and was stopped.") from None
        self._raise_if_cancelled()
        if not line:
            self._stop()
            raise RStoppedError("R crashed or quit.")
        reply = json.loads(line)
        if "error" in reply:
            raise RError(f"{failed}: {reply['error'][:240].rstrip(' .')}.")
        return reply["value"]


def usable_cores() -> int:
    """Those that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no quota
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text("ascii").split())
        cores = min(cores, max(round(quota / period), 1))
    return cores


def _request(function: str, r_file: Path | str | None, arguments: dict[str, Any]) -> str:
    file = str(Path(r_file).resolve()) if r_file else ""
    return json.dumps({"function": function, "arguments": arguments, "file": file})


def _missing_part() -> str:
    if not (shutil.which("R") or os.environ.get("R_HOME") or sys.platform == "win32"):
        return "R is not installed."
    return "" if find_spec("rpy2") else "rpy2 is not installed."
