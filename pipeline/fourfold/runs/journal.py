"""run.log: what fourfold logged during one run."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fourfold.progress import in_stage
from fourfold.runs.environment import time_is_fixed

log = logging.getLogger("fourfold")


class Journal(logging.Handler):
    """Keeps this thread's warnings and the run's own steps, however quiet the console is."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []
        self.seconds: dict[str, float] = {}
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.lines.append(f"{record.levelname.lower()}: {record.getMessage()}")

    def say(self, message: str) -> None:
        self.lines.append(message)
        log.info("%s", message)

    @contextmanager
    def listening(self) -> Iterator[None]:
        log.addHandler(self)
        try:
            yield
        finally:
            log.removeHandler(self)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        with in_stage(name):
            yield
        self.seconds[name] = time.perf_counter() - start
        self.say(f"{name}: done" + ("." if time_is_fixed() else f" in {self.seconds[name]:.1f} s."))
