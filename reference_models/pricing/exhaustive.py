"""Alg-Ex: try every pair of prices on a grid.

The paper leaves open the grid (here K equal steps from p_back to p_out, ends included) and ties (the lowest
q_back, then the lowest q_out). The bottom layer is solved exactly, where the paper stops A1 at ε.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reference_models.fast import solve_fast, solve_fast_many
from reference_models.market import Market, Prices, check_gain
from reference_models.pricing.grid import earns
from reference_models.pricing.result import Pricing, check_count

_PAIRS_PER_PASS = 50_000


def price_exhaustive(market: Market, gain: float = 0.0, grid: int = 1000) -> Pricing:
    """Run the paper's Alg-Ex: solve at all (K + 1)(K + 2)/2 pairs of prices on a grid.

    Args:
        market: The market.
        gain: Γ, what the manager must earn, in cents.
        grid: The paper's K, the number of steps from p_back to p_out.

    Returns:
        A `Pricing` with the best pair that earns Γ. Its status is "found" or "not-found".

    Raises:
        MarketError: If an argument is out of range.
    """
    return price_exhaustive_many(market, [gain], grid)[0]


def price_exhaustive_many(market: Market, gains: Sequence[float], grid: int = 1000) -> list[Pricing]:
    """Alg-Ex for several values of Γ from one pass, since the grid does not depend on Γ."""
    gains = [check_gain(gain) for gain in gains]
    check_count("grid", grid)
    levels = np.linspace(market.p_back, market.p_out, grid + 1)
    step = (market.p_out - market.p_back) / grid
    indices = np.arange(len(levels))
    best: list[tuple[float, Prices | None]] = [(-np.inf, None)] * len(gains)
    solves, rows = 0, max(_PAIRS_PER_PASS // len(levels), 1)
    for first in range(0, len(levels), rows):
        backs, outs = np.nonzero(indices[first : first + rows, None] <= indices)
        backs += first
        q_out, q_back, spread = levels[outs], levels[backs], step * (outs - backs)
        sweep = solve_fast_many(market, q_out, q_back)
        solves += len(q_out)
        for index, gain in enumerate(gains):
            values = np.where(earns(market, gain, q_out, q_back, spread, sweep), sweep.satisfaction, -np.inf)
            top = values.argmax()
            if values[top] > best[index][0]:
                best[index] = values[top], Prices(q_out[top], q_back[top])
    return [
        Pricing("found", solves, solve_fast(market, prices)) if prices else Pricing("not-found", solves)
        for _, prices in best
    ]
