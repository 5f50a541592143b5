"""CPU time beside the last commit that solved one market at a time. It is taken from git's history.

python -m benchmarks.against_earlier
"""

import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.commands import ROOT, python, start_python
from benchmarks.measure import Contender, cpu_seconds, race
from benchmarks.table import heading, row, verdict

EARLIER = "9cafd2e"
_TURNS = 201
_CALLS = "solve_fast", "certify", "solve_oracle", "price_certified"
# Each checkout runs this with its own benchmarks, and without the kernel. A line of input asks for a turn.
_TIME_ONE_MARKET = """
import json
import sys
import reference_models as models
from benchmarks.contenders import bottom, certify, pricing
from benchmarks.measure import race
solvers = bottom(models.solve_fast, 5), certify(5), bottom(models.solve_oracle, 5)
for _ in sys.stdin:
    print(json.dumps(race([*solvers, pricing(models.price_certified, 5)], 5)), flush=True)
"""


def main():
    heading("work", f"at {EARLIER}", "now", "measured", "target", "")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", EARLIER], check=True)
        _one_market(Path(folder))
        _tests(Path(folder))


def _row(work, before, now, unit, most):
    times = f"{before:,.2f} {unit}", f"{now:,.2f} {unit}"
    row(work, *times, f"{now / before:.2f}×", f"at most {most}×", verdict(now <= most * before))


def _one_market(earlier):
    """The turns are short, since a shared machine's speed changes by a third within seconds."""
    code = "-c", _TIME_ONE_MARKET
    with start_python(*code, checkout=earlier) as old, start_python(*code) as new:
        turns = [[_turn(old), _turn(new)] for _ in range(_TURNS)]
    for name, (before, now) in zip(_CALLS, 1e3 * np.median(turns, axis=0).T, strict=True):
        _row(f"`{name}`, one 5 + 5 market", before, now, "ms", 1)


def _turn(process):
    print(file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def _tests(earlier):
    """In one process, so that the clock sees all of the work."""
    contenders = [
        Contender(
            lambda _: "pytest",
            partial(python, "-m", checkout=each),
            lambda _, done: " passed" in done.stdout,
        )
        for each in (earlier, ROOT)
    ]
    _row("the tests of `make test`", *race(contenders, 1, cpu_seconds), "s", 0.5)


if __name__ == "__main__":
    main()
