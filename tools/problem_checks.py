"""The long checks of `gate --problem`, which `tools.gate_checks` runs."""

from collections import Counter

import cvxpy as cp
import numpy as np

from examples.problems import paper
from smg_verify.convex.definition import UserProblem
from smg_verify.gate.engine.asking import put_case
from smg_verify.gate.engine.candidates.python import GivenFunction
from smg_verify.gate.engine.candidates.worker import on_cases
from smg_verify.gate.engine.outcome import FAULTS as FAULT_KINDS
from smg_verify.gate.engine.settings import Settings
from smg_verify.gate.market.draw import cases_for
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.suite import ProblemSuite
from tests.gate import honest, long_horizon
from tests.gate.energy.solvers import PROBLEMS, by_cvxpy, solvers_of
from tests.gate.energy.wrong import WRONG
from tests.gate.problem_runs import run, shrunk_size
from tests.gate.subtle import ZOO
from tests.gate.textbook import FAULTS, TEXTBOOK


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


def energy(seeds, names=PROBLEMS):
    """CVXPY's solvers on 1,000 cases of each. Only an answer that is off may be called wrong."""
    good = []
    for name in names:
        module = PROBLEMS[name]
        suite = ProblemSuite(
            Settings(examples=1000, seed=seeds[0], problem=UserProblem(module.problem, module.cases, name))
        )
        cases = suite.cases()
        for solver in solvers_of(name):
            candidate = GivenFunction(on_cases(by_cvxpy(module.problem, solver)), 30)
            trials = [put_case(candidate, suite, case) for case in cases]
            counts = Counter(_outcome(trial, suite, module.problem) for trial in trials)
            good.append(not counts["false alarm"] and counts["inconclusive"] <= len(cases) / 50)
            print(f"{name:12}{solver:9}", dict(+counts), flush=True)
    return all(good)


def _outcome(trial, suite, problem):
    if trial.judgement.kind != "wrong":
        return trial.judgement.kind.value
    if suite.passing_tolerance([trial]):
        return "imprecise"
    return "wrong" if _is_off(problem(trial.case.data), trial) else "false alarm"


def _is_off(problem, trial):
    """By CVXPY's own evaluation: the witness is feasible, and the reply breaks a rule or is worse."""

    def at(values):
        for variable in problem.variables():
            variable.save_value(np.reshape(values[variable.name()], variable.shape))
        rules = [
            *problem.constraints,
            *(rule for variable in problem.variables() for rule in variable.domain),
        ]
        return max(np.max(rule.violation()) for rule in rules), problem.objective.value

    given, feasible = trial.judgement.given, trial.judgement.feasible
    if feasible is None:
        return at(given.variables)[0] > 1e-3
    breach, best = at(feasible.variables)
    magnitudes = np.abs(np.concatenate([np.ravel(value) for value in feasible.variables.values()]))
    if given is None:
        return breach < 1e-6 * magnitudes.max()
    reply_breach, value = at(given.variables)
    if reply_breach > 1e-3 * magnitudes[magnitudes > 0].min() or not abs(value - best) <= 1e-3 * abs(best):
        return True
    # A large term hides the loss, but it is real, and some participant's total is off by over 1%.
    loses = (value - best) * (1 if isinstance(problem.objective, cp.Minimize) else -1) > 0
    totals = [(_totals(given.variables[name]), _totals(own)) for name, own in feasible.variables.items()]
    return loses and not all(np.allclose(*pair, rtol=1e-2, atol=1e-3) for pair in totals)


def _totals(value):
    return np.sum(value, axis=1) if np.ndim(value) == 2 else value


def blind(seeds):
    """Each solver that was written without sight of the judge fails, and not as imprecise."""
    solvers, missed = WRONG | long_horizon.WRONG, Counter()
    for seed in seeds:
        for name, wrong in solvers.items():
            result = run(*wrong, seed=seed, examples=30, shrink_seconds=0)
            if result.verdict != "failed" or result.passing_tolerance:
                missed[name] += 1
    print(f"{len(solvers) - len(missed)} of {len(solvers)} fail on every seed. The others:", dict(missed))
    return not missed


def as_variables(answer):
    def solve(case):
        reply = answer({"id": 1, "task": "bottom", **case})
        return {f"{side}_{key}": reply[side][key] for side in ("buyers", "sellers") for key in "xy"}

    return solve


def paper_as_a_problem(seeds):
    """The certified gate fails every stateless `bottom` fault. Does the problem file, on the same cases?"""
    problem = UserProblem(paper.problem, paper.cases, "paper")
    requests = (case.request() for case in cases_for(Settings(seed=seeds[0])) if case.source != "long run")
    cases = [ProblemCase.of({key: r[key] for key in ("market", "q_out", "q_back")}) for r in requests]

    suite = ProblemSuite(Settings(problem=problem))

    def kinds(answer):
        candidate = GivenFunction(on_cases(as_variables(answer)), 30)
        return (put_case(candidate, suite, case).judgement.kind for case in cases)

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
