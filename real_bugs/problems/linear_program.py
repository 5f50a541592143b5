"""Maximise c·x subject to A x ≤ b and 0 ≤ x ≤ limit. The limit keeps every case bounded."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify.strategies import matrices


@st.composite
def programs(draw):
    rows = draw(matrices())
    size = len(rows[0]) - 1
    (c,) = draw(matrices(rows=(1, 1), columns=(size, size)))
    limit = draw(st.integers(1, 10))
    return {"c": c, "A": [row[:-1] for row in rows], "b": [row[-1] for row in rows], "limit": limit}


cases = programs()


def problem(case):
    c, A, b = (np.array(case[key]) for key in ("c", "A", "b"))
    x = cp.Variable(len(c), name="x", nonneg=True)
    return cp.Problem(cp.Maximize(c @ x), [A @ x <= b, x <= case["limit"]])
