"""A thread that keeps R at work while Python computes."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Self, TypeVar

from fourfold.crosscheck.session import RSession, usable_cores

Value = TypeVar("Value")


class Background:
    """Does its jobs in turn. Until it is left, only they may use the session."""

    def __init__(self, session: RSession) -> None:
        self._session, self._cores = session, usable_cores()
        self._thread = ThreadPoolExecutor(1, "fourfold-r")
        self._has_better_work = threading.Event()

    def __enter__(self) -> Self:
        if self._cores > 2:
            self._session.core_is_idle.set()
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._has_better_work.set()
        if error:
            with self._session.cancelled():
                self._thread.shutdown(cancel_futures=True)
        self._thread.shutdown()
        self._session.core_is_idle.clear()

    def submit(self, job: Callable[[], Value]) -> Future[Value]:
        """It cuts short all the work that was given to `meanwhile`."""
        self._has_better_work.set()
        self._has_better_work = threading.Event()
        return self._thread.submit(copy_context().run, job)

    def meanwhile(self, steps: Iterable[object]) -> None:
        """Work that may prove needless, and so is done only on a core that would be idle."""
        has_better_work = self._has_better_work

        def advance() -> None:
            for _ in () if has_better_work.is_set() else steps:
                if has_better_work.is_set():
                    return

        if self._cores > 1:
            self._thread.submit(advance)

    def wait_for(self, job: Future[Value]) -> Value:
        """The caller's core goes to a second R."""
        if self._cores > 1:
            self._session.core_is_idle.set()
        return job.result()
