"""The paper's market over several hours, with a battery that carries energy from one hour to the next.

Each matrix has a row for each participant and a column for each hour. The battery starts empty, and keeps the
share `keeps` of its level from hour to hour.
"""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas


@st.composite
def days(draw):
    hours = draw(st.integers(2, 4))
    energy = st.lists(st.lists(st.floats(0.5, 4), min_size=hours, max_size=hours), min_size=1, max_size=3)
    prices = {
        "p_out": 12.5,
        "q_out": draw(st.floats(11.5, 12)),
        "q_back": draw(st.floats(10.5, 11)),
        "p_back": 10,
    }
    battery = {"capacity": draw(st.floats(0.5, 3)), "keeps": draw(st.floats(0.8, 1))}
    return {**prices, "a": 0.005, "b": 0.005, "demand": draw(energy), "supply": draw(energy), **battery}


cases = days()


def problem(case):
    demand, supply = np.array(case["demand"]), np.array(case["supply"])
    hours = demand.shape[1]
    bought = cp.Variable(demand.shape, name="bought", nonneg=True)
    sold = cp.Variable(supply.shape, name="sold", nonneg=True)
    level = cp.Variable(hours, name="level", nonneg=True)

    def loss(y):
        return case["a"] * cp.square(y) + case["b"] * y

    # (3) and (7), with the best trade with the utility.
    saved = case["p_out"] * cp.minimum(bought - loss(bought), demand) - case["q_out"] * bought
    earned = case["q_back"] * sold - case["p_back"] * (sold + loss(sold))
    charge = (np.eye(hours) - case["keeps"] * np.eye(hours, k=-1)) @ level
    return cp.Problem(
        cp.Maximize(cp.sum(cp.log(1 + saved)) + cp.sum(cp.log(1 + earned))),
        [
            cp.sum(bought, axis=0) + charge == cp.sum(sold, axis=0),  # (9), in each hour
            sold + loss(sold) <= supply,  # (5)
            saved >= 0,  # (4)
            earned >= 0,  # (8)
            level <= case["capacity"],
        ],
    )


def purchases(case, best):
    return best["bought"].sum(axis=1)


claims = {
    "The trades are unique": lemmas.unique("bought"),
    "Storage has falling returns": lemmas.concave("objective", along="capacity", within=(0, 3)),
    "A dearer q_out never helps": lemmas.falls("objective", along="q_out", within=(11, 12.4)),
    "Storage leaves no buyer with less": lemmas.rises(purchases, along="capacity", within=(0, 3)),
}
