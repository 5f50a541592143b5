"""Two more ways to read Alg-BM. Each differs from `price_brent` in one thing, and solves every step.

Both can stop far from the best prices in the paper's setting: see docs/maths/proposition-3.md.
"""

from __future__ import annotations

import math

import numpy as np

from reference_models.a1 import NotConverged, default_bracket
from reference_models.batch import total
from reference_models.fast import Exchange, solve_fast_many
from reference_models.market import Array, Market, Prices
from reference_models.pricing.brent import OutOfReach, Visit, top_layer
from reference_models.solution import Solution

_MOST_ROUNDS = 200


def visits_on_a_fixed_grid(market: Market, gain: float, grid: int, out_of_reach: OutOfReach) -> list[Visit]:
    """The linear search tries Alg-Ex's prices p_back + iε, and not q_back + iε."""
    levels = np.linspace(market.p_back, market.p_out, grid + 1)

    def visit_at(q_back: float) -> Visit:
        q_out = levels[levels >= q_back]
        sweep = solve_fast_many(market, q_out, q_back)
        earning = np.flatnonzero(sweep.manager_gain >= gain)
        if not earning.size:
            return _out_of_reach(q_back, sweep.manager_gain, gain, out_of_reach)
        first = int(earning[0])
        return Visit(q_back, float(q_out[first]), float(sweep.satisfaction[first]), first + 1)

    return top_layer(market, (market.p_out - market.p_back) / grid, visit_at)


def visits_with_a1(market: Market, gain: float, grid: int, out_of_reach: OutOfReach) -> list[Visit]:
    """The bottom layer is A1, stopped at an imbalance of ε kWh. (13) and H are taken from its trades."""
    step = (market.p_out - market.p_back) / grid

    def visit_at(q_back: float) -> Visit:
        steps = math.floor((market.p_out - q_back) / step) + 1 if gain else 1
        q_out = np.minimum(q_back + step * np.arange(steps), market.p_out)
        bought, sold, multiplier = a1_at_each(market, q_out, q_back, step)
        earned = q_out * total(bought) - q_back * total(sold)
        # With Γ = 0, Proposition 4 skips the search.
        earning = np.flatnonzero(earned >= gain) if gain else np.arange(1)
        if not earning.size:
            return _out_of_reach(q_back, earned, gain, out_of_reach)
        first = int(earning[0])
        prices = Prices(float(q_out[first]), q_back)
        trades = Solution.of(market, prices, bought[:, first], sold[:, first], float(multiplier[first]))
        return Visit(q_back, prices.q_out, trades.satisfaction, first + 1)

    return top_layer(market, step, visit_at)


@np.errstate(all="ignore")
def a1_at_each(market: Market, q_out: Array, q_back: float, epsilon: float) -> tuple[Array, Array, Array]:
    """`solve_a1` at many q_out at once: the energy bought, the energy sold and λ, a column for each."""
    exchange = Exchange(market, q_out, np.full(len(q_out), q_back))
    low, high = (np.full(len(q_out), end) for end in default_bracket(market))
    for _ in range(_MOST_ROUNDS):
        multiplier = (low + high) / 2
        bought, sold = exchange.responses(multiplier)
        imbalance = total(bought) - total(sold)
        if np.all(np.abs(imbalance) <= epsilon):
            return bought, sold, multiplier
        # A column that has converged keeps its bracket, and so its λ.
        low = np.where(imbalance < -epsilon, multiplier, low)
        high = np.where(imbalance > epsilon, multiplier, high)
    raise NotConverged(f"A1 did not converge at q_back = {q_back:.6g} within {_MOST_ROUNDS} rounds.")


def _out_of_reach(q_back: float, earned: Array, gain: float, reading: OutOfReach) -> Visit:
    satisfaction = float(earned.max()) - gain if reading == "shortfall" else 0.0
    return Visit(q_back, None, satisfaction, len(earned))
