"""Whole commands, in their own processes."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

from benchmarks.measure import Contender

ROOT = Path(__file__).parents[1]
_EXAMPLE = ROOT / "examples" / "markets" / "paper.json"


def price_meters(meters, jobs):
    def is_right(_, output):
        return all(json.loads(line)["status"] in ("optimal", "infeasible") for line in output.splitlines())

    words = ["price", meters, "--p-out", 22, "--p-back", 5, "--gain", 1, "--json", "--jobs", jobs]
    return Contender(lambda _: words, lambda words: python("-m", "smg_verify", *words).stdout, is_right)


def report(folder):
    """It ends with status 0 only if every verdict is the expected one."""
    words = ["report", "--jobs", 1, "--out", folder]
    return Contender(
        lambda _: words,
        lambda words: python("-m", "smg_verify", *words),
        lambda *_: Path(folder, "report.html").exists(),
    )


def imports_cvxpy():
    calls = ["--help"], ["solve", _EXAMPLE, "--q-out", 11.5, "--q-back", 11]
    return any("cvxpy" in python("-X", "importtime", "-m", "smg_verify", *call).stderr for call in calls)


def process_megabytes(*arguments):
    """The peak resident memory of a Python process, sampled as it runs."""
    process, peak = (
        psutil.Popen(
            [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ),
        0,
    )
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.002)
    if process.returncode:
        raise SystemExit(f"{arguments} ended with status {process.returncode}.")
    return peak / 1e6


def python(*arguments, checkout=ROOT):
    """Run Python on the code of a checkout."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, **_settings(checkout))


def start_python(*arguments, checkout=ROOT):
    """The same, as a process to talk to."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **_settings(checkout))


def _settings(checkout):
    # Idle threads of a linear algebra library would count as work.
    variables = {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
    return {"cwd": checkout, "env": os.environ | variables, "text": True}
