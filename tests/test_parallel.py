import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest

from reference_models import Undecided
from smg_verify import parallel
from smg_verify.cli.main import main
from smg_verify.errors import InputError
from smg_verify.parallel import run_all

ROOT = Path(__file__).parents[1]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(NamedTuple):
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


def square_and_process(number):
    time.sleep(0.1 if number == 0 else 0.01)
    return number * number, os.getpid()


def refuse(number):
    raise InputError(f"no {number}")


def square_or_die_once(marker, number):
    if number >= 10 and not marker.exists():
        marker.mkdir()
        os._exit(1)
    return square_and_process(number)[0]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, each a process of its own."""
    distributed = pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(program, *options):
            command = [sys.executable, "-m", f"distributed.cli.{program}", "--scheduler-file", contact]
            process = subprocess.Popen([*command, *LOOPBACK, *options], cwd=ROOT, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("dask_scheduler", "--port", "0")
        options = "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path
        workers = [start("dask_worker", *options) for _ in range(2)]
        with distributed.Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield Cluster(json.loads(contact.read_text())["address"], scheduler, workers)


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_order_and_only_one_job_stays_in_this_process(jobs):
    ticks = []
    results = run_all(square_and_process, range(8), jobs=jobs, advance=lambda: ticks.append(1))
    assert [square for square, _ in results] == [number**2 for number in range(8)]
    assert {process == os.getpid() for _, process in results} == {jobs == 1}
    assert len(ticks) == 8


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(InputError, match="no 7"):
        run_all(refuse, [7, 7], jobs=2)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not pass an ignored signal on")
def test_only_the_parent_hears_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run_all(signal.getsignal, [signal.SIGINT] * 2, jobs=2) == [signal.SIG_IGN] * 2
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_dead_local_worker_is_undecided():
    with pytest.raises(Undecided, match="worker process died"):
        run_all(os._exit, [1, 1], jobs=2)


def test_a_cluster_gives_the_same_results_while_it_has_a_worker_and_a_clear_error_after(
    cluster, tmp_path, capsys, monkeypatch
):
    """One story on one cluster, which takes seconds to start."""

    def price(*more):
        with pytest.raises(SystemExit, match="0"):
            main(
                [
                    "price",
                    str(ROOT / "examples/markets/meters.csv"),
                    "--p-out=22",
                    "--p-back=5",
                    "--json",
                    *more,
                ]
            )
        return capsys.readouterr().out

    on_cluster = partial(run_all, scheduler=cluster.address)
    assert price("--scheduler", cluster.address) == price()
    assert len({process for _, process in on_cluster(square_and_process, range(20))}) == 2
    with pytest.raises(InputError, match="no 7"):
        on_cluster(refuse, [7])

    ticks = []
    results = on_cluster(
        partial(square_or_die_once, tmp_path / "died"), range(40), advance=lambda: ticks.append(1)
    )
    assert (results, len(ticks)) == ([number**2 for number in range(40)], 40)
    assert [worker.poll() for worker in cluster.workers].count(None) == 1

    monkeypatch.setattr(parallel, "NO_WORKER_SECONDS", 0.5)
    with pytest.raises(InputError, match="has had no worker"):
        on_cluster(os._exit, [1])

    monkeypatch.setattr(parallel, "NO_WORKER_SECONDS", 120)
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 1.0)
    gather = parallel._gather
    monkeypatch.setattr(parallel, "_gather", lambda *given: cluster.scheduler.kill() or gather(*given))
    with pytest.raises(Undecided, match="was lost"):
        on_cluster(abs, [1])


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            run_all(abs, [1], scheduler=address)


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        run_all(abs, [1], scheduler="")
