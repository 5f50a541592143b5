"""Minimise x·P x / 2 + c·x, with limits on A x and on x, where P is positive definite."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st
from limits import constraints, linear_parts

from smg_verify.strategies import matrices


@st.composite
def programs(draw):
    case = draw(linear_parts())
    size = len(case["c"])
    factor = np.array(draw(matrices(rows=(1, size), columns=size, low=-3, high=3)))
    return case | {"P": (factor.T @ factor + np.eye(size)).tolist()}


cases = programs()


def problem(case):
    x = cp.Variable(len(case["c"]), name="x")
    cost = cp.quad_form(x, np.array(case["P"])) / 2 + np.array(case["c"]) @ x
    return cp.Problem(cp.Minimize(cost), constraints(x, case))
