"""The gate's long checks, which take minutes: `python -m tests.gate.long_checks [zoo] [false-alarms]`."""

import argparse
import sys
import tempfile
import warnings
from collections import Counter

from examples.gate import cvxpy_solver
from smg_verify import GateFailure, assert_conforms
from smg_verify.gate.settings import REGIMES
from tests.gate import honest
from tests.gate.zoo import ZOO

SEEDS = range(10)
CASES = 10_000
MOST_PARTICIPANTS = 4
MODELS = [
    {"alpha": 0, "weights": True},
    {"alpha": 0.5, "no_waste": True},
    {"money_unit": 100},
    {"alpha": 2, "money_unit": 100, "no_waste": True, "weights": True},
    {"alpha": 5},
]
# A right candidate may refuse only where its own solver fails.
HONEST = {
    "solve_fast": (honest.exact, {}),
    "A1 at 1e-6": (honest.a1, {}),
    "CVXPY and Clarabel": (cvxpy_solver.answer, {"allow": ["refusal"]}),
    "A1 at 1e-3, loose": (honest.rough_a1, {"regimes": ["paper"], "tolerance": "loose"}),
    "closed forms, strict": (
        honest.exact,
        {"tasks": ["bottom", "respond"], "regimes": REGIMES, "examples": 1000, "tolerance": "strict"},
    ),
    "price_certified": (
        honest.exact,
        {"tasks": ["top"], "regimes": REGIMES, "examples": 200, "allow": ["refusal"]},
    ),
}


def run(candidate, **options):
    """The gate's result, with no memory of earlier runs."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return assert_conforms(candidate, out=folder, **options)
        except GateFailure as failure:
            return failure.result


def zoo():
    """Every fault is caught at default settings on every seed, and shrunk where a pair can show it."""
    sizes = {animal.name: [] for animal in ZOO}
    for seed in SEEDS:
        print(f"seed {seed}", file=sys.stderr, flush=True)
        for animal in ZOO:
            failures = run(animal.candidate, tasks=[animal.task], seed=seed).failures
            if failures:
                sizes[animal.name].append(max(failure.trial.case.market.size for failure in failures))
    good = []
    for animal in ZOO:
        caught, largest = len(sizes[animal.name]), max(sizes[animal.name], default=0)
        good.append(caught == len(SEEDS) and (largest <= MOST_PARTICIPANTS or not animal.pair))
        found = f"caught on {caught:2} of {len(SEEDS)} seeds, shrunk to at most {largest:3}"
        print(f"{'ok  ' if good[-1] else 'FAIL'} {animal.name:58}{found}", flush=True)
    return all(good)


def false_alarms():
    """No right candidate fails. Unless its options say otherwise, each gets 10,000 cases of `bottom`."""
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    verdicts = Counter()
    for name, (candidate, options) in HONEST.items():
        result = run(candidate, **{"examples": CASES // 2, **options})
        verdicts[result.verdict] += 1
        counts = ", ".join(f"{count:,} {kind}" for kind, count in result.counts.items())
        worst = max(error for group in result.groups for error in group.errors)
        print(f"{result.verdict:7}{name:22}{counts}; worst error {worst:.2g} of that allowed", flush=True)
    return verdicts.keys() == {"passed"}


if __name__ == "__main__":
    checks = {"zoo": zoo, "false-alarms": false_alarms}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="|".join(checks), help="all of them by default")
    names = parser.parse_args().names or checks
    if unknown := set(names) - checks.keys():
        parser.error(f"there is no check {unknown.pop()!r}")
    outcomes = [checks[name]() for name in names]
    sys.exit(not all(outcomes))
