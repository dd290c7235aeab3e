"""Progress as lines of the log, for a command that has no terminal to draw a bar on."""

import logging
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import Any

from fourfold.progress import current_stage, duration

log = logging.getLogger("fourfold")

QUIET_SECONDS = 10.0
# From less of the work than this, the time left would be a guess.
_LEAST_SHARE = 0.03


@dataclass(eq=False)
class _Loop:
    description: str
    total: int
    started: float
    done: int = 0

    def line(self, now: float) -> str:
        share = self.done / self.total
        text = f"{self.description}: {int(100 * share)}% done"
        if not _LEAST_SHARE <= share < 1:
            return f"{text} after {now - self.started:.0f} s."
        return f"{text}, about {duration((now - self.started) * (1 / share - 1))} left."


class ProgressLog(logging.Handler):
    """Speaks whenever the log has been silent for a while, even in the middle of a long step."""

    def __init__(self) -> None:
        super().__init__()
        self._loops: list[_Loop] = []
        self._started = self._last_line = monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        self._last_line = monotonic()

    def follow(self, items: Iterable[Any], total: int, description: str) -> Iterator[Any]:
        """A `progress.Display`."""
        loop = _Loop(description, max(total, 1), monotonic())
        self._loops.append(loop)
        try:
            for item in items:
                yield item
                loop.done += 1
        finally:
            self._loops.remove(loop)

    def speak_if_due(self) -> None:
        now = monotonic()
        if now - self._last_line >= QUIET_SECONDS:
            lines = " ".join(loop.line(now) for loop in self._loops.copy())
            state = f"{stage}: still" if (stage := current_stage()) else "Still"
            log.info("%s", lines or f"{state} working after {now - self._started:.0f} s.")
            self._last_line = now

    @contextmanager
    def running(self) -> Iterator[None]:
        stopped = threading.Event()

        def watch() -> None:
            while not stopped.wait(QUIET_SECONDS / 20):
                self.speak_if_due()

        watcher = threading.Thread(target=watch, name="fourfold-progress", daemon=True)
        log.addHandler(self)
        watcher.start()
        try:
            yield
        finally:
            stopped.set()
            watcher.join()
            log.removeHandler(self)
