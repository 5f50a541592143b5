"""One plain solve: what a user would write without this toolkit."""

import warnings

import cvxpy as cp
import numpy as np

from reference_models import Buyers, Market, Prices, Sellers
from reference_models.oracle.solve import available_solvers

PRICES = Prices(11.5, 11)
SOLVER = available_solvers()[0]


def paper_market(side, seed):
    a = np.random.default_rng(seed).uniform(0.0025, 0.0075, (2, side))
    return Market(12.5, 10, Buyers(1.25, a[0], 0.005), Sellers(1.25, a[1], 0.005))


def plain_solve(market, prices=PRICES):
    """Build (P1-Bottom) for this market and solve it. The result is H on the solver's word, or None."""
    buyers, sellers = market.buyers, market.sellers
    x, y = cp.Variable(len(buyers), nonneg=True), cp.Variable(len(buyers), nonneg=True)
    u, v = cp.Variable(len(sellers), nonneg=True), cp.Variable(len(sellers), nonneg=True)
    saved = market.p_out * (buyers.demand - x) - prices.q_out * y
    earned = market.p_back * (u - sellers.supply) + prices.q_back * v
    constraints = [
        x + y - cp.multiply(buyers.a, cp.square(y)) - cp.multiply(buyers.b, y) >= buyers.demand,
        u + v + cp.multiply(sellers.a, cp.square(v)) + cp.multiply(sellers.b, v) <= sellers.supply,
        saved >= 0,
        earned >= 0,
        cp.sum(y) == cp.sum(v),
    ]
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(1 + saved)) + cp.sum(cp.log(1 + earned))), constraints)
    with warnings.catch_warnings(action="ignore"):
        try:
            return problem.solve(solver=SOLVER)
        except cp.SolverError:
            return None
