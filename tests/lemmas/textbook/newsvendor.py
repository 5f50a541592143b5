"""A newsvendor maximises the mean profit of the worst share of equally likely days, which is its CVaR."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

cases = st.fixed_dictionaries(
    {
        "demand": st.lists(st.floats(100, 1000), min_size=3, max_size=5),
        "price": st.floats(10, 15),
        "cost": st.floats(1, 2.7),
        "shortage_fee": st.floats(0, 1),
        "tail": st.floats(0.1, 1),
    }
)


def problem(case):
    demand = np.array(case["demand"])
    order = cp.Variable(name="order", nonneg=True)
    threshold = cp.Variable(name="threshold")
    sales = case["price"] * cp.minimum(order, demand)
    fees = case["shortage_fee"] * cp.pos(demand - order)
    profit = sales - fees - case["cost"] * order
    shortfall = cp.sum(cp.pos(threshold - profit)) / (case["tail"] * len(demand))
    return cp.Problem(cp.Maximize(threshold - shortfall), [order <= 1000]), {}


def mean_profit(case, best):
    demand = np.array(case["demand"])
    sold = np.minimum(best["order"], demand)
    income = case["price"] * sold - case["shortage_fee"] * (demand - sold)
    return income.mean() - case["cost"] * best["order"]


TRUE = {
    # The cost is the same on every day, so the objective is g(order) - cost * order. Adding the optimality
    # inequalities at two costs shows that the order falls. It does so in steps.
    "The order falls with its cost": lemmas.falls("order", along="cost", within=(0, 16)),
    # The mean of the worst days is at most the mean of all. They are equal if the tail is 1 or days agree.
    "The tail profit is at most the mean profit": lemmas.at_most("objective", mean_profit),
}

FALSE = {
    # Rare. Caution hedges the fee on the busiest day too. With demand (100, 100, 100, 100, 1000), price 10,
    # cost 2.6 and fee 1, the order is 181.8 at tail 0.1, and 100 at tail 1.
    "A bolder vendor orders more": lemmas.rises("order", along="tail", within=(0.1, 1)),
    # A cautious order equalises the profits of the slowest and busiest days. With demand (100, 500, 1000),
    # cost 1, fee 1 and tail 0.2, the order is 181.8 at price 10, and 156.25 at price 15.
    "The order rises with the selling price": lemmas.rises("order", along="price", within=(10, 15)),
}
