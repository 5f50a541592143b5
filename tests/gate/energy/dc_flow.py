"""DC optimal power flow on a ring, in MW and radians. Weak lines can make a case infeasible."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

BASE_MVA = 100

# Each bus comes with the line that leads to the next one.
buses = st.fixed_dictionaries(
    {
        "load": st.floats(20, 150),
        "capacity": st.floats(40, 400),
        "price": st.floats(10, 120),
        "reactance": st.floats(0.01, 0.3),
        "rating": st.floats(15, 120),
    }
)
cases = st.fixed_dictionaries(
    {"buses": st.lists(buses, min_size=3, max_size=6, unique_by=lambda bus: round(bus["price"]))}
)


def problem(case):
    data = {key: np.array([bus[key] for bus in case["buses"]]) for key in case["buses"][0]}
    n = len(case["buses"])
    incidence = np.eye(n) - np.roll(np.eye(n), 1, axis=1)

    generation = cp.Variable(n, name="generation", nonneg=True)
    angle = cp.Variable(n, name="angle")
    flow = cp.Variable(n, name="flow")
    constraints = [
        flow == cp.multiply(BASE_MVA / data["reactance"], incidence @ angle),
        cp.abs(flow) <= data["rating"],
        generation - data["load"] == incidence.T @ flow,
        generation <= data["capacity"],
        angle[0] == 0,
    ]
    return cp.Problem(cp.Minimize(data["price"] @ generation), constraints)
