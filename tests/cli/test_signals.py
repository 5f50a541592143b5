"""However a command is ended, none of its processes lives on."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from reference_models import solve_oracle
from smg_verify.proofs import prove_price
from smg_verify.proofs.statements import proof_line
from tests.markets import PAPER, PAPER_PRICES

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

ROOT = Path(__file__).parents[2]
# Each is minutes of work or more, so only the signal can end it.
COMMANDS = {
    "solve": "solve year.csv --p-out 22 --p-back 5 --q-out 14 --q-back 13 --method oracle --out saved",
    "price": "price year.csv --p-out 22 --p-back 5 --method exhaustive --grid 1000000 --out saved",
    "report": "report --no-figures --claim lemma-1 --examples 1000000 --out saved",
    "check": "check " + "proof.json " * 5000,
}
# This only keeps a failing test from hanging. A worker that was left behind would stay for five minutes.
PATIENCE = 120


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    rows = (f"hour {hour},buyer,2,0\nhour {hour},seller,0,3\n" for hour in range(8760))
    (folder / "year.csv").write_text("period,id,load_kwh,pv_kwh\n" + "".join(rows))
    (folder / "proof.json").write_text(proof_line(prove_price(PAPER, 3)))
    return folder


@pytest.fixture
def start(folder, tmp_path):
    """Start a command in a session of its own, by which its processes are known even once it has gone."""
    started = []

    def start(name):
        with (tmp_path / "errors").open("w") as errors:
            process = subprocess.Popen(
                [sys.executable, "-m", "smg_verify", *COMMANDS[name].split(), "--jobs", "2"],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,
                # A shell starts a background job with Ctrl-C ignored.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        started.append(process)
        return process

    yield start
    for process in started:
        if members(process):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def members(process):
    """The CPU seconds of each living process of the command, by its id."""
    seconds = {}
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) == process.pid and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                seconds[pid] = psutil.Process(pid).cpu_times().user
    return seconds


def helpers(process, least_seconds):
    return [pid for pid, used in members(process).items() if pid != process.pid and used >= least_seconds]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def end(process, number):
    process.send_signal(number)
    wait_until(lambda: not members(process))
    return process.wait()


@pytest.mark.parametrize(
    ("name", "number"),
    [
        pytest.param(
            name, number, marks=[] if name == "check" else [pytest.mark.long], id=f"{name}-{number.name}"
        )
        for name in COMMANDS
        for number in (signal.SIGTERM, signal.SIGINT)
    ],
)
def test_a_signal_ends_the_workers_quietly(start, folder, tmp_path, name, number):
    process = start(name)
    wait_until(lambda: len(helpers(process, least_seconds=1)) >= 2)
    assert end(process, number) == 128 + number
    errors = (tmp_path / "errors").read_text().splitlines()
    assert [line for line in errors if not line.startswith("warning: ")] == []
    assert not (folder / "saved").exists()


@pytest.mark.long
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)
def test_a_signal_is_not_lost_while_the_workers_start(start, number):
    process = start("check")
    wait_until(lambda: helpers(process, least_seconds=0))
    assert end(process, number) in (128 + number, -number)


def test_the_workers_of_a_command_that_was_killed_end_themselves(start):
    process = start("check")
    wait_until(lambda: len(helpers(process, least_seconds=1)) >= 2)
    assert end(process, signal.SIGKILL) == -signal.SIGKILL


@pytest.mark.parametrize(
    "command",
    [
        "solve examples/markets/paper.json --q-out 11.5 --q-back 11 --method oracle",
        "report --markets examples/markets/paper.json --claim lemma-1 --examples 1 --jobs 1 --out {}",
    ],
    ids=["solve", "report"],
)
def test_ctrl_c_ends_a_command_whose_solver_is_deep_in_compiled_code(tmp_path, command):
    program = """
import signal, cvxpy
from smg_verify.cli.main import main

def hours_in_one_call(*_, **__):
    print(flush=True)
    sum(range(10**15))

cvxpy.Problem.solve = cvxpy.Problem.get_problem_data = hours_in_one_call
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""
    words = [sys.executable, "-c", program, *(word.format(tmp_path) for word in command.split())]
    with subprocess.Popen(words, cwd=ROOT, stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            cpu_times = psutil.Process(process.pid).cpu_times
            begun = cpu_times().user
            wait_until(lambda: cpu_times().user > begun + 0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == -signal.SIGINT
        finally:
            process.kill()


def test_a_ctrl_c_that_ecos_catches_is_passed_on(monkeypatch):
    ecos = pytest.importorskip("ecos")
    heard, solve = [], ecos.solve

    def interrupted(*args, **keywords):
        result = solve(*args, **keywords)
        result["info"]["exitFlag"] = -4
        return result

    monkeypatch.setattr(signal, "raise_signal", heard.append)
    solve_oracle(PAPER, PAPER_PRICES)
    assert heard == []
    monkeypatch.setattr(ecos, "solve", interrupted)
    solve_oracle(PAPER, PAPER_PRICES)
    assert heard == [signal.SIGINT]
