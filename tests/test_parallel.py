import io
import json
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import joblib
import pytest

from reference_models import Undecided
from smg_verify import cluster as clusters
from smg_verify import parallel
from smg_verify.cli.main import main
from smg_verify.errors import InputError
from smg_verify.fingerprint import PACKAGES, fingerprint
from smg_verify.parallel import run_all

ROOT = Path(__file__).parents[1]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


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


def copy_of_the_code(folder):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package, dirs_exist_ok=True)
    return folder


def add_a_line(path):
    path.write_bytes(path.read_bytes() + b"\n")


class Cluster:
    """A real scheduler and workers, each its own process. `code` is a folder with the packages, or None."""

    def __init__(self, folder, stack, code):
        self._folder, self._stack = folder, stack
        self._contact = folder / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", code, "--port", "0")
        distributed = pytest.importorskip("distributed")
        client = distributed.Client(scheduler_file=str(self._contact), timeout=120, set_as_default=False)
        self.address = client.scheduler.address
        client.close()

    def add_worker(self, code=ROOT):
        options = "--no-nanny", "--nthreads", "1", "--local-directory", self._folder
        with pytest.importorskip("distributed").Client(self.address, set_as_default=False) as client:
            count = len(client.nthreads())
            worker = self._start("dask_worker", code, *options)
            client.wait_for_workers(count + 1, timeout=120)
        return worker

    def _start(self, program, code, *options):
        hiding = "import sys; sys.modules['smg_verify'] = sys.modules['reference_models'] = None"
        prelude = "" if code else hiding
        source = f"{prelude}\nfrom distributed.cli.{program} import main\nmain()"
        command = [sys.executable, "-c", source, "--scheduler-file", self._contact, *LOOPBACK, *options]
        # The working folder comes first on the path. The root is there for this file's functions.
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        process = subprocess.Popen(command, cwd=code or ROOT, env=environment, stderr=subprocess.DEVNULL)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def start_cluster(tmp_path):
    pytest.importorskip("distributed")
    with ExitStack() as stack:
        yield lambda code=ROOT: Cluster(tmp_path, stack, code)


def assert_refused_before_any_work(cluster, words):
    level = logging.getLogger("distributed").level
    with pytest.raises(InputError, match=words):
        run_all(refuse, [1], scheduler=cluster.address)
    assert logging.getLogger("distributed").level == level


