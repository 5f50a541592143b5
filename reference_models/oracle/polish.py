"""Newton steps from a conic solver's answer, whose trades are good to about four digits only.

A gain is smooth on pieces of its range: one for a seller, three for a buyer (short of demand, over it, and
short again as losses grow). Each step fits a parabola on every piece, with no closed-form response.
"""

from __future__ import annotations

import numpy as np

from reference_models.clearing import Offers, clear
from reference_models.evidence import Certifier
from reference_models.market import Array

# A step multiplies 1 + gain by about 1 + 1/α at most, so a large α takes more of them.
_MOST_STEPS = 60


class Pieces:
    """Every piece as a row: gain = offset + c·y − k·y² for y in [start, end]."""

    def __init__(self, certifier: Certifier) -> None:
        buyers, sellers = certifier.buyers, certifier.sellers
        self.buyers, market = len(buyers.c), certifier.market
        self.satisfaction, self._steepest = market.satisfaction(), market.steepest_slope
        if market.is_weighted:
            weights = np.concatenate([*[market.buyers.weight] * 3, market.sellers.weight])
            self.satisfaction = self.satisfaction._replace(weight=weights[:, None])
        self._steps = range(round(_MOST_STEPS * max(market.model.alpha, 1)))
        max_trade = np.minimum(buyers.max_trade_low, 1e12)
        crossing = buyers.c + buyers.q
        total = crossing + np.sqrt(crossing * crossing - 4 * buyers.k * buyers.bill)
        met, unmet = np.fmin(2 * buyers.bill / total, max_trade), np.fmin(total / (2 * buyers.k), max_trade)
        none, no_sale = np.zeros_like(max_trade), np.zeros_like(sellers.c)
        self.start = np.concatenate([none, met, unmet, no_sale])
        self.end = np.concatenate([met, unmet, max_trade, sellers.max_trade_low])
        self.offset = np.concatenate([none, buyers.bill, none, no_sale])
        self.c = np.concatenate([buyers.c, none - buyers.q, buyers.c, sellers.c])
        self.k = np.concatenate([buyers.k, none, buyers.k, sellers.k])
        self.sign = np.concatenate([np.ones((3 * self.buyers, 1)), no_sale - 1])

    def optimum(self, bought: Array, sold: Array, multiplier: Array) -> tuple[Array, Array, Array]:
        """Trades and λ nearer the optimum of (P1-Bottom)."""
        # No marginal satisfaction exceeds the largest margin, so a clearing λ lies within it.
        widest = np.array([(2 * self.c.max() + 1e-12) * self._steepest])
        for _ in self._steps:
            before = bought, sold
            bought, sold, multiplier = clear(
                _Parabolas(self, bought, sold).offers, -widest, widest, multiplier, self.satisfaction.alpha
            )
            if _settled(before, (bought, sold)):
                break
        return bought, sold, multiplier

    def responses(self, bought: Array, sold: Array, multiplier: Array) -> tuple[Array, Array]:
        """Trades nearer each participant's own optimum at λ."""
        for _ in self._steps:
            before = bought, sold
            bought, sold, _ = _Parabolas(self, bought, sold).offers(multiplier)
            if _settled(before, (bought, sold)):
                break
        return bought, sold


class _Parabolas:
    """The second-order model of U(gain) on each piece, at the point nearest the current trade."""

    def __init__(self, pieces: Pieces, bought: Array, sold: Array) -> None:
        self._pieces = pieces
        y = np.concatenate([bought, bought, bought, sold])
        self._y = y = np.fmin(np.fmax(y, pieces.start), pieces.end)
        gain, rise = (
            np.maximum(pieces.offset + (pieces.c - pieces.k * y) * y, 0.0),
            pieces.c - 2 * pieces.k * y,
        )
        worth = pieces.satisfaction.slope(gain)
        self._marginal = rise * worth
        # The floor gives an indifferent participant a very flat parabola in place of a line.
        self._give = 1 / (worth * (pieces.satisfaction.bend(gain) * rise * rise + 2 * pieces.k + 1e-18))

    def offers(self, multiplier: Array) -> Offers:
        pieces, count = self._pieces, self._pieces.buyers
        free = self._y + (self._marginal + pieces.sign * multiplier) * self._give
        y = np.minimum(np.maximum(free, pieces.start), pieces.end)
        used = y - pieces.start
        bought = used[:count] + used[count : 2 * count] + used[2 * count : 3 * count]
        slope = (self._give * ((y == free) & (pieces.start < pieces.end))).sum(axis=0)
        return Offers(bought, used[3 * count :], slope)


def _settled(before: tuple[Array, Array], after: tuple[Array, Array]) -> bool:
    """A step of 1e-7 leaves an error of about its square."""
    old, new = np.concatenate(before), np.concatenate(after)
    return bool((np.abs(new - old) <= 1e-7 * new + 1e-15).all())
