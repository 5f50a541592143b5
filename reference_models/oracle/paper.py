"""(P1-Bottom) as the paper prints it, a line an equation. The README shows it.

A name that ends in `_s` is a seller's, and has a tilde in the paper. The paper's (5) has a misprint for the
supply, and it says that x, y ≥ 0 only in (EB-Bottom) and (ES-Bottom).

Solvers stall on this form when the energies are far from 1 kWh, so `solve_oracle` uses the rescaled one in
model.py. The tests and the report hold that to this.
"""

from __future__ import annotations

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from reference_models.market import Array, Market, MarketError, Prices, Problem, Side
from reference_models.oracle.model import run_solver
from reference_models.solution import Undecided

# Interior-point methods stall now and then on exponential cones; shorter steps usually get through.
_STEP_FRACTIONS = (0.99, 0.8, 0.6)


def bottom_layer(market: Market, q_out: float, q_back: float) -> cp.Problem:
    p_out, p_back = market.p_out, market.p_back
    d, d_s = market.buyers.demand, market.sellers.supply
    x = cp.Variable(len(d), nonneg=True, name="buyers_x")  # bought from the utility
    y = cp.Variable(len(d), nonneg=True, name="buyers_y")  # bought locally
    x_s = cp.Variable(len(d_s), nonneg=True, name="sellers_x")  # sold to the utility
    y_s = cp.Variable(len(d_s), nonneg=True, name="sellers_y")  # sold locally

    def f(side: Side, y: cp.Variable) -> cp.Expression:  # Assumption 2: the loss
        return cp.multiply(side.a, y**2) + cp.multiply(side.b, y)

    demand_is_met = x + (y - f(market.buyers, y)) >= d  # (1)
    cost = x * p_out + y * q_out  # (2)
    gain = d * p_out - cost  # (3)
    no_buyer_loses = gain >= 0  # (4)
    supply_suffices = x_s + (y_s + f(market.sellers, y_s)) <= d_s  # (5)
    income = p_back * x_s + q_back * y_s  # (6)
    gain_s = income - p_back * d_s  # (7)
    no_seller_loses = gain_s >= 0  # (8)
    balance = cp.sum(y) == cp.sum(y_s)  # (9)

    satisfaction = cp.sum(cp.log(1 + gain)) + cp.sum(cp.log(1 + gain_s))  # Assumption 1
    constraints = [demand_is_met, no_buyer_loses, supply_suffices, no_seller_loses, balance]
    return cp.Problem(cp.Maximize(satisfaction), constraints)


class PrintedAnswer(NamedTuple):
    """A solver's word, with no polish and no certificate: H, and each x and y by its variable's name."""

    satisfaction: float
    trades: dict[str, Array]


def solve_as_printed(market: Market, prices: Prices) -> PrintedAnswer:
    """Hand `bottom_layer` to Clarabel. The market must be of the paper's model, with someone on each side."""
    market.check_prices(prices.q_out, prices.q_back)
    if not (market.is_papers and len(market.buyers) and len(market.sellers)):
        fault = "the printed form needs the paper's model, a buyer and a seller. Use solve_oracle."
        raise MarketError(Problem(("market",), fault))
    problem = bottom_layer(market, prices.q_out, prices.q_back)
    for fraction in _STEP_FRACTIONS:
        result = run_solver(problem, "CLARABEL", {"max_step_fraction": fraction})
        if result is not None and result.status == cp.OPTIMAL:
            trades = {each.name(): np.ravel(result.primal_vars[each.id]) for each in problem.variables()}
            return PrintedAnswer(float(result.opt_val), trades)
    raise Undecided("Clarabel could not solve (P1-Bottom) as printed. Use solve_oracle, which rescales it.")
