"""An electric car charges over a few hours, and pays for energy and for its peak, in kWh and cents."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

# Tariffs are quoted in whole cents. Three hours at the slowest charger cover the largest need.
cases = st.fixed_dictionaries(
    {
        "prices": st.lists(st.integers(5, 40), min_size=3, max_size=4),
        "peak_fee": st.integers(0, 40),
        "need": st.floats(5, 20),
        "charger": st.floats(7, 11),
    }
)


def problem(case):
    charge = cp.Variable(len(case["prices"]), name="charge", nonneg=True)
    peak = cp.Variable(name="peak")
    limits = [cp.sum(charge) == case["need"], charge <= peak, peak <= case["charger"]]
    bill = np.array(case["prices"]) @ charge + case["peak_fee"] * peak
    return cp.Problem(cp.Minimize(bill), limits), {}


def with_scaled_prices(case, factor):
    return {**case, "prices": [factor * price for price in case["prices"]]}


def prices_differ(case):
    return len(set(case["prices"])) == len(case["prices"])


TRUE = {
    # Add the optimality inequalities at two fees: (fee2 - fee1) * (peak2 - peak1) <= 0.
    # Whole fees land exactly on the ties between one step and the next.
    "The peak falls with its fee": lemmas.falls("peak", along="peak_fee", within=range(0, 41)),
    # The bill is the least of functions that are affine in the factor, over a fixed set of schedules.
    "The bill is concave in the level of prices": lemmas.concave(
        "objective", along=with_scaled_prices, within=(0, 3)
    ),
}

FALSE = {
    # Rare. The fee can equal a gap between prices. With prices (10, 17, 35), fee 7, need 8 and charger 10,
    # both (8, 0, 0) and (4, 4, 0) cost 136, which is the least.
    "Distinct prices give one schedule": lemmas.unique("charge", assuming=prices_differ),
}
