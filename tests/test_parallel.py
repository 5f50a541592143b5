import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest

from reference_models import Undecided
from smg_verify import cluster as clusters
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


@contextmanager
def running_cluster(folder, workers=2, odd_one=None, its_version=None):
    """A real scheduler and workers, each its own process. The odd one has no smg-verify, or another."""
    distributed = pytest.importorskip("distributed")
    contact = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(program, *options):
            prelude = ""
            if program == odd_one and its_version:
                (folder / "smg_verify-0.dist-info").mkdir()
                (folder / "smg_verify-0.dist-info" / "METADATA").write_text(
                    f"Name: smg-verify\nVersion: {its_version}"
                )
                prelude = f"sys.path.insert(0, {str(folder)!r})"
            elif program == odd_one:
                prelude = "sys.modules['smg_verify'] = sys.modules['reference_models'] = None"
            code = f"import sys\n{prelude}\nfrom distributed.cli.{program} import main\nmain()"
            command = [sys.executable, "-c", code, "--scheduler-file", contact, *LOOPBACK, *options]
            process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("dask_scheduler", "--port", "0")
        options = "--no-nanny", "--nthreads", "1", "--local-directory", folder
        started = [start("dask_worker", *options) for _ in range(workers)]
        with distributed.Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
        yield Cluster(json.loads(contact.read_text())["address"], scheduler, started)


@pytest.fixture
def cluster(tmp_path):
    with running_cluster(tmp_path) as running:
        yield running


@pytest.mark.long
@pytest.mark.parametrize(
    ("odd_one", "version", "words"),
    [
        ("dask_scheduler", None, "scheduler at .* does not have smg-verify"),
        ("dask_worker", None, "worker at .* does not have smg-verify"),
        ("dask_worker", "0.0.1", "worker at .* has smg-verify 0.0.1"),
    ],
)
def test_a_cluster_without_this_version_is_refused_before_any_work(tmp_path, odd_one, version, words):
    with running_cluster(tmp_path, 1, odd_one, version) as running:
        level = logging.getLogger("distributed").level
        with pytest.raises(InputError, match=words):
            run_all(refuse, [1], scheduler=running.address)
        assert logging.getLogger("distributed").level == level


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


@pytest.mark.long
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

    monkeypatch.setattr(clusters, "NO_WORKER_SECONDS", 0.5)
    with pytest.raises(InputError, match="has had no worker"):
        on_cluster(os._exit, [1])

    monkeypatch.setattr(clusters, "NO_WORKER_SECONDS", 120)
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 1.0)
    monkeypatch.setattr(clusters, "_check_versions", lambda client: cluster.scheduler.kill())
    with pytest.raises(Undecided, match="was lost"):
        on_cluster(abs, [1])


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            run_all(abs, [1], scheduler=address)


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        run_all(abs, [1], scheduler="")
