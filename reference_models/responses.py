"""Each participant's answer to λ in closed form: the optima of (EB-Bottom) and (ES-Bottom).

With x eliminated, a gain is c·y − k·y². Arrays have a row per participant and a column per price, and
a row depends on that participant's data alone.
"""

from __future__ import annotations

import numpy as np

from reference_models.batch import Markets, as_columns, filled_out, satisfaction_of, total
from reference_models.exact import filling, net_of_loss
from reference_models.market import Array, Market, Prices
from reference_models.satisfaction import Satisfaction

EVERYONE = slice(None)
_LOGARITHM = Satisfaction(1.0, 1.0, 1.0)
_MOST_STEPS = 50


class Curve:
    """The part that buyers and sellers share: the best y in [0, max_trade] on the parabola c·y − k·y²."""

    def __init__(self, c: Array, k: Array, limit: Array, satisfaction: Satisfaction = _LOGARITHM) -> None:
        self.satisfaction, self._is_plain = satisfaction, satisfaction.is_plain
        self.c = np.maximum(c, 0.0)
        k = filled_out(k, c)
        self.k = k
        self.limit = limit
        # Where c = k = 0 the gain is 0 throughout, and fmin passes over the 0/0.
        self.max_trade = np.fmin(self.c / k, limit)
        self.max_trade[c < 0] = 0.0
        # c and k in the model's unit of money.
        self._c: Array = self.c if self._is_plain else self.c / satisfaction.unit
        self._k: Array = k if self._is_plain else k / satisfaction.unit
        self._spread = self._c * self._c + 4 * self._k
        self._double_k = 2 * self._k
        self._double_k_squared = self._double_k * self._double_k

    @property
    def unpriced(self) -> Array:
        """The top of the parabola, or the greatest trade if that is less."""
        top: Array = np.fmin(self.c / (2 * self.k), self.max_trade)
        return top

    def mean_worth(self, y: Array) -> Array:
        """The satisfaction from one more kWh, averaged over the kWh of these trades."""
        per_kwh = self.c - self.k * y
        worth = (per_kwh - self.k * y) * self.satisfaction.slope(per_kwh * y)
        mean: Array = total(worth * y) / total(y)
        return mean

    def stationary(self, cost: Array) -> tuple[Array, Array]:
        """Where U(c·y − k·y²) − cost·y is level, and |dy/d cost| there."""
        if self._is_plain:
            return self._by_formula(cost)
        alpha, _, weight = self.satisfaction
        y, slope = self._by_formula(cost / weight) if alpha == 1 else self._by_newton(cost / weight, alpha)
        return y, slope / weight

    def _by_formula(self, cost: Array) -> tuple[Array, Array]:
        """For α = 1: the root of (16) that counts."""
        c, double = self._c, self._double_k
        linear = cost * c + double
        root = np.sqrt(cost * cost * self._spread + self._double_k_squared)
        # Two forms of one root; each is used where it adds like signs.
        if not np.count_nonzero(linear < 0):
            y = 2 * (c - cost) / (linear + root)
        else:
            both = np.abs(linear) + root
            y = np.where(linear < 0, both / (-cost * double), 2 * (c - cost) / both)
        return y, (1 + (c - self._k * y) * y) / root

    def _by_newton(self, cost: Array, alpha: float) -> tuple[Array, Array]:
        """For any other α. At a level point the gain's slope is s = cost·(1 + gain)^α, and s² + 4k·gain = c².

        That sum is convex and rising in L = ln(1 + gain), so from above, Newton's method cannot overshoot.
        """
        c, k, size = self._c, self._k, np.abs(cost)
        lead = np.fmax(np.log(c / size), 0.0)
        level = np.fmax(np.fmin(np.log1p((c - size) * (c + size) / (4 * k)), lead / alpha), 0.0)
        level[lead == 0] = 0.0
        moving = np.ones(level.shape, dtype=bool)
        for _ in range(_MOST_STEPS if alpha else 0):
            gain, drop = np.expm1(level), np.expm1(2 * (alpha * level - lead))
            step = (4 * k * gain + c * c * drop) / (4 * k * (1 + gain) + 2 * alpha * c * c * (1 + drop))
            step = np.where(moving, np.fmax(step, 0.0), 0.0)
            level = level - step
            moving = step > 1e-8 * np.minimum(level, 1.0)
            if not np.count_nonzero(moving):
                break
        gain = np.expm1(level)
        wealth = (1 + gain) ** alpha
        rise = np.fmin(size * wealth, c)
        y = np.where(lead > 0, 2 * gain / (c + rise), 0.0)
        slope = np.where(lead > 0, wealth / (alpha * rise * rise / (1 + gain) + 2 * k), 0.0)
        # Someone who is paid to trade stops at the same gain, past the top of the parabola.
        return np.where(cost < 0, np.where(k > 0, c / k - y, np.inf), y), slope

    def respond(self, multiplier: Array) -> tuple[Array, Array]:
        """The best y at λ, and |dy/dλ|."""
        raise NotImplementedError

    def _within_max_trade(self, y: Array, slope: Array) -> tuple[Array, Array]:
        best = np.fmax(np.fmin(y, self.max_trade), 0.0)
        return best, np.where((best == y) & (y > 0), slope, 0.0)


