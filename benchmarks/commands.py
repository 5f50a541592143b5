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


def process_megabytes(*arguments):
    """The peak resident memory of a Python process, sampled as it runs."""
    command = [sys.executable, *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.002)
    if process.returncode:
        raise SystemExit(f"{arguments} ended with status {process.returncode}.")
    return peak / 1e6


def python(*arguments):
    """Run Python on the code of this checkout."""
    # Idle threads of a linear algebra library would count as work.
    variables = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, cwd=ROOT, env=variables, text=True)
