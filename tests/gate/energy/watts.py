"""One hour at an industrial site, in watts and EUR/Wh, with sources from a rooftop to a turbine."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

PENALTY = 1e7

prices = st.floats(3e-5, 4e-4)
small = st.fixed_dictionaries({"rating": st.floats(1e3, 2e4), "price": prices})
large = st.fixed_dictionaries({"rating": st.floats(5e5, 1e7), "price": prices})
cases = st.fixed_dictionaries(
    {
        "small": st.lists(small, min_size=1, max_size=4),
        "large": st.lists(large, min_size=2, max_size=3, unique_by=lambda one: round(one["price"], 5)),
        "load_factor": st.floats(0.2, 1.05),
    }
)


def problem(case):
    sources = case["small"] + case["large"]
    rating = np.array([source["rating"] for source in sources])
    price = np.array([source["price"] for source in sources])
    load = case["load_factor"] * rating.sum()

    power = cp.Variable(len(sources), name="power", nonneg=True)
    unserved = cp.Variable(name="unserved", nonneg=True)
    cost = price @ power + PENALTY * unserved
    return cp.Problem(cp.Minimize(cost), [power <= rating, cp.sum(power) + unserved >= load])
