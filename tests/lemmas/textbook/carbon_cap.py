"""Coal, gas and clean power meet a year's demand under a cap on emissions, in MWh, tonnes and dollars."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

# Tonnes per MWh of coal, gas and clean power.
RATES = np.array([1.0, 0.4, 0.0])

# Whole costs let gas tie with a mix of the other two.
cases = st.fixed_dictionaries(
    {
        "demand": st.floats(1e6, 5e6),
        "cap": st.floats(1e5, 6e6),
        "costs": st.tuples(st.integers(20, 30), st.integers(35, 80), st.integers(85, 120)),
    }
)


def problem(case):
    output = cp.Variable(3, name="output", nonneg=True)
    balance = case["demand"] - cp.sum(output) == 0
    cap = RATES @ output <= case["cap"]
    cost = np.array(case["costs"]) @ output
    return cp.Problem(cp.Minimize(cost), [balance, cap]), {"power_price": balance, "carbon_price": cap}


def tight_to_slack(case):
    return 0.05 * case["demand"], 1.25 * case["demand"]


def gas_output(case, best):
    return best["output"][1]


def auction_revenue(case, best):
    return case["cap"] * best["carbon_price"]


TRUE = {
    # If gas beats the mix of coal and clean power that emits as much, it displaces clean power up to a cap
    # of 0.4 of demand, and then yields to coal. If not, no gas at all is optimal at every cap.
    "Gas output has one hump in the cap": lemmas.unimodal(gas_output, along="cap", within=tight_to_slack),
    # The power price is the least of cost + rate * carbon price, and the carbon price falls, in steps,
    # because cost is convex in the cap.
    "A looser cap lowers the power price": lemmas.falls("power_price", along="cap", within=tight_to_slack),
}

FALSE = {
    # Revenue is a sawtooth. With demand 1e6 and costs (20, 50, 100), caps of 3.6e5, 4.4e5 and 9e5
    # raise 45e6, 22e6 and 45e6.
    "Auction revenue has one hump in the cap": lemmas.unimodal(
        auction_revenue, along="cap", within=tight_to_slack
    ),
    # Gas displaces coal, but a tight cap drives out gas too. With demand 1e6 and costs (20, 50, 100),
    # gas output is 2.5e5 at a cap of 1e5, and 9e5 at a cap of 3.6e5.
    "A looser cap means less gas": lemmas.falls(gas_output, along="cap", within=tight_to_slack),
}
