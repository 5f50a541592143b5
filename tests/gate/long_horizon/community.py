"""Homes with solar panels and batteries trade over a day, in kW, kWh and euros."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from tests.gate.long_horizon.common import bump, daily_load, noise, pinned, scaled, seeds, solve

HOURS = 24
EFFICIENCY = 0.95
FEED_IN = 0.06
WEAR = 0.004

cases = st.fixed_dictionaries(
    {"seed": seeds, "homes": st.integers(10, 17), "tariff": st.floats(0.18, 0.35), "sun": st.floats(0.3, 1)}
)


def data(case):
    rng = np.random.default_rng(case["seed"])
    homes = case["homes"]
    return {
        "fixed": rng.uniform(0.5, 2, (homes, 1)) * daily_load(HOURS) * noise(rng, 0.2, (homes, HOURS)),
        "solar": case["sun"] * rng.uniform(1, 6, (homes, 1)) * bump(HOURS, 13, 3),
        "value": rng.uniform(0.6, 0.9, (homes, HOURS)),
        "slope": rng.uniform(0.3, 0.8, (homes, 1)),
        "capacity": rng.uniform(3, 10, (homes, 1)),
        "tariff": case["tariff"] * (0.8 + 0.5 * bump(HOURS, 19, 3)) * noise(rng, 0.05, HOURS),
    }


def model(d):
    shape = d["fixed"].shape
    flexible = cp.Variable(shape, name="flexible", nonneg=True)
    charge = cp.Variable(shape, name="charge", nonneg=True)
    discharge = cp.Variable(shape, name="discharge", nonneg=True)
    bought = cp.Variable(HOURS, name="bought", nonneg=True)
    sold = cp.Variable(HOURS, name="sold", nonneg=True)
    start = d["capacity"] / 2
    stored = start + cp.cumsum(EFFICIENCY * charge - discharge / EFFICIENCY, axis=1)
    net = d["fixed"] + flexible + charge - discharge - d["solar"]
    balance = cp.sum(net, axis=0) == bought - sold
    storage = [stored >= 0, stored <= d["capacity"], stored[:, -1:] >= start, charge <= 3, discharge <= 3]
    utility = cp.sum(cp.multiply(d["value"], flexible) - cp.multiply(d["slope"] / 2, cp.square(flexible)))
    bill = d["tariff"] @ bought + 0.001 * cp.sum_squares(bought) - FEED_IN * cp.sum(sold)
    wear = WEAR * (cp.sum_squares(charge) + cp.sum_squares(discharge))
    return cp.Problem(cp.Maximize(utility - bill - wear), [balance, *storage]), {"price": balance}


def problem(case):
    return model(data(case))


def right(case):
    return solve(problem(case))


def load_held_low(case):
    """Home 3's flexible load at 19:00 is 25% too low."""
    return pinned(problem(case), "flexible", (3, 19), 0.75)


def slope_misread(case):
    """The last home's demand slope is read 10% too high."""
    return solve(model(scaled(data(case), "slope", -1, 1.1)))


def battery_undersized(case):
    """Home 0's battery is taken to hold 30% less than it does."""
    return solve(model(scaled(data(case), "capacity", 0, 0.7)))


def evening_price_high(case):
    """Only the price at 18:00 is wrong: 5% too high."""
    return scaled(right(case), "price", 18, 1.05)


def noon_price_low(case):
    """Only the price at 12:00 is wrong: 20% too low."""
    return scaled(right(case), "price", 12, 0.8)


WRONG = [load_held_low, slope_misread, battery_undersized, evening_price_high, noon_price_low]
