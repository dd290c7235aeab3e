"""Steps that print a line, keep a log, and are not done twice."""

import hashlib
import os
import re
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

RETRY_SECONDS = 24 * 3600
_FAULT = re.compile(r"(?<![\w=-])(?i:error)\b|\w(Error|Exception)\b|^E: |not found|^Warning")
_CLUTTER = re.compile(r"WARNING: Retrying \(.*?\)\) after |<[\w.]+ object at 0x\w+>[:,] ")
_QUOTED_LINES = 8

warned = threading.Event()


class StepError(Exception):
    """The message is for the user."""


def say(message: str) -> None:
    sys.stderr.write(f"set-up: {message}\n")
    sys.stderr.flush()


def warn(message: str) -> None:
    warned.set()
    say(f"warning: {message}")


def telling_lines(output: str) -> list[str]:
    """The first and last of the lines that report a fault, or else the end of the output."""
    lines = [line for line in output.splitlines() if line.strip() and not line.startswith("$ ")]
    # A line that is indented further goes on from the one before it.
    faults = [
        line
        for before, line in zip(["", *lines], lines, strict=False)
        if _FAULT.search(line) or (_FAULT.search(before) and _indent(line) > _indent(before))
    ]
    found = [*dict.fromkeys(_CLUTTER.sub("", line).strip()[:200] for line in faults or lines[-3:])]
    half = _QUOTED_LINES // 2
    return found if len(found) <= _QUOTED_LINES else [*found[:half], "...", *found[-half:]]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def answer(*command: str | Path) -> str | None:
    """What a quick command prints, or None if it fails."""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError:
        return None
    return None if done.returncode else done.stdout


@dataclass
class Checkout:
    root: Path
    # Whether to try a failed step again at once.
    retry: bool = False
    worked: bool = False
    stopping: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        self.venv = self.root / ".venv"
        self.python = self.venv / "bin" / "python"
        self.records = self.venv / "set-up"
        self.records.mkdir(parents=True, exist_ok=True)


class Step:
    """A record says that the step ended with these inputs, and holds its warning if it failed."""

    def __init__(self, checkout: Checkout, name: str) -> None:
        self.checkout = checkout
        self.log = checkout.records / f"{name}.log"
        self._record = checkout.records / f"{name}.done"

    def is_done(self, inputs: object) -> bool:
        return self._warning(inputs) == ""

    def begin(self, doing: str) -> None:
        if self.checkout.stopping.is_set():
            raise KeyboardInterrupt
        self.forget()
        self.log.write_text("")
        self.checkout.worked = True
        say(doing)

    def finish(self, inputs: object, warning: str = "") -> None:
        draft = self._record.with_suffix(".draft")
        draft.write_text(f"{_digest(inputs)}\n{warning}", encoding="utf-8")
        draft.replace(self._record)

    def forget(self) -> None:
        self._record.unlink(missing_ok=True)

    def run(self, *command: str | Path, **environment: str) -> bool:
        with self.log.open("a", encoding="utf-8") as log:
            print("$", shlex.join(map(str, command)), file=log, flush=True)
            status = subprocess.call(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.checkout.root,
                env=os.environ | environment,
            )
        if self.checkout.stopping.is_set():
            raise KeyboardInterrupt
        return status == 0

    def output(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace")

    def failure(self, message: str) -> StepError:
        quoted = "".join(f"\n  | {line}" for line in telling_lines(self.output()))
        return StepError(f"{message}{quoted}\n  The log is {self.log}")

    def attempt(
        self,
        doing: str,
        work: Callable[[], None],
        inputs: object,
        inputs_after: Callable[[], object] | None = None,
    ) -> None:
        """Do work that fourfold can run without, and that may change its own inputs.

        A failure may have taken long, so it is repeated as a warning and not tried each time.
        """
        warning = self._warning(inputs)
        if warning == "":
            return
        if warning and not self.checkout.retry:
            age = time.time() - self._record.stat().st_mtime
            if age < RETRY_SECONDS:
                warn(f"{warning}\n  `make setup` tries again. The log is {self.log}")
                return
        self.begin(doing)
        try:
            work()
            warning = ""
        except StepError as error:
            warn(str(error))
            warning = str(error).partition("\n")[0]
        self.finish(inputs_after() if inputs_after else inputs, warning)

    def _warning(self, inputs: object) -> str | None:
        """None if the step has not ended with these inputs."""
        if not self._record.exists():
            return None
        digest, _, warning = self._record.read_text(encoding="utf-8").partition("\n")
        return warning if digest == _digest(inputs) else None


def _digest(inputs: object) -> str:
    return hashlib.sha256(ascii(inputs).encode()).hexdigest()
