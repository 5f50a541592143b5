"""A uniform-price auction. The price is the balance's multiplier, and load may be shed at a price cap."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

PRICE_CAP = 500

offers = st.fixed_dictionaries({"price": st.integers(1, 90), "volume": st.integers(1, 20)})
cases = st.fixed_dictionaries(
    {"offers": st.lists(offers, min_size=1, max_size=6), "demand": st.integers(1, 50)}
)


def problem(case):
    price, volume = (np.array([offer[key] for offer in case["offers"]]) for key in ("price", "volume"))
    output = cp.Variable(len(price), name="output", nonneg=True)
    shed = cp.Variable(nonneg=True)  # no name: a helper, which the reply leaves out
    balance = cp.sum(output) + shed >= case["demand"]
    cost = price @ output + PRICE_CAP * shed
    return cp.Problem(cp.Minimize(cost), [balance, output <= volume]), {"price": balance}
