"""Project each column of V on the simplex: x ≥ 0, with the sum `total`."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify.strategies import matrices

cases = st.fixed_dictionaries({"V": matrices(rows=(2, 6)), "total": st.integers(1, 10)})


def problem(case):
    V = np.array(case["V"])
    X = cp.Variable(V.shape, name="X", nonneg=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(X - V)), [cp.sum(X, axis=0) == case["total"]])
