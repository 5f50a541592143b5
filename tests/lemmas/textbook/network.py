"""DC power flow on a triangle of equal reactances, with a generator at each bus and a load at bus 2."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

# A row for each bus and a column for each line. The lines run 0 to 1, 1 to 2 and 2 to 0.
INCIDENCE = np.array([[1, 0, -1], [-1, 1, 0], [0, -1, 1]])
FIRST_LIMIT = ("lines", 0, "limit")

lines = st.fixed_dictionaries({"limit": st.floats(1, 100)})
cases = st.fixed_dictionaries(
    {
        "costs": st.lists(st.floats(5, 100), min_size=3, max_size=3),
        "lines": st.lists(lines, min_size=3, max_size=3),
        "load": st.floats(10, 100),
    }
)


def loads(case):
    return np.array([0, 0, case["load"]])


def problem(case):
    limit = np.array([line["limit"] for line in case["lines"]])
    output = cp.Variable(3, name="output", nonneg=True)
    flow = cp.Variable(3, name="flow")
    balance = INCIDENCE @ flow + loads(case) - output == 0
    voltage_law = cp.sum(flow) == 0
    constraints = [balance, voltage_law, flow <= limit, flow >= -limit]
    cost = np.array(case["costs"]) @ output
    return cp.Problem(cp.Minimize(cost), constraints), {"price": balance}


def congestion_rent(case, best):
    return best["price"] @ (loads(case) - best["output"])


def price_at_load(case, best):
    return best["price"][2]


def cheapest_cost(case, best):
    return min(case["costs"])


TRUE = {
    # A higher limit only enlarges the feasible set.
    "a bigger line lowers cost": lemmas.falls("objective", along=FIRST_LIMIT, within=(0, 100)),
    # The rent is the sum of each limit times its multiplier, so it is exactly zero with no congestion.
    "congestion rent is not negative": lemmas.at_least(congestion_rent, 0),
}

FALSE = {
    # Costs (10, 50, 30), limits (100, 10, 100), load 60: the prices are (10, -10, 30).
    "no price is below the cheapest cost": lemmas.at_least("price", cheapest_cost),
    # Rare. Costs (10, 20, 50), limits (x, 100, 35), load 60: the price is 15 at x = 5, and 30 at x = 20.
    "a bigger line lowers the load's price": lemmas.falls(price_at_load, along=FIRST_LIMIT, within=(0, 100)),
}
