"""Shares calls between two R processes, so long as the second has a core to itself.

No answer depends on the process that gives it, or on the order of the calls.
"""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from fourfold.crosscheck.check import Check
from fourfold.crosscheck.session import RSession
from fourfold.progress import track

# For less than this, starting a second R would gain nothing.
WORTH_SHARING_SECONDS = 1.5
# The first R has loaded these, and takes their calls first. The second is spared the slowest.
_LOAD_SECONDS = {"metafor": 1.5, "exact2x2": 0.3}
_MOST_LOAD_SECONDS = 1.0
_POLL_SECONDS = 0.01
_STEPS = 100


class Call(NamedTuple):
    check: Check
    seconds: float
    # Makes the call, keeps its outcome, and says whether R came through without a hang or a crash.
    run: Callable[[RSession], bool]


def share(calls: Sequence[Call], session: RSession) -> None:
    """Runs the calls, the longest first. Once R hangs or crashes, the rest are left unrun."""
    queue, total = _Queue(calls), sum(call.seconds for call in calls)
    with ThreadPoolExecutor(1, "fourfold-second-r") as pool:
        helped = pool.submit(_help, queue, session) if queue.is_worth_sharing(session) else None
        try:
            for step in track(range(_STEPS), _STEPS, "Checking against R"):
                left = total * (_STEPS - 1 - step) / _STEPS
                while (not left or queue.seconds > left) and (call := queue.take(first=True)):
                    queue.run(call, session)
        finally:
            queue.closed.set()
        if helped:
            helped.result()


class _Queue:
    def __init__(self, calls: Sequence[Call]) -> None:
        self.closed = threading.Event()
        self.seconds = sum(call.seconds for call in calls)
        self._lock = threading.Lock()
        # By the time that their package takes to load, each with the longest call first.
        self._waiting: defaultdict[float, deque[Call]] = defaultdict(deque)
        for call in sorted(calls, key=lambda call: call.seconds, reverse=True):
            self._waiting[_LOAD_SECONDS.get(call.check.package, 0.0)].append(call)

    def is_worth_sharing(self, session: RSession) -> bool:
        return session.has_companion or self.seconds >= WORTH_SHARING_SECONDS

    def take(self, *, first: bool) -> Call | None:
        """The next call for the first R, or for the second."""
        with self._lock:
            loads = [load for load, calls in self._waiting.items() if calls]
            loads = [load for load in loads if first or load <= _MOST_LOAD_SECONDS]
            if self.closed.is_set() or not loads:
                return None
            call = self._waiting[max(loads) if first else min(loads)].popleft()
            self.seconds -= call.seconds
            return call

    def run(self, call: Call, session: RSession) -> None:
        if not call.run(session):
            self.closed.set()


def _help(queue: _Queue, session: RSession) -> None:
    def wait_until(condition: Callable[[], bool]) -> bool:
        while not (condition() or queue.closed.wait(_POLL_SECONDS)):
            pass
        return not queue.closed.is_set()

    if not (wait_until(session.core_is_idle.is_set) and queue.is_worth_sharing(session)):
        return
    second = session.companion()
    second.launch()
    if not wait_until(lambda: not second.is_starting):
        return
    while not second.unavailable() and (call := queue.take(first=False)):
        # What fails in this R alone must not reach the report, so the call is left unrun.
        if second.unavailable(call.check.package, call.check.r_file):
            return
        queue.run(call, second)
