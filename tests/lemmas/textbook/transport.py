"""Shipping from two plants to two markets at the least cost."""

import math

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas


def pairs(elements):
    return st.lists(elements, min_size=2, max_size=2)


cases = st.fixed_dictionaries(
    {
        "supply": pairs(st.floats(30, 80)),
        "demand": pairs(st.floats(10, 55)),
        "cost": pairs(pairs(st.floats(0, 10))),
    }
)


def problem(case):
    shipped = cp.Variable((2, 2), name="shipped", nonneg=True)
    plants = cp.sum(shipped, axis=1) <= np.array(case["supply"])
    markets = cp.sum(shipped, axis=0) >= np.array(case["demand"])
    cost = cp.sum(cp.multiply(np.array(case["cost"]), shipped))
    return cp.Problem(cp.Minimize(cost), [plants, markets]), {"price": markets}


def enough_supply(case):
    needs = [-demand for demand in case["demand"]]
    return math.fsum(case["supply"] + needs) >= 0


def with_extra_trade(case, extra):
    """Plant 0 makes more, and market 1 takes as much more."""
    supply = [case["supply"][0] + extra, case["supply"][1]]
    demand = [case["demand"][0], case["demand"][1] + extra]
    return {**case, "supply": supply, "demand": demand}


TRUE = {
    # Ship supply[i] * demand[j] / total supply on each route. With no slack there is no interior point.
    "enough supply can be shipped": lemmas.feasible(assuming=enough_supply),
}

FALSE = {
    # Rare. Supply (30, 30) cannot meet demand (50, 50).
    "there is always a plan": lemmas.feasible(),
    # Rare. Supply (40, 40), demand (50, 20), cost ((1, 2), (10, 1)): 160 with no extra, 80 with 10 extra.
    "shipping more costs more": lemmas.rises(
        "objective", along=with_extra_trade, within=(0, 20), assuming=enough_supply
    ),
}
