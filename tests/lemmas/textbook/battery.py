"""A battery that starts empty and trades at hourly prices, which are now and then negative."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

cases = st.fixed_dictionaries(
    {
        "prices": st.lists(st.floats(-5, 100), min_size=2, max_size=5),
        "capacity": st.floats(0, 10),
        "power": st.floats(1, 5),
        "efficiency": st.floats(0.5, 0.95),
    }
)


def problem(case):
    prices = np.array(case["prices"])
    charge = cp.Variable(len(prices), name="charge", nonneg=True)
    discharge = cp.Variable(len(prices), name="discharge", nonneg=True)
    level = cp.cumsum(case["efficiency"] * charge - discharge)
    energy_limits = [level >= 0, level <= case["capacity"]]
    power_limits = [charge <= case["power"], discharge <= case["power"]]
    profit = prices @ (discharge - charge)
    return cp.Problem(cp.Maximize(profit), energy_limits + power_limits)


def overlap(case, best):
    return np.minimum(best["charge"], best["discharge"])


def positive_prices(case):
    return min(case["prices"]) >= 1


TRUE = {
    # The value of a linear program that maximises is concave in its right-hand side (and often all zero).
    "profit is concave in capacity": lemmas.concave("objective", along="capacity", within=(0, 20)),
    # Charging e less and discharging efficiency * e less keeps the level and earns more.
    "never both ways at positive prices": lemmas.at_most(overlap, 0, assuming=positive_prices),
}

FALSE = {
    # Rare. Prices (-5, -5), capacity 1, power 5, efficiency 0.8: each hour charges 5, discharges 3 or more.
    "never both ways": lemmas.at_most(overlap, 0),
    # Rare. Prices (-5, -5), capacity 1, power 5: profit is 30 at efficiency 0.5, and 15 at 0.8.
    "profit rises with efficiency": lemmas.rises("objective", along="efficiency", within=(0.5, 0.95)),
}
