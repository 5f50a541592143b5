"""A cheap plant with a ramp limit and a dear, flexible peaker meet hourly demand, in MW and dollars."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

cases = st.fixed_dictionaries(
    {
        "demand": st.lists(st.floats(20_000, 30_000), min_size=3, max_size=4),
        "ramp": st.floats(7_000, 12_000),
        "slow_cost": st.floats(20, 40),
        "peaker_cost": st.floats(45, 90),
    }
)


def problem(case):
    demand = np.array(case["demand"])
    slow = cp.Variable(len(demand), name="slow", nonneg=True)
    peaker = cp.Variable(len(demand), name="peaker", nonneg=True)
    balance = demand - slow - peaker == 0
    ramps = [cp.diff(slow) <= case["ramp"], cp.diff(slow) >= -case["ramp"]]
    cost = case["slow_cost"] * cp.sum(slow) + case["peaker_cost"] * cp.sum(peaker)
    return cp.Problem(cp.Minimize(cost), [balance, *ramps]), {"price": balance}


def first_price(case, best):
    return best["price"][0]


TRUE = {
    # The value of a linear programme is convex in its right-hand side. It is flat once no ramp binds.
    "Cost is convex in the ramp limit": lemmas.convex("objective", along="ramp", within=(0, 12_000)),
    # The price is a subgradient of the cost, which is convex in that hour's demand. It rises in steps.
    "An hour's price rises with its demand": lemmas.rises(
        first_price, along=("demand", 0), within=(5_000, 45_000)
    ),
}

FALSE = {
    # Rare. Demand in a trough lets the slow plant run higher next to it, which can save more than it costs.
    # With demand (29000, 20000, 29000), ramp 7000 and costs 20 and 80, the prices are (80, -100, 80).
    "Prices are never negative": lemmas.at_least("price", 0),
    # A trough's price is held down by the limit. With demand (20000, 25000, 26000) and costs 30 and 50,
    # the first price is -10 at ramp 1000, and 30 at ramp 8000.
    "A faster plant lowers the first price": lemmas.falls(first_price, along="ramp", within=(0, 12_000)),
}
