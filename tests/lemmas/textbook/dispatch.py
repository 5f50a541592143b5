"""Merit-order dispatch with bids in whole $/MWh, and load shed at a price cap."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

PRICE_CAP = 3000

units = st.fixed_dictionaries({"bid": st.floats(0, 100).map(round), "capacity": st.floats(1, 100)})
cases = st.fixed_dictionaries({"units": st.lists(units, min_size=1, max_size=5), "demand": st.floats(0, 200)})


def problem(case):
    bid = np.array([unit["bid"] for unit in case["units"]])
    capacity = np.array([unit["capacity"] for unit in case["units"]])
    output = cp.Variable(len(bid), name="output", nonneg=True)
    shed = cp.Variable(nonneg=True)
    balance = cp.sum(output) + shed >= case["demand"]
    cost = bid @ output + PRICE_CAP * shed
    return cp.Problem(cp.Minimize(cost), [balance, output <= capacity]), {"price": balance}


def up_to_twice_capacity(case):
    """The middle of this range is exactly on the step to the price cap."""
    return 0, 2 * sum(unit["capacity"] for unit in case["units"])


def no_free_unit(case):
    return all(unit["bid"] > 0 for unit in case["units"])


TRUE = {
    # The price is a subgradient of the cost, which is convex in demand, and subgradients are monotone.
    "price rises with demand": lemmas.rises("price", along="demand", within=up_to_twice_capacity),
    # The value of a linear program that minimises is convex in its right-hand side.
    "cost is convex in demand": lemmas.convex("objective", along="demand", within=up_to_twice_capacity),
}

FALSE = {
    # One unit of 10 MW bidding 20: at demands 5, 12 and 19 the price is 20, 3000 and 3000.
    "price is convex in demand": lemmas.convex("price", along="demand", within=up_to_twice_capacity),
    # Rare. Two units of 10 MW both bidding 20, demand 10: outputs (10, 0) and (0, 10) both cost 200.
    "dispatch is unique": lemmas.unique("output", assuming=no_free_unit),
}
