"""Independent pieces of work on the workers of a Dask scheduler."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from fourfold.errors import InputError, Problem
from fourfold.phrases import and_list
from fourfold.progress import track

Value = TypeVar("Value")

CONNECT_SECONDS = 10
# How long a cluster may be without any worker.
IDLE_SECONDS = 60

_SAME_CODE = "Install this copy of fourfold on every worker, and restart the workers."


def run_on_cluster(
    function: Callable[..., Value], tasks: Sequence[tuple[Any, ...]], description: str, address: str
) -> list[Value]:
    """The scheduler gives a lost worker's tasks to the others."""

    def refusal(fault: str, hint: str) -> InputError:
        return InputError(Problem(f"cluster {address}", fault, hint))

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise refusal("Dask is not installed.", "Run: pip install distributed") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        hint = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        raise refusal(f"The scheduler cannot be reached ({error}).", hint) from None
    with client:
        try:
            describe, guarded = _worker_functions()
            ours = describe()
            client.wait_for_workers(1, timeout=IDLE_SECONDS)
            if fault := _difference(client.run(describe), ours):
                raise refusal(fault, _SAME_CODE)
            # Bound in advance, so that Dask does not search the arguments for tasks of its own.
            futures = [
                client.submit(partial(guarded, ours, partial(function, *task)), pure=False)
                for task in tasks
            ]
            values = []
            for future in track(futures, len(tasks), description):
                worker, theirs, value = _result(client, future)
                if fault := _difference({worker: theirs}, ours):
                    raise refusal(fault, _SAME_CODE)
                values.append(value)
            return values
        except ModuleNotFoundError:
            fault = "A worker lacks fourfold, or a package that it needs."
            raise refusal(fault, "Install the same packages on every worker.") from None
        except TimeoutError:
            fault = f"The cluster has had no worker for {IDLE_SECONDS} s."
            raise refusal(fault, f"Start one with `dask worker {address}`.") from None
        except KilledWorker:
            fault = "Every worker that took one of the tasks was lost."
            raise refusal(fault, "Give the workers more memory, and run again.") from None
        except (CancelledError, OSError):
            raise refusal("The scheduler was lost.", "Start it, and run again.") from None


def _worker_functions() -> tuple[Callable[[], str], Callable[..., tuple[str, str, Any]]]:
    """Local functions travel whole, so they also run where fourfold is older or is absent."""

    def describe() -> str:
        try:
            import fourfold
        except ImportError:
            return "no fourfold"
        try:
            from fourfold.fingerprint import source_hash
        except ImportError:
            return f"an earlier fourfold {fourfold.__version__}"
        return f"fourfold {fourfold.__version__} with the code {source_hash()[:12]}"

    def guarded(wanted: str, task: Callable[[], Any]) -> tuple[str, str, Any]:
        """Each task is checked too, since a worker can join at any time."""
        from distributed import get_worker

        return get_worker().address, describe(), task() if describe() == wanted else None

    return describe, guarded


def _difference(by_worker: Mapping[str, str], ours: str) -> str:
    others = [
        f"{worker} has {theirs}" for worker, theirs in sorted(by_worker.items()) if theirs != ours
    ]
    return f"This is {ours}, but the worker at {and_list(others, 3)}." if others else ""


def _result(client: Any, future: Any) -> Any:
    """Waits for as long as the cluster has a worker."""
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if future.status == "error":
                raise
            client.wait_for_workers(1, timeout=IDLE_SECONDS)
