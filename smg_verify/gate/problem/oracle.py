"""CVXPY's answers to a user's problem, from one solver after another. None is believed as it stands."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality, Zero

from reference_models.market import Array
from reference_models.oracle.model import run_solver
from smg_verify.gate.problem.evaluation import Expressions, Point, dense
from smg_verify.tolerance.problem import BREACH_WORTH, ORACLE_SHARE

_SOLVERS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("CLARABEL", {}),
    ("ECOS", {}),
    ("CLARABEL", {"max_step_fraction": 0.7, "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}),
    ("SCS", {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 20_000}),
)


class SolverResult(NamedTuple):
    """One solver's word. It has a `point` only if that meets the constraints, by our own evaluation."""

    solver: str
    status: str
    point: Point | None
    duals: dict[int, Array]

    def worth_of_breaches(self, point: Point) -> float:
        """Generously, how much better a point's objective may be because it misses some constraints."""
        total = 0.0
        for rule, amount, _ in point.breaches:
            if (dual := self.duals.get(id(rule.constraint))) is not None:
                weight = np.abs(dual) if dual.shape == amount.shape else np.abs(dual).sum()
                total += float(np.sum(weight * np.fmax(amount, 0.0)))
        return BREACH_WORTH * total


@cache
def _installed() -> list[str]:
    return list(cp.installed_solvers())


def solver_results(expressions: Expressions, problem: Any = None) -> Iterator[SolverResult]:
    """With `problem`, the solvers get that one, and their points are still checked on the user's."""
    problem = expressions.problem if problem is None else problem
    for solver, options in _SOLVERS:
        if solver in _installed() and (result := run_solver(problem, solver, options)) is not None:
            yield _ask_solver(solver, result, expressions)


def _ask_solver(solver: str, result: Any, expressions: Expressions) -> SolverResult:
    if result.status not in cp.settings.SOLUTION_PRESENT:
        return SolverResult(solver, result.status, None, {})
    values = {
        name: dense(result.primal_vars.get(variable.id, np.zeros(variable.shape))).reshape(variable.shape)
        for name, variable in expressions.variables.items()
    }
    point = Point(expressions, values)
    if not (point.is_defined and np.isfinite(point.objective) and point.worst <= ORACLE_SHARE):
        return SolverResult(solver, "a point that breaks a constraint", None, {})
    duals = {
        id(each): dense(result.dual_vars[each.id])
        for each in expressions.problem.constraints
        if result.dual_vars.get(each.id) is not None
    }
    return SolverResult(solver, result.status, point, duals)


def better_nearby(point: Point) -> Iterator[SolverResult]:
    """For an unbounded problem: the best point in a box around this one."""
    own = point.expressions
    reach = 1 + max(np.abs(value).max(initial=0.0) for value in point.values.values())
    box = [cp.abs(variable - point.values[name]) <= reach for name, variable in own.variables.items()]
    return solver_results(own, cp.Problem(own.problem.objective, [*own.problem.constraints, *box]))


def well_inside(point: Point) -> Iterator[Point]:
    """Points that meet every inequality with room to spare."""
    own = point.expressions
    constraints = [
        rule.constraint.expr + allowed <= 0 if isinstance(rule.constraint, Inequality) else rule.constraint
        for rule, _, allowed in point.breaches
        if not isinstance(rule.constraint, str) and rule.constraint.is_dcp()
    ]
    # With no objective, a solver has no reason to stop on the edge of a cone.
    for solved in solver_results(own, cp.Problem(cp.Minimize(0), constraints)):
        if solved.point and _has_room(solved.point):
            yield solved.point


def _has_room(point: Point) -> bool:
    """A solver may call a point feasible that has none of the room which it was asked for."""
    for rule, amount, allowed in point.breaches:
        if isinstance(rule.constraint, Inequality) and not (amount <= -allowed / 10).all():
            return False
    # CVXPY does not say how far inside a cone a point is. From the edge, one of two opposite steps leaves it.
    return all(
        (amount <= 0).all()
        for moved in (point.nudged(0.1), point.nudged(-0.1))
        for rule, amount, _ in moved.breaches
        if not isinstance(rule.constraint, Inequality | Equality | Zero | str)
    )
