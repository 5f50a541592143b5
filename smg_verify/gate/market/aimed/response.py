"""A participant's response read backwards: from a trade to the λ that calls for it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from reference_models import Market, Prices
from reference_models.market import Side
from reference_models.responses import BuyerCurve, SellerCurve


class Response:
    """Of the first of a side. A buyer's has `joins`, where it meets its demand and falls short again."""

    @np.errstate(all="ignore")
    def __init__(self, market: Market, prices: Prices, side: Side) -> None:
        self._market, self._prices, self._side = market, prices, side
        first = slice(0, 1)
        self._curve = curve = (
            BuyerCurve(market, np.array([prices.q_out]), first)
            if side.name == "buyers"
            else SellerCurve(market, np.array([prices.q_back]), first)
        )
        self._c, self._k, max_trade = curve.c.item(), curve.k.item(), curve.max_trade.item()
        self.gains_at_its_limit = max_trade < self._c / self._k
        self.joins: list[float] = []
        if isinstance(curve, BuyerCurve):
            self.joins = [
                y for y in (curve.filled.item(), curve.unfilled.item()) if y < max_trade * (1 - 1e-9)
            ]
        self._branches = list(pairwise([0.0, *self.joins, max_trade]))

    def at(self, branch: int, share: float) -> tuple[float, float]:
        """The y that lies `share` of the way along a branch, and the λ to which it is the answer."""
        start, end = self._branches[branch]
        y = start + share * (end - start)
        gain, slope = (self._c - self._k * y) * y, self._c - 2 * self._k * y
        if branch == 1:
            gain = self._market.p_out * self._side.energy[0] - self._prices.q_out * y
            slope = -self._prices.q_out
        worth = self._curve.satisfaction.slope(np.array([max(gain, 0.0)])).item()
        return y, worth * slope * (-1 if self._side.name == "buyers" else 1)
