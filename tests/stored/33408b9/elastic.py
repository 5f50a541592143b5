"""Elastic demand: consumers with quadratic utility share a limited supply."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

consumers = st.fixed_dictionaries({"value": st.floats(1, 50), "slope": st.floats(1, 10)})
cases = st.fixed_dictionaries(
    {"consumers": st.lists(consumers, min_size=1, max_size=6), "supply": st.floats(1, 20)}
)


def problem(case):
    value, slope = (np.array([one[key] for one in case["consumers"]]) for key in ("value", "slope"))
    demand = cp.Variable(len(value), name="demand", nonneg=True)
    utility = value @ demand - slope @ cp.square(demand) / 2
    return cp.Problem(cp.Maximize(utility), [cp.sum(demand) <= case["supply"]])
