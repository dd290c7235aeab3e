"""Independent pieces of work, on one core or several. The results never depend on which."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from fourfold.progress import track

Value = TypeVar("Value")


def run_all(
    function: Callable[..., Value], tasks: Sequence[tuple[Any, ...]], jobs: int, description: str
) -> list[Value]:
    """`function(*task)` for each task, in order."""
    if jobs == 1 or len(tasks) < 2:
        return [function(*task) for task in track(tasks, len(tasks), description)]
    from joblib import Parallel, delayed

    finished = Parallel(jobs, return_as="generator")(delayed(function)(*task) for task in tasks)
    return list(track(finished, len(tasks), description))
