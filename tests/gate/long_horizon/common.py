"""Profiles and ways of solving that the problems share."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

seeds = st.integers(0, 2**31 - 1)


def bump(hours, peak, width):
    """A daily bell curve of height 1 around the hour `peak`."""
    distance = (np.arange(hours) - peak + 12) % 24 - 12
    return np.exp(-((distance / width) ** 2))


def daily_load(hours):
    """A load shape with a morning peak and an evening peak of about 1."""
    return 0.55 + 0.25 * bump(hours, 8, 3) + 0.45 * bump(hours, 19, 3)


def noise(rng, spread, shape):
    """Random factors within `spread` of 1."""
    return rng.uniform(1 - spread, 1 + spread, shape)


def split(built):
    """The problem and its named prices, of which there may be none."""
    return built if isinstance(built, tuple) else (built, {})


def named(problem):
    """The problem's variables by name."""
    return {variable.name(): variable for variable in problem.variables()}


def solve(built):
    """The optimal variables and prices by name."""
    problem, prices = split(built)
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-10, tol_feas=1e-9)
    if problem.status != cp.OPTIMAL:
        problem.solve(solver=cp.CLARABEL, warm_start=False)
    if problem.status == cp.INFEASIBLE:
        return None
    reply = {name: np.array(variable.value) for name, variable in named(problem).items()}
    return reply | {name: np.array(constraint.dual_value) for name, constraint in prices.items()}


def pinned(built, name, index, factor):
    """Solve, then solve again with one entry held at `factor` times its optimal value."""
    problem, prices = split(built)
    pin = named(problem)[name][index] == factor * solve(built)[name][index]
    return solve((cp.Problem(problem.objective, [*problem.constraints, pin]), prices))


def scaled(values, key, index, factor):
    """A copy of a dict of arrays, with one entry multiplied by `factor`."""
    array = np.array(values[key], dtype=float)
    array[index] *= factor
    return values | {key: array}
