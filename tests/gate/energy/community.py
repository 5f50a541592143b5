"""A community market, in kW and cents/kWh. Members share through a pool and trade the rest with the grid."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

members = st.fixed_dictionaries(
    {
        "quadratic": st.floats(0.05, 2),
        "linear": st.floats(2, 25),
        "capacity": st.floats(1, 60),
        "load": st.floats(0.5, 40),
    }
)
cases = st.fixed_dictionaries(
    {
        "members": st.lists(members, min_size=2, max_size=10),
        "retail": st.floats(25, 45),
        "feed_in": st.floats(4, 12),
    }
)


def problem(case):
    data = {key: np.array([member[key] for member in case["members"]]) for key in case["members"][0]}
    n = len(case["members"])

    generation = cp.Variable(n, name="generation", nonneg=True)
    from_pool = cp.Variable(n, name="from_pool")
    imports = cp.Variable(n, name="imports", nonneg=True)
    exports = cp.Variable(n, name="exports", nonneg=True)
    fuel = cp.sum(cp.multiply(data["quadratic"], generation**2)) + data["linear"] @ generation
    bill = case["retail"] * cp.sum(imports) - case["feed_in"] * cp.sum(exports)
    constraints = [
        cp.sum(from_pool) == 0,
        generation + from_pool + imports - exports == data["load"],
        generation <= data["capacity"],
    ]
    return cp.Problem(cp.Minimize(fuel + bill), constraints)
