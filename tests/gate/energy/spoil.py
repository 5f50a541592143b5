"""What the wrong solvers share: an honest answer to spoil, and ways to solve the wrong problem."""

import cvxpy as cp
import numpy as np


def answer(problem):
    """The optimum by variable name, or None if the problem is infeasible."""
    # Clarabel can miss the optimum of a linear problem with huge penalties.
    problem.solve(solver=cp.HIGHS if problem.is_lp() else cp.CLARABEL)
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        return None
    return {variable.name(): np.array(variable.value) for variable in problem.variables()}


def without(problem, position):
    """The problem less one of its constraints."""
    kept = [constraint for k, constraint in enumerate(problem.constraints) if k != position]
    return cp.Problem(problem.objective, kept)


def changed(case, group, key, change):
    """The case with `change` applied to one number of every member of a group."""
    return {**case, group: [{**member, key: change(member[key])} for member in case[group]]}
