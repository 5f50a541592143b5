"""Minimise |A x - b|² / (2 n) + alpha |x|₁, where A has n rows."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify.strategies import matrices


@st.composite
def regressions(draw):
    rows = draw(matrices())
    alpha = draw(st.floats(0.01, 10))
    return {"A": [row[:-1] for row in rows], "b": [row[-1] for row in rows], "alpha": alpha}


cases = regressions()


def problem(case):
    A, b = np.array(case["A"]), np.array(case["b"])
    x = cp.Variable(A.shape[1], name="x")
    misfit = cp.sum_squares(A @ x - b) / (2 * len(b))
    return cp.Problem(cp.Minimize(misfit + case["alpha"] * cp.norm1(x)))
