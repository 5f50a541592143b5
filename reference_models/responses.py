"""Each participant's answer to λ in closed form: the optima of (EB-Bottom) and (ES-Bottom).

With x eliminated, a gain is c·y − k·y². Arrays have a row per participant and a column per price, and
a row depends on that participant's data alone.
"""

from __future__ import annotations

import numpy as np

from reference_models.exact import net_of_loss
from reference_models.market import Array, Market, Prices

EVERYONE = slice(None)


class Curve:
    """The part that buyers and sellers share: the best y in [0, reach] on the parabola c·y − k·y²."""

    def __init__(self, c: Array, k: Array, limit: Array) -> None:
        self.c = np.maximum(c, 0.0)
        self.k = k
        self.limit = limit
        # Where c = k = 0 the gain is 0 throughout, and fmin passes over the 0/0.
        self.reach = np.fmin(self.c / k, limit)
        self.reach[c < 0] = 0.0
        self._spread = self.c * self.c + 4 * k

    def stationary(self, cost: Array) -> tuple[Array, Array]:
        """Where ln(1 + c·y − k·y²) − cost·y is level, and |dy/d cost| there: the root of (16) that counts."""
        c, k = self.c, self.k
        linear = cost * c + 2 * k
        root = np.sqrt(cost * cost * self._spread + 4 * k * k)
        # Two forms of one root; each is used where it adds like signs.
        total = np.abs(linear) + root
        y = np.where(linear >= 0, 2 * (c - cost) / total, total / (-2 * cost * k))
        return y, (1 + (c - k * y) * y) / root

    def respond(self, multiplier: Array) -> tuple[Array, Array]:
        """The best y at λ, and |dy/dλ|."""
        raise NotImplementedError

    def _within_reach(self, y: Array, slope: Array) -> tuple[Array, Array]:
        best = np.fmax(np.fmin(y, self.reach), 0.0)
        return best, np.where(best == y, slope, 0.0)


class SellerCurve(Curve):
    def __init__(self, market: Market, q_back: Array, rows: slice = EVERYONE) -> None:
        sellers = market.sellers
        supply, a, b = sellers.supply[rows, None], sellers.a[rows, None], sellers.b[rows, None]
        sellable = 2 * supply / (1 + b + np.sqrt((1 + b) ** 2 + 4 * a * supply))
        super().__init__(net_of_loss(q_back, market.p_back, market.p_back, b), market.p_back * a, sellable)

    def respond(self, multiplier: Array) -> tuple[Array, Array]:
        return self._within_reach(*self.stationary(multiplier))


class BuyerCurve(Curve):
    """Between `filled` and `unfilled` the demand is met, and a further kWh only costs q_out."""

    def __init__(self, market: Market, q_out: Array, rows: slice = EVERYONE) -> None:
        buyers = market.buyers
        demand, a, b = buyers.demand[rows, None], buyers.a[rows, None], buyers.b[rows, None]
        affordable = np.where(q_out > 0, market.p_out * demand / q_out, np.inf)
        super().__init__(net_of_loss(market.p_out, q_out, market.p_out, b), market.p_out * a, affordable)
        # The roots of y − f(y) = d. With a large a there are none, and the demand is never met.
        discriminant = (1 - b) ** 2 - 4 * a * demand
        total = 1 - b + np.sqrt(discriminant)
        self.filled = np.where(discriminant >= 0, 2 * demand / total, np.inf)
        self.unfilled = np.where(discriminant >= 0, total / (2 * a), np.inf)
        self._budget = affordable + 1 / q_out

    def respond(self, multiplier: Array) -> tuple[Array, Array]:
        y, slope = self.stationary(-multiplier)
        # Over-buying: for λ > 0, ln(1 + p_out·d − q_out·y) + λ·y is level at (1 + p_out·d)/q_out − 1/λ.
        paid = multiplier > 0
        met = (y > self.filled) & ~(paid & (y > self.unfilled))
        if not paid.any():
            return self._within_reach(np.where(met, self.filled, y), np.where(met, 0.0, slope))
        over = np.where(paid, self._budget - 1 / multiplier, -np.inf)
        chosen = np.minimum(np.maximum(over, self.filled), self.unfilled)
        over_slope = np.where(chosen == over, 1 / (multiplier * multiplier), 0.0)
        return self._within_reach(np.where(met, chosen, y), np.where(met, over_slope, slope))


@np.errstate(all="ignore")
def respond(market: Market, prices: Prices, multiplier: float) -> tuple[Array, Array]:
    """The buyers' and the sellers' best y at λ; infinite for a buyer with a = 0 = q_out and λ ≥ 0."""
    at = np.array([multiplier])
    buyers = BuyerCurve(market, np.array([prices.q_out])).respond(at)[0]
    sellers = SellerCurve(market, np.array([prices.q_back])).respond(at)[0]
    return buyers[:, 0], sellers[:, 0]
