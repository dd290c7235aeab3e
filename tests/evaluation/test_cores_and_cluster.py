import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest

from fourfold import cluster as dask_cluster
from fourfold import parallel
from fourfold.cores import Jobs
from fourfold.errors import InputError
from fourfold.evaluation.grid import evaluate
from fourfold.evaluation.keys import Characteristic
from fourfold.evaluation.request import EvaluationRequest
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find

REQUEST = EvaluationRequest(
    methods=["rd.mn", "rd.wald"],
    figures=list(Characteristic),
    sizes=[(10, 12), (20, 15), (30, 30)],
    p1=[0.1, 0.5],
    p2=[0.2, 0.3],
)


def every_digit(request, **where):
    return repr(evaluate(request, Settings(), **where))


def local_cluster(**options):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        threads_per_worker=1,
        **options,
    )


@pytest.mark.parametrize("strata", [1, 2])
def test_two_cores_give_the_serial_result(strata):
    figures = list(Characteristic) if strata == 1 else [Characteristic.POWER]
    request = replace(REQUEST, figures=figures, strata=strata, replicates=200)
    assert every_digit(request, jobs=2) == every_digit(request)


def test_long_work_moves_to_other_cores_and_keeps_its_order(monkeypatch):
    def whose(number):
        return number, os.getpid()

    tasks = [(number,) for number in range(9)]
    here = [(number, os.getpid()) for number in range(9)]
    assert parallel.run_all(whose, tasks, Jobs.AUTO, "Short") == here
    monkeypatch.setattr(parallel, "cores_for", lambda _: 2)
    assert not set(parallel.run_all(whose, tasks, Jobs.AUTO, "Long", is_long=True)) & set(here)
    monkeypatch.setattr(parallel, "TRIAL_SECONDS", 0)
    monkeypatch.setattr(parallel, "WORTH_SHARING_SECONDS", 0)
    numbers, processes = zip(*parallel.run_all(whose, tasks, Jobs.AUTO, "Long"), strict=True)
    assert numbers == tuple(range(9))
    assert os.getpid() not in processes
    assert parallel.run_all(whose, tasks, 1, "Long") == here
    # A lock cannot be sent to another process.
    assert parallel.run_all(bool, [(threading.Lock(),)] * 3, Jobs.AUTO, "Long") == [True] * 3


def test_a_worker_with_other_code_is_refused_by_name(tmp_path):
    copy = shutil.copytree(Path(parallel.__file__).parent, tmp_path / "fourfold")
    with (copy / "limits.py").open("a") as file:
        file.write("# changed\n")
    with local_cluster(n_workers=0) as cluster:
        address = cluster.scheduler_address
        script = (
            "import asyncio, distributed\n"
            "async def work():\n"
            f"    async with distributed.Worker({address!r}, host='127.0.0.1') as worker:\n"
            "        await worker.finished()\n"
            "asyncio.run(work())"
        )
        with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as worker:
            try:
                with pytest.raises(InputError, match="restart the workers") as refusal:
                    every_digit(REQUEST, cluster=address)
                (name,) = cluster.scheduler.workers
            finally:
                worker.kill()
    assert f"the worker at {name} has fourfold" in str(refusal.value)


def test_a_cluster_gives_the_serial_result():
    with local_cluster(n_workers=1, processes=False, protocol="tcp") as cluster:
        assert every_digit(REQUEST, cluster=cluster.scheduler_address) == every_digit(REQUEST)


@pytest.mark.sweep
def test_a_cluster_that_loses_a_worker_gives_the_serial_result(tmp_path):
    mark, wald, home = tmp_path / "lost", find("rd.wald"), os.getpid()

    def fatal_once(batch, settings):
        if os.getpid() != home and batch.columns[1, 0, 0] == 20 and not mark.exists():
            mark.touch()
            os._exit(1)
        return wald.interval(batch, settings)

    request = replace(REQUEST, methods=[find("rd.mn"), replace(wald, interval=fatal_once)])
    with local_cluster(n_workers=2) as cluster:
        assert every_digit(request, cluster=cluster.scheduler_address) == every_digit(request)
        # A refusal on a worker reaches the user as it is.
        refused = replace(REQUEST, methods=["rd.chan_zhang"], sizes=[(3, 3)])
        with pytest.raises(InputError, match="too large"):
            evaluate(refused, Settings(max_exact_subjects=2), cluster=cluster.scheduler_address)
    assert mark.exists()


def test_a_cluster_with_no_worker_is_refused(monkeypatch):
    monkeypatch.setattr(dask_cluster, "IDLE_SECONDS", 1)
    with local_cluster(n_workers=0) as cluster, pytest.raises(InputError, match="no worker"):
        parallel.run_all(time.sleep, [(0,)], 1, "Waiting", cluster.scheduler_address)


def test_an_unreachable_scheduler_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(InputError, match="cannot be reached"):
            every_digit(REQUEST, cluster=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_without_dask_the_refusal_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"):
        every_digit(REQUEST, cluster="unused")
