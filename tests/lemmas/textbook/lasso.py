"""The lasso with two features, which may be zero or copies of each other."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

PENALTIES = (0, 10)

samples = st.fixed_dictionaries(
    {"x": st.lists(st.floats(-2, 2), min_size=2, max_size=2), "y": st.floats(-3, 3)}
)
cases = st.fixed_dictionaries(
    {"samples": st.lists(samples, min_size=2, max_size=4), "penalty": st.floats(0.1, 10)}
)


def column(case, key):
    return np.array([sample[key] for sample in case["samples"]])


def problem(case):
    coefficient = cp.Variable(2, name="coefficient")
    residual = column(case, "x") @ coefficient - column(case, "y")
    loss = cp.sum_squares(residual) / 2
    return cp.Problem(cp.Minimize(loss + case["penalty"] * cp.norm1(coefficient)))


def sizes(case, best):
    return np.abs(best["coefficient"])


def total_size(case, best):
    return sizes(case, best).sum()


def heavy_penalty(case):
    correlation = column(case, "x").T @ column(case, "y")
    return case["penalty"] >= np.abs(correlation).max()


TRUE = {
    # Add the optimality inequalities at penalties a and b: (b - a) * (norm at b - norm at a) <= 0.
    "the norm falls with the penalty": lemmas.falls(total_size, along="penalty", within=(0.1, 10)),
    # Zero meets the subgradient condition, and at a positive penalty all optima have the same norm.
    "a heavy penalty selects nothing": lemmas.equal("coefficient", 0, assuming=heavy_penalty),
}

FALSE = {
    # Rows x = (2, 1), (1, 0) and y = (3, -0.2): the first size is 0.3 at penalty 0.5, and 0.8 at 1.
    "each coefficient shrinks": lemmas.falls(sizes, along="penalty", within=PENALTIES),
    # Rare and narrow. The same data: at penalties 0, 0.1 and 1 the first size is 0.2, 0 and 0.8.
    "each size is unimodal": lemmas.unimodal(sizes, along="penalty", within=PENALTIES),
}
