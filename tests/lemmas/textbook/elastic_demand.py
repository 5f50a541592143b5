"""Consumers with linear demand share a feeder under a tariff, in Wh (about 1e5) and $/Wh (about 1e-4)."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

# A consumer buys its whole size when energy is free, and nothing when it costs its value.
consumers = st.fixed_dictionaries({"value": st.floats(1e-4, 5e-4), "size": st.floats(1e5, 1e6)})
cases = st.fixed_dictionaries(
    {
        "consumers": st.lists(consumers, min_size=1, max_size=4),
        "supply": st.floats(1e4, 3e5),
        "tariff": st.floats(0, 5e-5),
    }
)


def column(case, key):
    return np.array([consumer[key] for consumer in case["consumers"]])


def problem(case):
    value = column(case, "value")
    slope = value / column(case, "size")
    bought = cp.Variable(len(value), name="bought", nonneg=True)
    feeder = cp.sum(bought) <= case["supply"]
    surplus = (value - case["tariff"]) @ bought - slope @ cp.square(bought) / 2
    return cp.Problem(cp.Maximize(surplus), [feeder]), {"price": feeder}


def total_bought(case, best):
    return best["bought"].sum()


def revenue(case, best):
    return case["tariff"] * total_bought(case, best)


def supply(case, best):
    return case["supply"]


def past_the_top_value(case):
    return 0, 1.25 * column(case, "value").max()


def one_consumer(case):
    return len(case["consumers"]) == 1


TRUE = {
    # The price is max(p - tariff, 0), where p is the charge at which demand meets supply.
    "the price is convex in the tariff": lemmas.convex("price", along="tariff", within=past_the_top_value),
    # Revenue is the lesser of a rising line and a concave parabola, and then zero.
    "revenue from one consumer is unimodal": lemmas.unimodal(
        revenue, along="tariff", within=past_the_top_value, assuming=one_consumer
    ),
}

FALSE = {
    # Rare, narrow. Values (1e-4, 5e-4), sizes (1e6, 1e5), supply 2e5: 16, 8, 12.5 at 8e-5, 1e-4, 2.5e-4.
    "revenue is unimodal": lemmas.unimodal(revenue, along="tariff", within=past_the_top_value),
    # Rare. One consumer of value 1e-4 and size 1e5, tariff 5e-5, supply 2e5: only 5e4 is bought.
    "a low tariff fills the feeder": lemmas.equal(total_bought, supply),
}
