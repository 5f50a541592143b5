"""Find the long-only portfolio with the best Sharpe ratio, at a risk-free rate of 0.

In the usual convex form, `holdings` are the weights times `scale`, chosen so that the expected return is 1.
"""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify.strategies import matrices


@st.composite
def markets(draw):
    loadings = np.array(draw(matrices(low=-3, high=3))) / 10
    assets = loadings.shape[1]
    covariance = loadings.T @ loadings + 0.01 * np.eye(assets)
    (percents,) = draw(matrices(rows=(1, 1), columns=(assets, assets), low=1, high=20))
    return {"returns": [percent / 100 for percent in percents], "covariance": covariance.tolist()}


cases = markets()


def problem(case):
    returns, covariance = np.array(case["returns"]), np.array(case["covariance"])
    holdings = cp.Variable(len(returns), name="holdings", nonneg=True)
    scale = cp.Variable(name="scale")
    variance = cp.quad_form(holdings, covariance)
    return cp.Problem(cp.Minimize(variance), [returns @ holdings == 1, cp.sum(holdings) == scale])