def test_the_fingerprint_covers_every_file_of_both_packages():
    command = ["git", "-C", ROOT, "ls-files", *PACKAGES]
    if not shutil.which("git") or (listing := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip("This needs a git clone.")
    left_out = set(listing.stdout.decode().splitlines()) - fingerprint().keys()
    assert left_out == {f"{package}/py.typed" for package in PACKAGES}


def test_a_fingerprint_follows_the_contents_and_not_the_place_the_line_ends_or_stray_files(tmp_path):
    def of_the_copy():
        source = "import json, smg_verify; print(json.dumps(smg_verify.fingerprint.fingerprint()))"
        return json.loads(subprocess.check_output([sys.executable, "-c", source], cwd=tmp_path))

    copy_of_the_code(tmp_path)
    ours = fingerprint()
    for path in (tmp_path / name for name in ours):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    for stray in ("errors.py~", "._errors.py", ".DS_Store"):
        (tmp_path / "smg_verify" / stray).touch()
    assert of_the_copy() == ours

    edited = {"reference_models/market.py", "smg_verify/claims/counterexamples/property-1.wide.json"}
    for name in edited:
        add_a_line(tmp_path / name)
    assert {name for name, _ in of_the_copy().items() ^ ours.items()} == edited


def test_a_caller_whose_files_have_changed_is_told_to_restart(monkeypatch):
    monkeypatch.setattr("smg_verify.fingerprint.AT_FIRST", fingerprint() | {"smg_verify/errors.py": "other"})
    with pytest.raises(InputError, match="Restart Python"):
        clusters._code_check()


@pytest.mark.long
def test_a_scheduler_without_the_package_is_refused(start_cluster):
    assert_refused_before_any_work(start_cluster(None), "scheduler at .* does not have smg-verify")


@pytest.mark.long
def test_a_worker_without_the_package_is_refused(start_cluster):
    cluster = start_cluster()
    cluster.add_worker(None)
    assert_refused_before_any_work(cluster, "worker at .* does not have smg-verify. Install")


@pytest.mark.long
def test_a_worker_with_no_fingerprint_is_refused_even_once_its_files_are_replaced(start_cluster, tmp_path):
    code = copy_of_the_code(tmp_path / "code")
    (code / "smg_verify/__init__.py").write_text("")
    cluster = start_cluster()
    cluster.add_worker(code)
    assert_refused_before_any_work(cluster, "worker at .* runs an earlier release")
    copy_of_the_code(code)
    assert_refused_before_any_work(cluster, "worker at .* runs an earlier release .* restart it")


@pytest.mark.long
def test_a_worker_with_one_more_line_is_refused_until_it_is_mended_and_restarted(start_cluster, tmp_path):
    code = copy_of_the_code(tmp_path / "code")
    add_a_line(code / "reference_models/market.py")
    cluster = start_cluster()
    worker = cluster.add_worker(code)
    assert_refused_before_any_work(cluster, "worker at .* has other code .* in reference_models/market.py. ")
    copy_of_the_code(code)
    assert_refused_before_any_work(cluster, "worker at .* before its files were changed. Restart it")
    cluster.add_worker(code)
    worker.terminate()
    worker.wait()
    assert run_all(abs, [-1], scheduler=cluster.address) == [1]


@pytest.mark.long
def test_a_worker_with_damaged_code_or_without_a_library_is_named(start_cluster, tmp_path):
    code = copy_of_the_code(tmp_path / "code")
    (code / "smg_verify/__init__.py").write_text("def (")
    cluster = start_cluster()
    cluster.add_worker(code)
    assert_refused_before_any_work(cluster, r"worker at .* has a damaged smg-verify \(SyntaxError.* Install")
    copy_of_the_code(code)
    with pytest.raises(InputError, match=r"worker at .* lacks a library \(No module named 'absent'\)"):
        run_all(import_module, ["absent"], scheduler=cluster.address)


@pytest.mark.long
@pytest.mark.parametrize(("has_code", "words"), [(True, "has other code"), (False, "does not have")])
def test_a_worker_that_joins_during_the_run_is_checked_too(start_cluster, tmp_path, has_code, words):
    code = copy_of_the_code(tmp_path / "code")
    add_a_line(code / "smg_verify/errors.py")
    cluster = start_cluster()
    cluster.add_worker()
    joined = []

    def join_once():
        if not joined:
            joined.append(cluster.add_worker(code if has_code else None))

    # The first worker alone would need minutes.
    with pytest.raises(InputError, match=f"worker at .* {words}"):
        run_all(time.sleep, [0.5] * 400, scheduler=cluster.address, advance=join_once)
    assert joined


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_order_and_only_one_job_stays_in_this_process(jobs):
    ticks = []
    results = run_all(square_and_process, range(8), jobs=jobs, advance=lambda: ticks.append(1))
    assert [square for square, _ in results] == [number**2 for number in range(8)]
    assert {process == os.getpid() for _, process in results} == {jobs == 1}
    assert len(ticks) == 8


def items_done_here(monkeypatch, seconds_each, count):
    """With `jobs=None`, on a clock that only the items move."""
    ticks = []
    monkeypatch.setattr(parallel, "time", SimpleNamespace(monotonic=lambda: seconds_each * len(ticks)))
    results = run_all(square_and_process, range(1, count + 1), jobs=None, advance=lambda: ticks.append(1))
    assert [square for square, _ in results] == [number**2 for number in range(1, count + 1)]
    assert len(ticks) == count
    return [process for _, process in results].count(os.getpid())


@pytest.mark.parametrize(
    ("seconds_each", "count", "here"),
    [
        pytest.param(0.01, 20, 20, id="short work"),
        pytest.param(0.6, 15, 15, id="too little is left"),
        pytest.param(0.6, 16, 2, id="enough is left"),
        pytest.param(60, 3, 1, id="long items"),
        pytest.param(60, 2, 2, id="one item is left"),
        pytest.param(60, 0, 0, id="no work"),
    ],
)
def test_by_default_workers_start_only_once_the_work_proves_long(monkeypatch, seconds_each, count, here):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    assert items_done_here(monkeypatch, seconds_each, count) == here


@pytest.mark.skipif(sys.platform != "linux", reason="needs control groups")
@pytest.mark.parametrize(("quota", "cores", "here"), [(1, 64, 4), (64, 1, 4), (2, 64, 1)])
def test_by_default_a_containers_limits_hold(monkeypatch, quota, cores, here):
    """`docker run --cpus` sets the quota, and `--cpuset-cpus` the cores."""
    limit, exists, real_open = "/sys/fs/cgroup/cpu.max", os.path.exists, open

    def open_in_a_container(path, *more, **keywords):
        return io.StringIO(f"{quota}00000 100000") if path == limit else real_open(path, *more, **keywords)

    monkeypatch.setattr("builtins.open", open_in_a_container)
    monkeypatch.setattr(os.path, "exists", lambda path: path == limit or exists(path))
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores))
    monkeypatch.setattr("joblib.Parallel", pool := Mock(wraps=joblib.Parallel))
    assert items_done_here(monkeypatch, 60, 4) == here
    assert pool.call_args.args == (min(quota, cores),)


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
    start_cluster, tmp_path, capsys, monkeypatch
):
    """One story on one cluster, which takes seconds to start."""
    cluster = start_cluster()
    workers = [cluster.add_worker(), cluster.add_worker()]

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
    assert [worker.poll() for worker in workers].count(None) == 1

    monkeypatch.setattr(clusters, "NO_WORKER_SECONDS", 0.5)
    with pytest.raises(InputError, match="has had no worker"):
        on_cluster(os._exit, [1])

    monkeypatch.setattr(clusters, "NO_WORKER_SECONDS", 120)
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 1.0)
    monkeypatch.setattr(clusters, "_check_cluster", lambda *_: cluster.scheduler.kill())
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
