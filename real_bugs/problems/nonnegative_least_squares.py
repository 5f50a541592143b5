"""Minimise |A x - b|² over x ≥ 0."""

import cvxpy as cp
import numpy as np

from smg_verify.strategies import matrices

cases = matrices().map(lambda rows: {"A": [row[:-1] for row in rows], "b": [row[-1] for row in rows]})


def problem(case):
    A, b = np.array(case["A"]), np.array(case["b"])
    x = cp.Variable(A.shape[1], name="x", nonneg=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b)))
