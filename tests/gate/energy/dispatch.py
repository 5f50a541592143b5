"""Merit-order dispatch for one hour, in MW and EUR/MWh. Load that cannot be served is shed at a penalty."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

plants = st.fixed_dictionaries({"price": st.floats(5, 180), "capacity": st.floats(5, 900)})
cases = st.fixed_dictionaries(
    {
        "plants": st.lists(plants, min_size=3, max_size=8, unique_by=lambda plant: round(plant["price"])),
        "load_factor": st.floats(0.3, 1.1),
        "penalty": st.floats(1e6, 1e7),
    }
)


def problem(case):
    price = np.array([plant["price"] for plant in case["plants"]])
    capacity = np.array([plant["capacity"] for plant in case["plants"]])
    demand = case["load_factor"] * capacity.sum()

    generation = cp.Variable(len(price), name="generation")
    shed = cp.Variable(name="shed", nonneg=True)
    cost = price @ generation + case["penalty"] * shed
    constraints = [generation >= 0, generation <= capacity, cp.sum(generation) + shed == demand]
    return cp.Problem(cp.Minimize(cost), constraints)
