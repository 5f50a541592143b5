"""Five plants with ramp limits meet demand for a week, in MW and dollars, with a penalty on lost load."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from tests.gate.long_horizon.common import daily_load, noise, pinned, scaled, seeds, solve

HOURS = 168
CAPACITY = np.array([[900], [700], [600], [400], [300]])
RAMP = np.array([[40], [90], [180], [250], [300]])
FUEL = np.array([[10], [26], [36], [55], [110]])
CURVE = np.array([[0.002], [0.01], [0.015], [0.03], [0.06]])

cases = st.fixed_dictionaries(
    {"seed": seeds, "peak": st.floats(2000, 2700), "lost_load": st.floats(3000, 15000)}
)


def data(case):
    rng = np.random.default_rng(case["seed"])
    week = np.repeat([1, 1, 1, 1, 1, 0.88, 0.84], 24)
    return {
        "demand": case["peak"] * week * daily_load(HOURS) * noise(rng, 0.03, HOURS),
        "fuel": np.tile(FUEL * noise(rng, 0.1, FUEL.shape), HOURS),
        "capacity": np.tile(CAPACITY, HOURS),
        "lost_load": case["lost_load"],
    }


def model(d):
    output = cp.Variable(d["fuel"].shape, name="output", nonneg=True)
    shed = cp.Variable(HOURS, name="shed", nonneg=True)
    step = cp.diff(output, axis=1)
    balance = d["demand"] - shed == cp.sum(output, axis=0)
    fuel = cp.sum(cp.multiply(d["fuel"], output) + cp.multiply(CURVE, cp.square(output)))
    constraints = [balance, output <= d["capacity"], step <= RAMP, step >= -RAMP]
    return cp.Problem(cp.Minimize(fuel + d["lost_load"] * cp.sum(shed)), constraints), {"price": balance}


def problem(case):
    return model(data(case))


def right(case):
    return solve(problem(case))


def plant_held_low(case):
    """Plant 1's output at 09:00 on Thursday is 10% too low."""
    return pinned(problem(case), "output", (1, 81), 0.9)


def base_plant_derated(case):
    """Plant 0's capacity in the first hour is read 5% too low."""
    return solve(model(scaled(data(case), "capacity", (0, 0), 0.95)))


def fuel_misread(case):
    """Plant 1's fuel cost at 08:00 on Tuesday is read 50% too high."""
    return solve(model(scaled(data(case), "fuel", (1, 32), 1.5)))


def night_price_high(case):
    """Only the price at 03:00 on Saturday is wrong: 8% too high."""
    return scaled(right(case), "price", 123, 1.08)


def peak_price_stale(case):
    """Only the price at 19:00 on Wednesday is wrong: it is the price of two hours before."""
    reply = right(case)
    reply["price"][67] = reply["price"][65]
    return reply


WRONG = [plant_held_low, base_plant_derated, fuel_misread, night_price_high, peak_price_stale]
