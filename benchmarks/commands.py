"""Whole commands, in their own processes."""

import json
import subprocess
import sys
import time
from pathlib import Path

import psutil

from benchmarks.measure import Contender

_EXAMPLE = Path(__file__).parents[1] / "examples" / "markets" / "paper.json"


def price_meters(meters, jobs):
    def is_right(_, output):
        return all(json.loads(line)["status"] in ("optimal", "infeasible") for line in output.splitlines())

    words = ["price", meters, "--p-out", 22, "--p-back", 5, "--gain", 1, "--json", "--jobs", jobs]
    return Contender(lambda _: words, lambda words: python("-m", "smg_verify", *words).stdout, is_right)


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


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=True)
