"""The paper's constraints, evaluated on anyone's x and y as they stand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reference_models.exact import filling
from reference_models.market import Array, Market, Prices


@dataclass(frozen=True, eq=False)
class Breach:
    """By how much each participant of `side` breaks one constraint; 0 or less where it is met."""

    equation: str
    side: str
    unit: str
    amount: Array


def buyer_gains(market: Market, prices: Prices, x: Array, y: Array) -> Array:
    """(3): p_out·(d − x) − q_out·y."""
    return market.p_out * (market.buyers.demand - x) - prices.q_out * y


def seller_gains(market: Market, prices: Prices, x: Array, y: Array) -> Array:
    """(7): p_back·(x − s) + q_back·y."""
    return market.p_back * (x - market.sellers.supply) + prices.q_back * y


def breaches(
    market: Market, prices: Prices, buyers: tuple[Array, Array], sellers: tuple[Array, Array]
) -> list[Breach]:
    """Every constraint of (P1-Bottom), given each side's (x, y). The balance (9) comes last."""
    (x_in, bought), (x_out, sold) = buyers, sellers
    cap = [] if market.model.waste else [Breach("no waste", "buyers", "kWh", bought - filling(market.buyers))]
    return [
        Breach("x >= 0", "buyers", "kWh", -x_in),
        Breach("y >= 0", "buyers", "kWh", -bought),
        Breach("(1)", "buyers", "kWh", market.buyers.demand - x_in - bought + market.buyers.loss(bought)),
        Breach("(4)", "buyers", "cents", -buyer_gains(market, prices, x_in, bought)),
        *cap,
        Breach("x >= 0", "sellers", "kWh", -x_out),
        Breach("y >= 0", "sellers", "kWh", -sold),
        Breach("(5)", "sellers", "kWh", x_out + sold + market.sellers.loss(sold) - market.sellers.supply),
        Breach("(8)", "sellers", "cents", -seller_gains(market, prices, x_out, sold)),
        Breach("(9)", "market", "kWh", np.array([abs(bought.sum() - sold.sum())])),
    ]
