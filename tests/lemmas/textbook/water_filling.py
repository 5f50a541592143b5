"""A budget of power shared among noisy channels, for the highest total rate."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

cases = st.fixed_dictionaries(
    {"noise": st.lists(st.floats(0.01, 10), min_size=2, max_size=5), "budget": st.floats(0.1, 20)}
)


def problem(case):
    noise = np.array(case["noise"])
    power = cp.Variable(len(noise), name="power", nonneg=True)
    budget = cp.sum(power) <= case["budget"]
    rate = cp.sum(cp.log1p(power / noise))
    return cp.Problem(cp.Maximize(rate), [budget]), {"price": budget}


TRUE = {
    # The rate is strictly concave, although it is nearly flat when the water is deep.
    "the allocation is unique": lemmas.unique("power"),
    # Each power is max(level - noise, 0), and the level rises with the budget.
    "each power rises with the budget": lemmas.rises("power", along="budget", within=(0.1, 20)),
}

FALSE = {
    # Noise (1, 5): at budgets 2, 4 and 6 the second channel gets 0, 0 and 1.
    "each power is concave in the budget": lemmas.concave("power", along="budget", within=(0.1, 20)),
}
