"""A DC power flow on six buses over a day, with nodal prices, in MW and dollars."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from tests.gate.long_horizon.common import daily_load, noise, pinned, scaled, seeds, solve

HOURS = 24
BUSES = 6
LINES = np.array([(0, 1), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (4, 5)])
INCIDENCE = np.eye(BUSES)[LINES[:, 0]] - np.eye(BUSES)[LINES[:, 1]]
PLANTS = np.eye(BUSES)[:, [0, 2, 4]]
CAPACITY = np.array([[500], [300], [300]])
FUEL = np.array([[18], [32], [48]])
CURVE = np.array([[0.01], [0.03], [0.05]])
SHARE = np.array([[0.05], [0.2], [0.1], [0.2], [0.2], [0.25]])
LOST_LOAD = 9000

cases = st.fixed_dictionaries({"seed": seeds, "peak": st.floats(500, 750), "limit": st.floats(170, 220)})


def data(case):
    rng = np.random.default_rng(case["seed"])
    return {
        "demand": case["peak"] * SHARE * daily_load(HOURS) * noise(rng, 0.08, (BUSES, HOURS)),
        "fuel": FUEL * noise(rng, 0.12, FUEL.shape),
        "susceptance": rng.uniform(800, 1200, (len(LINES), 1)),
        "limit": np.full((len(LINES), HOURS), case["limit"]),
    }


def model(d):
    output = cp.Variable((len(FUEL), HOURS), name="output", nonneg=True)
    shed = cp.Variable((BUSES, HOURS), name="shed", nonneg=True)
    angle = cp.Variable((BUSES, HOURS), name="angle")
    flow = cp.multiply(d["susceptance"], INCIDENCE @ angle)
    balance = INCIDENCE.T @ flow + d["demand"] - shed == PLANTS @ output
    limits = [flow <= d["limit"], flow >= -d["limit"], output <= CAPACITY, shed <= d["demand"]]
    fuel = cp.sum(cp.multiply(d["fuel"], output) + cp.multiply(CURVE, cp.square(output)))
    cost = fuel + LOST_LOAD * cp.sum(shed)
    return cp.Problem(cp.Minimize(cost), [balance, angle[0] == 0, *limits]), {"price": balance}


def problem(case):
    return model(data(case))


def right(case):
    return solve(problem(case))


def line_derated(case):
    """The limit of the line from bus 0 to bus 3 at 19:00 is read 15% too low."""
    return solve(model(scaled(data(case), "limit", (1, 19), 0.85)))


def cheap_plant_held_low(case):
    """Plant 0's output at 03:00 is 6% too low."""
    return pinned(problem(case), "output", (0, 3), 0.94)


def price_without_congestion(case):
    """Only bus 5's price at 19:00 is wrong: it is the reference bus's price."""
    reply = right(case)
    reply["price"][5, 19] = reply["price"][0, 19]
    return reply


def load_bus_price_high(case):
    """Only bus 3's price at 08:00 is wrong: 3% too high."""
    return scaled(right(case), "price", (3, 8), 1.03)


def plant_bus_price_low(case):
    """Only bus 2's price in the last hour is wrong: 12% too low."""
    return scaled(right(case), "price", (2, -1), 0.88)


WRONG = [
    line_derated,
    cheap_plant_held_low,
    price_without_congestion,
    load_bus_price_high,
    plant_bus_price_low,
]
