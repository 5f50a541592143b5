"""A reservoir that starts empty and may not spill sells water, in cubic metres and thousands of euros."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

WEEKS = 4

cases = st.fixed_dictionaries(
    {
        "inflow": st.lists(st.floats(0, 3e6), min_size=WEEKS, max_size=WEEKS),
        "prices": st.lists(st.floats(1e-4, 5e-4), min_size=WEEKS, max_size=WEEKS),
        "turbine": st.floats(2e6, 3e6),
        "size": st.floats(5e5, 2e6),
    }
)


def problem(case):
    release = cp.Variable(WEEKS, name="release", nonneg=True)
    level = cp.cumsum(np.array(case["inflow"]) - release)
    limits = [release <= case["turbine"], level >= 0, level <= case["size"]]
    return cp.Problem(cp.Maximize(np.array(case["prices"]) @ release), limits), {}


def each_week_fits(case):
    return max(case["inflow"]) <= case["turbine"] + case["size"] / WEEKS


def the_total_fits(case):
    return sum(case["inflow"]) <= WEEKS * case["turbine"] + case["size"]


def first_release(case, best):
    return best["release"][0]


TRUE = {
    # Release all that the turbine can take. The level then gains at most size / WEEKS in a week.
    "No spill is needed if each week's inflow fits": lemmas.feasible(assuming=each_week_fits),
}

FALSE = {
    # Rare. A flood cannot use the turbine's idle weeks. With inflow (3e6, 0, 0, 0), turbine 2e6 and
    # size 6e5, the first week leaves 1e6 to store.
    "No spill is needed if the total inflow fits": lemmas.feasible(assuming=the_total_fits),
    # The first water is kept for a better week. With prices (1e-4, 5e-4, 3e-4, 2e-4), no later inflow,
    # turbine 2e6 and size 1e6, first inflows of 0, 1e6 and 2e6 give first releases of 0, 0 and 1e6.
    "The first release is concave in the first inflow": lemmas.concave(
        first_release, along=("inflow", 0), within=(0, 2e6)
    ),
}
