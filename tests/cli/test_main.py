"""What every command shares: start-up, the console, and ways of ending."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import psutil
import pytest
from rich.table import Table

import reference_models
from smg_verify.cli import options
from smg_verify.cli.console import results

ROOT = Path(__file__).parents[2]
PAPER = str(ROOT / "examples" / "markets" / "paper.json")
SOLVE = ["solve", PAPER, "--q-out=11.5", "--q-back=11"]
METERS = str(ROOT / "examples" / "markets" / "meters.csv")
PRICE_METERS = ["price", METERS, "--p-out=22", "--p-back=5", "--a=0.005", "--b=0.005"]
COMMAND = [sys.executable, "-m", "smg_verify"]
HOSTILE = ["[bold]x[/]", ":smile:", "<script>", "a|b", "$x^$"]
DOCUMENTED = [
    shlex.split(command.replace("\\\n", " "))
    for page in ("files.md", "commands.md")
    for command in re.findall(
        r"^smg-verify (\w+ examples/(?:.*\\\n)*.*)", (ROOT / "docs" / page).read_text("utf-8"), re.MULTILINE
    )
]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and pipes")


@pytest.mark.parametrize("arguments", [["--help"], SOLVE], ids=["help", "solve"])
def test_light_commands_import_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"cvxpy", "scipy", "hypothesis", "matplotlib", "openpyxl", "joblib", "distributed"}


def test_the_version_is_the_packages(run):
    assert run("--version") == (0, f"smg-verify {version('smg-verify')}\n", "")


@pytest.mark.parametrize("arguments", DOCUMENTED, ids=" ".join)
def test_each_documented_command_runs(run, monkeypatch, arguments):
    monkeypatch.chdir(ROOT)
    result = run("", *arguments)
    assert result.status == 0
    assert result.out


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (reference_models.Undecided("too close"), 3, "error: Could not decide: too close\n"),
        (KeyboardInterrupt(), 130, ""),
        (MemoryError(), 3, "error: Out of memory."),
        (PermissionError(13, "Permission denied", "out"), 2, "error: out: Permission denied."),
    ],
)
def test_a_failure_becomes_a_status_and_a_message(run, monkeypatch, failure, status, message):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(options, "load_markets", fail)
    result = run("price paper.json")
    assert (result.status, result.err[: len(message)]) == (status, message)


def test_names_appear_as_typed_and_cannot_steer_the_terminal(run, tmp_path):
    side = {"a": 0.005, "b": 0.005}
    buyers = {"id": [*HOSTILE, "\x1b[2J\nred\ud800"], "demand": 1, **side}
    market = {"p_out": 22, "p_back": 5, "buyers": buyers, "sellers": {"supply": 3, **side}}
    (tmp_path / "market.json").write_text(json.dumps(market))
    shown = run("price", tmp_path / "market.json").out
    assert all(name in shown for name in [*HOSTILE, r"\x1b[2J\nred\ud800"])
    assert "[bold]:smile:\\x1b.csv: no such file" in run("price", "[bold]:smile:\x1b.csv").err


def test_a_string_in_a_rich_table_is_not_markup(capsys):
    table = Table("[red]id", title=":smile:")
    table.add_row("[/bold]\x1b")
    results.print(table)
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("[red]id", ":smile:", r"[/bold]\x1b"))


@pytest.mark.parametrize(
    ("arguments", "word"), [(SOLVE, b"Multiplier lambda"), (["price", "--help"], b"Gamma")]
)
def test_an_ascii_console_gets_greek_spelt_out(arguments, word):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert (
        word
        in subprocess.run([*COMMAND, *arguments], capture_output=True, env=environment, check=True).stdout
    )


@pytest.mark.long
@posix_only
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_closed_pipe_ends_quietly_with_the_table_saved(tmp_path, form):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, *PRICE_METERS, *form, "--out", tmp_path / "out.csv"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")
    assert "2024-06-01T18:00" in (tmp_path / "out.csv").read_text()


@pytest.mark.long
@posix_only
def test_ctrl_c_stops_the_workers_with_no_traceback():
    with subprocess.Popen(
        [*COMMAND, *PRICE_METERS, "--method=exhaustive", "--grid=100000", "--jobs=2"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            while process.poll() is None and len(workers := busy_children(process.pid)) < 2:
                time.sleep(0.05)
            os.killpg(process.pid, signal.SIGINT)
            assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)
            assert not any(worker.is_running() for worker in workers)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def busy_children(parent):
    return [child for child in psutil.Process(parent).children() if child.cpu_times().user > 0.7]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(("redirection", "status"), [(">&-", 141), (">/dev/full", 2)])
def test_an_unusable_standard_output_gives_no_traceback(redirection, status):
    command = f"{shlex.join([*COMMAND, *SOLVE])} {redirection}"
    result = subprocess.run(command, shell=True, capture_output=True, check=False)
    assert (result.returncode, b"Traceback" in result.stderr) == (status, False)


@pytest.mark.parametrize("command", ["replay", "solve", "price", "read", "check", "solve paper.json"])
def test_a_missing_argument_is_named(run, command):
    done = run(command)
    assert (done.status, "Missing" in done.err) == (2, True)
