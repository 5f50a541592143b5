"""The cheapest offers meet a demand. A case has a NumPy array, and the balance has a price."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

cases = st.fixed_dictionaries(
    {"cost": arrays(float, 2, elements=st.floats(1, 50)), "demand": st.floats(1, 20)}
)


def problem(case):
    output = cp.Variable(case["cost"].shape, name="output", nonneg=True)
    balance = cp.sum(output) >= case["demand"]
    return cp.Problem(cp.Minimize(case["cost"] @ output), [balance]), {"price": balance}


def solve(case):
    output = np.zeros(case["cost"].shape)
    output[case["cost"].argmin()] = case["demand"]
    return {"output": output, "price": case["cost"].min()}


def solve_with_half_the_price(case):
    return solve(case) | {"price": case["cost"].min() / 2}
