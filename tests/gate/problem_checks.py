"""The long checks of `gate --problem`, which `long_checks` runs."""

import tempfile
from collections import Counter

from examples.problems import paper
from smg_verify import GateFailure, assert_solves
from smg_verify.gate.engine.asking import put_case
from smg_verify.gate.engine.candidates.python import GivenFunction
from smg_verify.gate.engine.candidates.worker import on_cases
from smg_verify.gate.engine.outcome import FAULTS as FAULT_KINDS
from smg_verify.gate.engine.settings import Settings
from smg_verify.gate.market.draw import cases_for
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.definition import UserProblem
from smg_verify.gate.problem.suite import ProblemSuite
from tests.gate import honest
from tests.gate.subtle import ZOO
from tests.gate.textbook import FAULTS, TEXTBOOK

# Two rows of two numbers and two more numbers, or a matrix of two by two.
MOST_NUMBERS = 6


def run(problem, cases, solve, **options):
    """The gate's result, with no memory of earlier runs."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return assert_solves(problem, cases, solve, out=folder, **options)
        except GateFailure as failure:
            return failure.result


def shrunk_size(fault, seed):
    """The numbers in the smallest failing case, or None if the fault is missed."""
    name, solve = FAULTS[fault]
    result = run(*TEXTBOOK[name][:2], solve, seed=seed)
    return min((failure.trial.case.size for failure in result.failures), default=None)


def textbook(seeds):
    """Right solvers raise no alarm in 1,000 cases, and each fault is caught and shrunk on every seed."""
    good = []
    for name, entry in TEXTBOOK.items():
        result = run(*entry, examples=1000, seed=seeds[0])
        good.append(result.verdict == "passed")
        print(f"{name:16}{result.verdict}:", {kind.value: n for kind, n in result.counts.items()}, flush=True)
    for fault in FAULTS:
        sizes = [shrunk_size(fault, seed) for seed in seeds]
        good.append(None not in sizes)
        print(f"{fault:38}numbers in the shrunk case:", dict(Counter(sizes)), flush=True)
    return all(good)


def as_variables(answer):
    def solve(case):
        reply = answer({"id": 1, "task": "bottom", **case})
        return {f"{side}_{key}": reply[side][key] for side in ("buyers", "sellers") for key in "xy"}

    return solve


def paper_as_a_problem(seeds):
    """The certified gate fails every stateless `bottom` fault. Does the problem file, on the same cases?"""
    problem = UserProblem(paper.problem, None, "paper")
    requests = (case.request() for case in cases_for(Settings(seed=seeds[0])) if case.source != "long run")
    cases = [
        ProblemCase(problem.as_text({key: r[key] for key in ("market", "q_out", "q_back")})) for r in requests
    ]

    def kinds(answer):
        candidate = GivenFunction(on_cases(as_variables(answer)), 30)
        return (
            put_case(candidate, ProblemSuite(Settings(problem=problem)), case).judgement.kind
            for case in cases
        )

    right = Counter(kinds(honest.exact))
    faults = [fault for fault in ZOO if fault.task == "bottom" and not fault.stateful]
    missed = [
        fault.name for fault in faults if not any(kind in FAULT_KINDS for kind in kinds(fault.function))
    ]
    print("The closed forms:", {kind.value: count for kind, count in right.items()})
    print(
        f"{len(faults) - len(missed)} of {len(faults)} faults fail as in the certified gate. The others:",
        *missed,
    )
    return not right.keys() & FAULT_KINDS
