"""The gate's long checks, which take minutes.

python -m tools.gate_checks [CHECK...]
"""

import argparse
import random
import sys
import warnings
from collections import Counter
from itertools import combinations, cycle, product

from examples.gate import cvxpy_solver
from smg_verify.gate.engine.settings import REGIMES
from smg_verify.gate.market.causes.trades import EARLY
from tests.gate import blind_cutoffs, first_attempt, honest
from tests.gate.blind import BLIND
from tests.gate.runs import (
    MODELS,
    MOST_PARTICIPANTS,
    by_turns,
    has_wrong_hint,
    is_caught,
    is_caught_blind,
    is_cut_off_caught,
    run,
    run_fault,
)
from tests.gate.subtle import ZOO
from tests.gate.zoo import seller_may_lose_money
from tools import problem_checks

_ZOO_PAIRS = 60
# A right candidate may refuse only where its own solver fails.
HONEST = {
    "solve_fast": (honest.exact, {}),
    "A1 at 1e-6": (honest.a1, {}),
    "CVXPY and Clarabel": (cvxpy_solver.answer, {"allow": ["refusal"]}),
    "A1 at 1e-3, loose": (honest.rough_a1, {"regimes": ["paper"], "tolerance": "loose"}),
    "closed forms, strict": (
        honest.exact,
        {"tasks": ["bottom", "respond"], "regimes": REGIMES, "tolerance": "strict"},
    ),
    "closed forms, other models": (honest.exact, {"tasks": ["bottom", "respond"], "regimes": REGIMES}),
    "price_certified": (
        honest.exact,
        {"tasks": ["top"], "regimes": REGIMES, "allow": ["refusal"]},
    ),
}


def zoo(seeds):
    """Every fault is caught on every seed."""
    missed = []
    for seed in seeds:
        missed += (now := [fault.name for fault in ZOO if not is_caught(fault, seed)])
        print(f"seed {seed}: caught {len(ZOO) - len(now)} of {len(ZOO)}", *now, flush=True)
    return not missed


def hints(seeds):
    """Whole runs on the first seed: each fault is shrunk where a pair can show it, and gets no wrong hint."""
    good, hinted = [], 0
    for fault in ZOO:
        failures = run_fault(fault, seeds[0])
        largest = max((failure.trial.case.market.size for failure in failures), default=0)
        small = largest <= MOST_PARTICIPANTS or not fault.pair
        good.append(failures and small and not has_wrong_hint(fault, failures))
        causes = [failure.cause[:40] for failure in failures if failure.cause]
        hinted += bool(causes)
        print(
            f"{'ok  ' if good[-1] else 'FAIL'} {fault.name:68}{largest:4} participants", *causes, flush=True
        )
    print(f"{hinted} of {len(ZOO)} got a hint.")
    return all(good)


def unseen(seeds):
    """So is each fault that was written without sight of the cases."""
    missed = Counter(name for seed in seeds for name in BLIND if not is_caught_blind(name, seed))
    for seed, fault in product(seeds, blind_cutoffs.FAULTS):
        if not is_cut_off_caught(fault, seed):
            missed[fault.__name__] += 1
    count = len(BLIND) + len(blind_cutoffs.FAULTS)
    print(f"{count - len(missed)} of {count} are caught on every seed. Missed:", dict(missed))
    return not missed


def pairs(seeds):
    """No cause is wrong for two slips of a first attempt, or for a fault of the zoo on each side."""
    wrong, hinted, quick = [], 0, {"examples": 25, "max_size": 12, "shrink_seconds": 0, "seed": seeds[0]}
    for slips in (attempts := list(combinations(first_attempt.CAUSES, 2))):
        found = set(first_attempt.named(run(first_attempt.with_slips(*slips), **quick)))
        hinted += bool(found)
        print(*slips, "->", found, flush=True)
        # With the printed roots, that program also caps its buyers and lets gains fall below 0.
        wrong += [(slips, each) for each in found - {*slips, *["capped", "unbounded"] * ("printed" in slips)}]
    faults = [fault for fault in ZOO if fault.task == "bottom" and not fault.stateful]
    mixed = [pair for pair in combinations(faults, 2) if pair[0].cause or pair[1].cause]
    mixed = random.Random(seeds[0]).sample(mixed, _ZOO_PAIRS)
    for first, second in mixed:
        failures = run(by_turns(first.function, second.function), **quick).failures
        hinted += any(failure.cause for failure in failures)
        print(first.name, second.name, "->", [f.cause[:30] for f in failures if f.cause], flush=True)
        if first.function is seller_may_lose_money:
            # Its buyers answer a λ that does not clear, just as those of a search that stops early do.
            failures = [f for f in failures if not (f.cause or "").startswith(EARLY.partition("{")[0])]
        wrong += [
            (first.name, second.name, f.cause)
            for f in failures
            if has_wrong_hint(first, [f]) and has_wrong_hint(second, [f])
        ]
    print(f"{hinted} of {len(attempts) + len(mixed)} pairs got a cause. Wrong causes:", *wrong, sep="\n")
    return not wrong


def false_alarms(seeds):
    """No right candidate fails. Unless its options say otherwise, each gets default runs of `bottom`."""
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    verdicts = Counter()
    for name, (candidate, options) in HONEST.items():
        results = [run(candidate, **({"seed": seed} | options | model)) for seed, model in _runs(name, seeds)]
        verdicts.update(result.verdict for result in results)
        counts = ", ".join(f"{n:,} {kind}" for kind, n in sum((r.counts for r in results), Counter()).items())
        worst = max(error for result in results for group in result.groups for error in group.errors)
        print(f"{name:28}{counts}; worst error {worst:.2g} of that allowed", flush=True)
    return verdicts.keys() == {"passed"}


def _runs(name, seeds):
    return zip(seeds, cycle(MODELS if "other models" in name else [{}]))


if __name__ == "__main__":
    checks = {"zoo": zoo, "unseen": unseen, "hints": hints, "pairs": pairs, "false-alarms": false_alarms}
    checks |= {"textbook": problem_checks.textbook, "paper-problem": problem_checks.paper_as_a_problem}
    checks |= {"energy": problem_checks.energy, "blind": problem_checks.blind}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="|".join(checks), help="all of them by default")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 10), metavar=("FIRST", "COUNT"))
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - checks.keys():
        parser.error(f"there is no check {unknown.pop()!r}")
    seeds = range(arguments.seeds[0], sum(arguments.seeds))
    outcomes = [checks[name](seeds) for name in arguments.names or checks]
    sys.exit(not all(outcomes))
