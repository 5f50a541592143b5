"""Hold the rescaled oracle to (P1-Bottom) as the paper prints it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reference_models import Market, Prices, solve_oracle
from reference_models.oracle.paper import solve_as_printed

# At a break-even price (4) or (8) leaves the printed form no interior, and a solver loses most of its digits.
_LEAST_MARGIN = 0.01


class Differences(NamedTuple):
    """Between the two forms: in H relative to 1 + H, and the largest in any x or y, in kWh."""

    satisfaction: float
    trade: float


def everyone_can_gain(market: Market, prices: Prices) -> bool:
    """Whether every participant's first kWh gains clearly more than nothing."""
    buyers = market.p_out * (1 - market.buyers.b) - prices.q_out
    sellers = prices.q_back - market.p_back * (1 + market.sellers.b)
    return bool(np.concatenate([buyers, sellers]).min() >= _LEAST_MARGIN)


def differences(market: Market, prices: Prices) -> Differences:
    printed, oracle = solve_as_printed(market, prices), solve_oracle(market, prices)
    trades = {
        "buyers_x": oracle.buyers.x,
        "buyers_y": oracle.buyers.y,
        "sellers_x": oracle.sellers.x,
        "sellers_y": oracle.sellers.y,
    }
    return Differences(
        satisfaction=abs(printed.satisfaction - oracle.satisfaction) / (1 + oracle.satisfaction),
        trade=max(float(np.abs(printed.trades[name] - trades[name]).max()) for name in trades),
    )
