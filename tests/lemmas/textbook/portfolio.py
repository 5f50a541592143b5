"""A long-only mean-variance portfolio of independent assets, in daily returns: all numbers are small."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

AVERSIONS = (0.5, 50)

assets = st.fixed_dictionaries({"mean": st.floats(0, 0.002), "volatility": st.floats(0.005, 0.03)})
cases = st.fixed_dictionaries(
    {"assets": st.lists(assets, min_size=2, max_size=5), "aversion": st.floats(*AVERSIONS)}
)


def column(case, key):
    return np.array([asset[key] for asset in case["assets"]])


def problem(case):
    weight = cp.Variable(len(case["assets"]), name="weight", nonneg=True)
    gain = column(case, "mean") @ weight
    risk = column(case, "volatility") ** 2 @ cp.square(weight)
    return cp.Problem(cp.Maximize(gain - case["aversion"] * risk / 2), [cp.sum(weight) == 1])


def variance(case, best):
    return column(case, "volatility") ** 2 @ best["weight"] ** 2


def riskiest_weight(case, best):
    return best["weight"][column(case, "volatility").argmax()]


def expected_return(case, best):
    return column(case, "mean") @ best["weight"]


def equal_weight_return(case, best):
    return column(case, "mean").mean()


TRUE = {
    # Add the optimality inequalities at aversions a and b: (b - a) * (variance at b - variance at a) <= 0.
    "variance falls with aversion": lemmas.falls(variance, along="aversion", within=AVERSIONS),
    # With t = 1 / aversion, a weight is max(t * mean - v(t), 0) / volatility**2 for one convex function v.
    "each weight is unimodal in aversion": lemmas.unimodal("weight", along="aversion", within=AVERSIONS),
}

FALSE = {
    # Means (0.001, 0), volatilities (0.01, 0.02): the second weight is 0 at aversion 5, and 0.16 at 50.
    "caution sells the riskiest asset": lemmas.falls(riskiest_weight, along="aversion", within=AVERSIONS),
    # Means (0, 0.001), volatilities (0.01, 0.02), aversion 50: the return is 0.00024, against 0.0005.
    "the optimum earns more than equal weights": lemmas.at_least(expected_return, equal_weight_return),
}
