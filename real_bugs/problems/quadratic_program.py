"""Minimise x·P x / 2 + q·x subject to A x ≤ b, where P is positive definite."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify.strategies import matrices


@st.composite
def programs(draw):
    rows = draw(matrices())
    size = len(rows[0]) - 1
    factor = np.array(draw(matrices(rows=(1, size), columns=(size, size), low=-3, high=3)))
    P = factor.T @ factor + np.eye(size)
    (q,) = draw(matrices(rows=(1, 1), columns=(size, size)))
    return {"P": P.tolist(), "q": q, "A": [row[:-1] for row in rows], "b": [row[-1] for row in rows]}


cases = programs()


def problem(case):
    P, q, A, b = (np.array(case[key]) for key in ("P", "q", "A", "b"))
    x = cp.Variable(len(q), name="x")
    return cp.Problem(cp.Minimize(cp.quad_form(x, P) / 2 + q @ x), [A @ x <= b])
