"""Independent pieces of work, on one core, several, or a cluster. Results never depend on which."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from pickle import PicklingError
from time import perf_counter
from typing import Any, TypeVar

from fourfold.cores import Jobs, cores_for
from fourfold.progress import track

Value = TypeVar("Value")
Tasks = Sequence[tuple[Any, ...]]

# Left to choose, work stays in this process for so long, and until so much seems to be left.
TRIAL_SECONDS, WORTH_SHARING_SECONDS = 1.0, 4.0
_GOLDEN = (5**0.5 - 1) / 2


def run_all(
    function: Callable[..., Value],
    tasks: Tasks,
    jobs: int,
    description: str,
    cluster: str | None = None,
    *,
    is_long: bool = False,
) -> list[Value]:
    """`function(*task)` for each task, in order. `cluster` is the address of a Dask scheduler.

    Work that `is_long` needs no trial to show that it is worth sharing.
    """
    if cluster:
        from fourfold.cluster import run_on_cluster

        return run_on_cluster(function, tasks, description, cluster)
    # Slow tasks come in runs. Spread evenly, the share of tasks done is the share of time.
    order = sorted(range(len(tasks)), key=lambda place: place * _GOLDEN % 1)
    spread = [tasks[place] for place in order]
    if jobs == 1 or len(tasks) < 2:
        values: Iterator[Value] = (function(*task) for task in spread)
    elif jobs is Jobs.AUTO:
        values = _shared_if_long(function, spread, is_long)
    else:
        values = _shared(function, spread, jobs)
    found = dict(zip(order, track(values, len(tasks), description), strict=True))
    return [found[place] for place in range(len(tasks))]


def _shared(function: Callable[..., Value], tasks: Tasks, jobs: int) -> Iterator[Value]:
    from joblib import Parallel, delayed

    # Tasks differ a thousandfold, so batches sized by the quick ones would idle a core.
    pool = Parallel(jobs, return_as="generator", batch_size=1)
    yield from pool(delayed(function)(*task) for task in tasks)


def _shared_if_long(function: Callable[..., Value], tasks: Tasks, is_long: bool) -> Iterator[Value]:
    start, done = perf_counter(), 0
    while not is_long and done < len(tasks):
        if _is_long(perf_counter() - start, done, len(tasks) - done):
            break
        yield function(*tasks[done])
        done += 1
    if done < len(tasks):
        # Nobody asked for other processes, so work that they cannot take is finished here.
        with suppress(PicklingError, BrokenExecutor, OSError):
            for value in _shared(function, tasks[done:], cores_for(Jobs.AUTO)):
                yield value
                done += 1
    yield from (function(*task) for task in tasks[done:])


def _is_long(seconds: float, done: int, left: int) -> bool:
    return left > 1 and seconds >= TRIAL_SECONDS and seconds * left >= WORTH_SHARING_SECONDS * done
