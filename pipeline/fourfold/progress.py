"""Progress on long work. Stages report to it, and only the command line makes it visible."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
# Called with the items, their number and a description; gives the same items.
Display = Callable[[Iterable[Any], int, str], Iterable[Any]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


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
