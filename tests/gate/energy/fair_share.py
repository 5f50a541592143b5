"""Proportionally fair shares of scarce supply over a few periods, in kWh, from a flat to a smelter."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

cases = st.fixed_dictionaries(
    {
        "homes": st.lists(st.floats(0.5, 10), min_size=1, max_size=3),
        "shops": st.lists(st.floats(30, 300), max_size=2),
        "works": st.lists(st.floats(3e3, 5e4), min_size=1, max_size=2),
        "availability": st.lists(st.floats(0.2, 0.95), min_size=2, max_size=4),
    }
)


def problem(case):
    need = np.array(case["homes"] + case["shops"] + case["works"])
    supply = np.array(case["availability"]) * need.sum()

    share = cp.Variable((len(need), len(supply)), name="share", nonneg=True)
    welfare = need @ cp.log(cp.sum(share, axis=1))
    constraints = [cp.sum(share, axis=0) <= supply, share <= need[:, None]]
    return cp.Problem(cp.Maximize(welfare), constraints)
