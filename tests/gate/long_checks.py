"""The gate's long checks, which take minutes.

python -m tests.gate.long_checks [CHECK...]
"""

import argparse
import random
import sys
import tempfile
import warnings
from collections import Counter
from itertools import combinations, cycle
from pathlib import Path

from examples.gate import cvxpy_solver
from smg_verify import GateFailure, assert_conforms
from smg_verify.gate.engine.asking import put_case
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.candidates.python import GivenFunction
from smg_verify.gate.engine.case import Task, line_of
from smg_verify.gate.engine.outcome import FAULTS, Kind, NoAnswer
from smg_verify.gate.engine.run import plan, run_gate
from smg_verify.gate.engine.settings import REGIMES, Settings
from smg_verify.gate.market.aimed import aimed_cases, later_cases
from smg_verify.gate.market.causes.trades import EARLY
from smg_verify.gate.market.suite import MarketSuite
from smg_verify.model_options import ModelOptions
from tests.gate import first_attempt, honest, problem_checks
from tests.gate.blind import BLIND
from tests.gate.subtle import ZOO
from tests.gate.zoo import left_over, seller_may_lose_money

MOST_PARTICIPANTS = 4
_ZOO_PAIRS = 60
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
        {"tasks": ["bottom", "respond"], "regimes": REGIMES, "tolerance": "strict"},
    ),
    "closed forms, other models": (honest.exact, {"tasks": ["bottom", "respond"], "regimes": REGIMES}),
    "price_certified": (
        honest.exact,
        {"tasks": ["top"], "regimes": REGIMES, "allow": ["refusal"]},
    ),
}


def run(candidate, **options):
    """The gate's result, with no memory of earlier runs."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return assert_conforms(candidate, out=folder, **options)
        except GateFailure as failure:
            return failure.result


class Forgetful(GivenFunction):
    """Restarts as a new process would, without the wait."""

    def restart(self):
        super().restart()
        left_over.clear()


def run_fault(fault, seed=0):
    """At default settings. A crowd takes a while to shrink, and is left as it is."""
    with tempfile.TemporaryDirectory() as folder:
        seconds = 60 if fault.pair or fault.stateful else 0
        settings = Settings((Task(fault.task),), seed=seed, out=Path(folder), shrink_seconds=seconds)
        candidate = Forgetful(fault.function, settings.timeout)
        candidate.restart()
        suite = MarketSuite(settings)
        return run_gate(candidate, suite, plan(candidate, suite)).failures


def is_caught(fault, seed):
    settings, candidate = Settings((Task(fault.task),), seed=seed), Forgetful(fault.function, 30)
    candidate.restart()
    return fails_on(MarketSuite(settings).cases(), candidate, settings)


class OnLines(Candidate):
    """A function from a request's line to its reply, made anew at each restart."""

    def __init__(self, serve):
        super().__init__("lines", "lines")
        self._serve, self._answer = serve, serve()

    def restart(self):
        super().restart()
        self._answer = self._serve()

    def _reply(self, case):
        try:
            return {"id": case.id} | self._answer(line_of(case))
        except Exception as error:
            raise NoAnswer(Kind.CRASH, repr(error)) from None


def fails_on(cases, candidate, settings):
    """A run that ends at its first failure."""
    suite = MarketSuite(settings)
    suite.prepare(cases)
    return any(put_case(candidate, suite, case).judgement.kind in FAULTS for case in cases)


def is_caught_blind(name, seed):
    """By the cases of a default run. To save time, those that need no drawing are asked first."""
    fault = BLIND[name]
    task, model = Task(fault.task), ModelOptions(**fault.options)
    settings = Settings((task,), seed=seed, model=model)
    plan = task, settings.regimes, settings.examples_for(task), seed, model, None
    sources = (
        lambda: later_cases(*plan),
        lambda: [case for case in aimed_cases(*plan) if case.source != "long run"],
        MarketSuite(settings).cases,
    )
    return any(fails_on(cases(), OnLines(fault.serve), settings) for cases in sources)


def has_wrong_hint(fault, failures):
    start = (fault.cause or "\0").partition("{")[0]
    return any(failure.cause and not failure.cause.startswith(start) for failure in failures)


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
    print(f"{len(BLIND) - len(missed)} of {len(BLIND)} are caught on every seed. Missed:", dict(missed))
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


def by_turns(first, second):
    """The buyers' trades come from one candidate, and the sellers' from the other."""
    return lambda request: second(request) | {"buyers": first(request)["buyers"]}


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
