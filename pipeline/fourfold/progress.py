"""Progress on long work. Stages report to it, and only the command line makes it visible."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
# Called with the items, their number and a description; gives the same items.
Display = Callable[[Iterable[Any], int, str], Iterable[Any]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)
# Not a context variable, since a thread of its own reports on it.
_stages: list[str] = []


def track(items: Iterable[Item], total: int, description: str) -> Iterable[Item]:
    display = _display.get()
    return items if display is None else display(items, total, description)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def in_stage(name: str) -> Iterator[None]:
    _stages.append(name)
    try:
        yield
    finally:
        _stages.remove(name)


def current_stage() -> str:
    return "".join(_stages[-1:])


def duration(seconds: float) -> str:
    """Rounded as far as an estimate should be, as in "40 s", "3 min" or "1.5 h"."""
    if seconds < 90:
        return f"{max(round(seconds), 1) if seconds < 20 else 5 * round(seconds / 5)} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
