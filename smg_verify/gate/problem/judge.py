"""Judge a reply to a user's own problem. It is wrong only if we hold a witness against it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import cvxpy as cp
import numpy as np

from smg_verify.gate.engine.outcome import FailedCheck, Judgement, Kind, NoAnswer, Shown, Witness
from smg_verify.gate.problem import oracle
from smg_verify.gate.problem.case import ProblemCase, values_in
from smg_verify.gate.problem.definition import UserProblem
from smg_verify.gate.problem.evaluation import Breach, Expressions, Point
from smg_verify.gate.problem.oracle import SolverResult
from smg_verify.gate.problem.protocol import read_variables
from smg_verify.tolerance.problem import LEAST_SIZE, ORACLE_SHARE

_MOST_ERROR = 1e300


class ProblemJudge:
    """For one case. It builds the problem first, so that the candidate is not blamed for a mistake there."""

    def __init__(self, problem: UserProblem, case: ProblemCase, t: float) -> None:
        self._problem, self._case = problem, case
        sizes = sorted(abs(value) for value in values_in(case.data) if type(value) in (int, float) and value)
        self._is_tiny = bool(sizes) and sizes[-1] < LEAST_SIZE
        built = problem.build(case)
        with problem.running("problem(case)", case):
            self._own = Expressions(built, t, LEAST_SIZE * max(sizes[len(sizes) // 2] if sizes else 0, 1))

    @np.errstate(all="ignore")
    def judge(self, reply: Any) -> Judgement:
        try:
            values = read_variables(
                self._case, reply, {name: v.shape for name, v in self._own.variables.items()}
            )
        except NoAnswer as fault:
            return fault.judgement
        found = self._judge_infeasible() if values is None else self._judge_point(Point(self._own, values))
        if found.kind is Kind.PASSED and self._is_tiny:
            return Judgement(
                Kind.INCONCLUSIVE, f"every number of the case is under {LEAST_SIZE:g}. Use larger units."
            )
        return found

    def _judge_point(self, given: Point) -> Judgement:
        if given.worst > 1:
            best = next((each.point for each in oracle.solver_results(self._own) if each.point), None)
            findings = [_finding(breach) for breach in given.breaches if breach.ratios.max(initial=0.0) > 1]
            return _wrong(findings, given.worst, given, best)
        heard: list[SolverResult] = []
        for solved in self._solver_results_for(given):
            heard.append(solved)
            if not (solved.point and (reply := _defined(given, solved.point))):
                continue
            best = solved.point
            allowed = np.fmin(reply.allowance, best.allowance) + ORACLE_SHARE * best.allowance
            loss = self._own.sign * (reply.objective - best.objective)
            if loss > (room := allowed + solved.worth_of_breaches(best)):
                unbounded = " The problem is unbounded." if _is_unbounded(heard) else ""
                words = f"a feasible point is better by {loss:.3g} (allowed: {room:.2g}).{unbounded}"
                return _wrong([FailedCheck("objective", words, loss, float(room))], loss / room, reply, best)
            is_beaten = -loss > allowed + solved.worth_of_breaches(reply)
            if (
                loss <= 2 * allowed
                and not is_beaten
                and not _is_unbounded(heard)
                and _is_settled(heard, allowed)
            ):
                return Judgement(Kind.PASSED, error=max(given.worst, float(loss / room)), note="an optimum")
        return _inconclusive("the reply is feasible, but no solver confirms its objective", heard)

    def _solver_results_for(self, given: Point) -> Iterator[SolverResult]:
        for solved in oracle.solver_results(self._own):
            yield solved
            if solved.status == cp.UNBOUNDED:
                yield from oracle.better_nearby(given)
                return

    def _judge_infeasible(self) -> Judgement:
        heard: list[SolverResult] = []
        for solved in oracle.solver_results(self._own):
            heard.append(solved)
            if solved.status == cp.UNBOUNDED:
                return _inconclusive("the problem is unbounded, so no reply is right", heard)
            if solved.point and (feasible := _surely_feasible(solved.point)):
                words = "the reply says infeasible, but a point meets every constraint."
                return _wrong([FailedCheck("infeasible", words, 1.0, 0.0)], 1 / self._own.t, None, feasible)
            if solved.status == cp.INFEASIBLE and not any(each.point for each in heard):
                return Judgement(Kind.PASSED, error=0.0, note="no feasible point")
        return _inconclusive("the reply says infeasible, and the case is too near the edge to tell", heard)


def _is_unbounded(heard: list[SolverResult]) -> bool:
    return any(each.status == cp.UNBOUNDED for each in heard)


def _is_settled(heard: list[SolverResult], allowed: float) -> bool:
    """The last solver says that it is accurate, or an earlier one reached the same objective."""
    *earlier, last = [each.point.objective for each in heard if each.point]
    return heard[-1].status == cp.OPTIMAL or any(abs(value - last) <= allowed for value in earlier)


def _defined(given: Point, best: Point) -> Point | None:
    """A reply just outside a function's domain, such as √(−1e-12), is moved a little toward the best."""
    moved = (given.toward(best, share) for share in (1e-12, 1e-9, 1e-6, 1e-3))
    return next((point for point in chain([given], moved) if point.is_defined), None)


def _surely_feasible(point: Point) -> Point | None:
    """A solver also returns a point where a problem is infeasible by 1e-9, so that is no witness."""
    rounded = Point(point.expressions, {name: value.round(6) for name, value in point.values.items()})
    exact = (each for each in (point, rounded) if all((b.amount <= 0).all() for b in each.breaches))
    return next(exact, None) or next(oracle.well_inside(point), None)


def _finding(breach: Breach) -> FailedCheck:
    ratios = breach.ratios
    place = np.unravel_index(ratios.argmax(), ratios.shape)
    amount, allowed, others = (
        float(breach.amount[place]),
        float(breach.allowed[place]),
        int((ratios > 1).sum()) - 1,
    )
    where = f" at [{', '.join(map(str, place))}]" if ratios.size > 1 else ""
    more = f"; so at {others} more." if others else "."
    words = f"{breach.rule.name} is broken by {amount:.3g}{where} (allowed: {allowed:.2g}){more}"
    return FailedCheck(breach.rule.kind, words, amount, allowed)


def _wrong(findings: list[FailedCheck], error: float, given: Point | None, best: Point | None) -> Judgement:
    given_shown, best_shown = (
        Shown({name: value.tolist() for name, value in point.values.items()}, point.objective)
        if point
        else None
        for point in (given, best)
    )
    witness = Witness(given_shown, best_shown)
    return Judgement(
        Kind.WRONG, findings[0].message, min(float(error), _MOST_ERROR), tuple(findings), witness=witness
    )


def _inconclusive(words: str, heard: Iterable[SolverResult]) -> Judgement:
    said = (
        "; ".join(dict.fromkeys(f"{each.solver}: {each.status}" for each in heard)) or "every solver failed"
    )
    return Judgement(Kind.INCONCLUSIVE, f"{words} ({said}).")
