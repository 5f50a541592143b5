"""Alg-Ex: try every pair of prices on a grid.

The paper leaves open the grid (here K equal steps from p_back to p_out, ends included) and ties (the lowest
q_back, then the lowest q_out). The bottom layer is solved exactly, where the paper stops A1 at ε.
"""

from __future__ import annotations

import numpy as np

from reference_models.fast import solve_fast, solve_fast_many
from reference_models.market import Market, Prices, check_gain
from reference_models.pricing.result import Pricing, check_count

_PAIRS_PER_PASS = 50_000


def price_exhaustive(market: Market, gain: float = 0.0, grid: int = 1000) -> Pricing:
    """The best grid point that earns Γ, from (K + 1)(K + 2)/2 bottom-layer solves, where K is `grid`."""
    gain = check_gain(gain)
    check_count("grid", grid)
    levels = np.linspace(market.p_back, market.p_out, grid + 1)
    best, best_prices, solves = -np.inf, None, 0
    rows = max(_PAIRS_PER_PASS // len(levels), 1)
    for first in range(0, len(levels), rows):
        backs, outs = np.nonzero(np.arange(len(levels))[first : first + rows, None] <= np.arange(len(levels)))
        q_out, q_back = levels[outs], levels[first + backs]
        sweep = solve_fast_many(market, q_out, q_back)
        solves += len(q_out)
        values = np.where(sweep.manager_gain >= gain, sweep.satisfaction, -np.inf)
        top = values.argmax()
        if values[top] > best:
            best, best_prices = values[top], Prices(q_out[top], q_back[top])
    if best_prices is None:
        return Pricing("not-found", solves)
    return Pricing("found", solves, solve_fast(market, best_prices))
