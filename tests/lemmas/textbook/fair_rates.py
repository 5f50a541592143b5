"""Proportionally fair rates, in Mbit a second: one flow crosses three links, each with a local flow."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

cases = st.fixed_dictionaries(
    {
        "capacity": st.lists(st.floats(1, 10), min_size=3, max_size=3),
        "local_weights": st.lists(st.floats(1, 4), min_size=3, max_size=3),
        "through_weight": st.floats(0.5, 3),
    }
)


def problem(case):
    through = cp.Variable(name="through")
    local = cp.Variable(3, name="local")
    links = through + local <= np.array(case["capacity"])
    through_utility = case["through_weight"] * cp.log(through)
    local_utility = np.array(case["local_weights"]) @ cp.log(local)
    return cp.Problem(cp.Maximize(through_utility + local_utility), [links]), {"toll": links}


def toll_income(case, best):
    return np.array(case["capacity"]) @ best["toll"]


def total_weight(case, best):
    return case["through_weight"] + sum(case["local_weights"])


def throughput(case, best):
    return best["through"] + best["local"].sum()


def half_the_narrowest_link(case, best):
    return min(case["capacity"]) / 2


def locals_outweigh_the_through_flow(case):
    return case["through_weight"] <= sum(case["local_weights"])


TRUE = {
    # Each flow's rate times the tolls on its route equals its weight, and every link is full. Sum over flows.
    "Toll income equals the total weight": lemmas.equal(toll_income, total_weight),
    # The rate x solves w / x = sum of w_i / (c_i - x). Raising a c_i lowers the right side, so x rises.
    "The through flow gains from a wider link": lemmas.rises(
        "through", along=("capacity", 1), within=(1, 10)
    ),
}

FALSE = {
    # Rare. What the through flow gains, two other flows lose. With weights 3 and (1, 1, 1) and the other
    # links at 10, throughput is 19.52 with the first link at 1, and 18.47 with it at 4.
    "A wider link raises throughput": lemmas.rises(throughput, along=("capacity", 0), within=(1, 10)),
    # Rare. Only the local flow on the narrow link pushes back much. With weights 3 and (1, 2, 2) and
    # capacities (1, 10, 10), the through flow gets 0.73.
    "An outweighed through flow takes at most half of any link": lemmas.at_most(
        "through", half_the_narrowest_link, assuming=locals_outweigh_the_through_flow
    ),
}
