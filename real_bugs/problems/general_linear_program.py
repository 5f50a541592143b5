"""Minimise c·x, with limits on A x and on x. A case may be infeasible or unbounded."""

import cvxpy as cp
import numpy as np
from limits import constraints, linear_parts

cases = linear_parts()


def problem(case):
    x = cp.Variable(len(case["c"]), name="x")
    return cp.Problem(cp.Minimize(np.array(case["c"]) @ x), constraints(x, case))