class SellerCurve(Curve):
    def __init__(self, market: Markets, q_back: Array, rows: slice = EVERYONE) -> None:
        sellers = market.sellers
        supply, a, b = (as_columns(values)[rows] for values in (sellers.energy, sellers.a, sellers.b))
        sellable = 2 * supply / (1 + b + np.sqrt((1 + b) ** 2 + 4 * a * supply))
        c = net_of_loss(q_back, market.p_back, market.p_back, b)
        super().__init__(c, market.p_back * a, sellable, satisfaction_of(market, sellers, rows))

    def respond(self, multiplier: Array) -> tuple[Array, Array]:
        return self._within_max_trade(*self.stationary(multiplier))


class BuyerCurve(Curve):
    """Between `filled` and `unfilled` the demand is met, and a further kWh only costs q_out."""

    def __init__(self, market: Markets, q_out: Array, rows: slice = EVERYONE) -> None:
        buyers = market.buyers
        demand, a, b = (as_columns(values)[rows] for values in (buyers.energy, buyers.a, buyers.b))
        affordable = np.where(q_out > 0, market.p_out * demand / q_out, np.inf)
        self._may_waste = market.model.waste
        limit = affordable if self._may_waste else np.minimum(affordable, as_columns(filling(buyers, rows)))
        c = net_of_loss(market.p_out, q_out, market.p_out, b)
        super().__init__(c, market.p_out * a, limit, satisfaction_of(market, buyers, rows))
        # The roots of y − f(y) = d. With a large a there are none, and the demand is never met.
        discriminant = (1 - b) ** 2 - 4 * a * demand
        both = 1 - b + np.sqrt(discriminant)
        self.filled = np.where(discriminant >= 0, 2 * demand / both, np.inf)
        self.unfilled = np.where(discriminant >= 0, both / (2 * a), np.inf)
        self._q_out, self._affordable = q_out, affordable

    def respond(self, multiplier: Array) -> tuple[Array, Array]:
        y, slope = self.stationary(-multiplier)
        if not self._may_waste:
            return self._within_max_trade(y, slope)
        paid = multiplier > 0
        met = y > self.filled
        if not np.count_nonzero(paid):
            return self._within_max_trade(np.minimum(y, self.filled), np.where(met, 0.0, slope))
        met &= ~(paid & (y > self.unfilled))
        over, over_slope = self._over_buying(multiplier)
        over = np.where(paid, over, -np.inf)
        chosen = np.minimum(np.fmax(over, self.filled), self.unfilled)
        over_slope = np.where(chosen == over, over_slope, 0.0)
        return self._within_max_trade(np.where(met, chosen, y), np.where(met, over_slope, slope))

    def _over_buying(self, multiplier: Array) -> tuple[Array, Array]:
        """Where U(p_out·d − q_out·y) + λ·y is level for λ > 0, and dy/dλ there."""
        if self._is_plain:
            return self._affordable + 1 / self._q_out - 1 / multiplier, 1 / (multiplier * multiplier)
        gain = self.satisfaction.gain_at(multiplier / self._q_out)
        slope = 1 / (self.satisfaction.bend(gain) * self._q_out * multiplier)
        return self._affordable - gain / self._q_out, np.where(np.isfinite(slope), slope, 0.0)


@np.errstate(all="ignore")
def respond(market: Market, prices: Prices, multiplier: float) -> tuple[Array, Array]:
    """Solve (EB-Bottom) and (ES-Bottom) for every participant, in closed form.

    Args:
        market: The market.
        prices: The manager's prices. They need not meet (11).
        multiplier: λ. As in (12), a buyer adds λ·y to its satisfaction, and a seller subtracts it.

    Returns:
        The buyers' best y and the sellers' best y. A buyer's is infinite if a = 0, q_out = 0 and λ ≥ 0.
    """
    at = np.array([multiplier])
    buyers = BuyerCurve(market, np.array([prices.q_out])).respond(at)[0]
    sellers = SellerCurve(market, np.array([prices.q_back])).respond(at)[0]
    return buyers[:, 0], sellers[:, 0]
