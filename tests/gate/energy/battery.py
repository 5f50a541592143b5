"""A battery that trades on hourly prices, in kW, kWh and EUR/kWh. It must end as full as it began."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

cases = st.fixed_dictionaries(
    {
        "prices": st.lists(st.floats(-0.05, 0.45), min_size=4, max_size=24),
        "capacity": st.floats(5, 500),
        "c_rate": st.floats(0.25, 1),
        "efficiency": st.floats(0.85, 0.98),
        "start": st.floats(0.2, 0.8),
        "wear": st.floats(0.001, 0.03),
    }
)


def problem(case):
    prices = np.array(case["prices"])
    hours = len(prices)
    capacity = case["capacity"]
    eta = case["efficiency"]

    charge = cp.Variable(hours, name="charge", nonneg=True)
    discharge = cp.Variable(hours, name="discharge", nonneg=True)
    stored = cp.Variable(hours + 1, name="stored")
    constraints = [
        stored[0] == case["start"] * capacity,
        stored[1:] == stored[:-1] + eta * charge - discharge / eta,
        stored[-1] >= stored[0],
        stored >= 0.1 * capacity,
        stored <= capacity,
        charge + discharge <= case["c_rate"] * capacity,
    ]
    profit = prices @ (discharge - charge) - case["wear"] * cp.sum(charge + discharge)
    return cp.Problem(cp.Maximize(profit), constraints)
