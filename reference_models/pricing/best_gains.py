"""Bounds on each participant's gain at the best prices, which no search finds exactly.

The price search leaves strips that may hold the best prices. Each is closed into a box, and the gains are
bounded over the whole box. docs/maths/pricing.md has the proof.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reference_models.certificate import Terms, sum_above, sum_below
from reference_models.evidence import Certifier, Enclosure, TradeBounds, around_optimum
from reference_models.fast import AnyExchange, DiscountedExchange, column_blocks, quickest_exchange
from reference_models.market import Array, Market
from reference_models.pricing.certified import PriceSearch
from reference_models.probe import probe
from reference_models.satisfaction_bounds import SLACK

# Multiples of the rise in q_out at which H is expected to fall below the best that is known.
_RISES = (1.2, 4.0, 30.0, 1e3)


class Boxes(NamedTuple):
    """Boxes of prices, an entry each. `multiplier` is a guess at λ, which only steers."""

    out_low: Array
    out_high: Array
    back_low: Array
    back_high: Array
    multiplier: Array


@np.errstate(all="ignore")
def best_boxes(search: PriceSearch) -> Boxes:
    """Boxes that hold all the best prices, from a search that has found prices which earn Γ.

    The first box is a single point: the best prices that the search knows.
    """
    assert search.best_prices
    market, strips = search.market, search.contenders
    corner = probe(market, strips.floor, strips.high, strips.multiplier)
    lead = corner.satisfaction.upper - search.best
    expected_rise = (lead + corner.satisfaction.width) / corner.slope
    top = np.full(len(strips), market.p_out)
    pending = np.flatnonzero(lead >= 0)
    for multiple in _RISES:
        trial = strips.floor + multiple * expected_rise + 1e-14 * market.p_out
        pending = pending[trial[pending] < market.p_out]
        found = probe(market, trial[pending], strips.high[pending], corner.multiplier[pending])
        # H only falls with a higher q_out or a lower q_back, so nothing above a beaten price is best.
        beaten = found.satisfaction.upper < search.best
        top[pending[beaten]] = trial[pending[beaten]]
        pending = pending[~beaten]
    columns = strips.floor, top, strips.low, strips.high, corner.multiplier
    q_out, q_back = search.best_prices.q_out, search.best_prices.q_back
    known = q_out, q_out, q_back, q_back, float(search.best_multiplier[0])
    return Boxes(*(np.append(first, rest[lead >= 0]) for first, rest in zip(known, columns, strict=True)))


@np.errstate(all="ignore")
def gains_within(market: Market, boxes: Boxes) -> Enclosure:
    """Bounds on the gains at all prices of a box: a row a participant, buyers first; a column a box."""
    lower, upper = np.empty((2, market.size, len(boxes.multiplier)))
    for block in column_blocks(market, len(boxes.multiplier)):
        gains = _BoxCertifier(market, Boxes(*(column[block] for column in boxes))).gains()
        lower[:, block], upper[:, block] = gains.lower, gains.upper
    return Enclosure(lower, upper)


class _BoxCertifier:
    """The certificate at the two corners of each box where the prices are best and worst for everyone."""

    def __init__(self, market: Market, boxes: Boxes) -> None:
        self.market, self.boxes = market, boxes
        self.best = Certifier(market, boxes.out_low, boxes.back_high)
        self.worst = Certifier(market, boxes.out_high, boxes.back_low)
        self.discounts = (
            self._discount(self.best.buyers, boxes.out_high - boxes.out_low),
            self._discount(self.best.sellers, boxes.back_high - boxes.back_low),
        )
        self.surcharges = 1 / self.discounts[0], 1 / self.discounts[1]
        self.keenest = self._exchange(boxes.out_low, boxes.back_high, self.discounts)
        self.coolest = self._exchange(boxes.out_high, boxes.back_low, self.surcharges)

    def gains(self) -> Enclosure:
        trades = self._trades()
        lower, upper = [], []
        for worst, best, y in (
            (self.worst.buyers, self.best.buyers, trades.buyers),
            (self.worst.sellers, self.best.sellers, trades.sellers),
        ):
            # A gain is concave in y, and so least at an end.
            lower.append(np.fmin(worst.least_gain(y.lower), np.nan_to_num(worst.least_gain(y.upper))))
            upper.append(best.most_gain(y.lower, y.upper))
        return Enclosure(np.concatenate(lower), np.concatenate(upper))

    def _discount(self, terms: Terms, worsening: Array) -> Array:
        """κ of docs/maths/pricing.md. For α ≤ 1 a response is monotone in the price, and needs none."""
        return np.ones(terms.c.shape) if self.market.model.volume_is_monotone else terms.cost_share(worsening)

    def _exchange(self, q_out: Array, q_back: Array, shares: tuple[Array, Array]) -> AnyExchange:
        if self.market.model.volume_is_monotone:
            return quickest_exchange(self.market, q_out, q_back)
        return DiscountedExchange(self.market, q_out, q_back, shares)

    def _trades(self) -> TradeBounds:
        """Any λ bounds the optimal trades. The box's lowest and highest each do so closely on one side."""
        boxes = self.boxes
        most_demand = self._exchange(boxes.out_low, boxes.back_low, (self.discounts[0], self.surcharges[1]))
        most_supply = self._exchange(boxes.out_high, boxes.back_high, (self.surcharges[0], self.discounts[1]))
        lowest = most_demand.clear(boxes.multiplier).multiplier
        highest = most_supply.clear(boxes.multiplier).multiplier
        # At a clearing λ someone may be indifferent, and just outside it nobody is.
        below = around_optimum(self._responses(lowest - 1e-9 * np.abs(lowest)))
        above = around_optimum(self._responses(highest + 1e-9 * np.abs(highest)))
        buyers, sellers = below.buyers.meet(above.buyers), below.sellers.meet(above.sellers)
        return TradeBounds(_balanced(buyers, sellers), _balanced(sellers, buyers))

    def _responses(self, multiplier: Array) -> TradeBounds:
        """Bounds on the responses to λ at all prices of the box."""
        most = self.best.most_responses_nearby(
            *self.keenest.responses(multiplier), multiplier, self.discounts
        )
        least = []
        sides = self.worst.buyers, self.worst.sellers
        for terms, guess, surcharge in zip(
            sides, self.coolest.responses(multiplier), self.surcharges, strict=True
        ):
            pays = terms.sign * multiplier < 0
            least.append(terms.response_bound(multiplier * np.where(pays, surcharge, 1.0), guess, -1.0))
        return TradeBounds(Enclosure(least[0], most[0]), Enclosure(least[1], most[1]))


def _balanced(own: Enclosure, other: Enclosure) -> Enclosure:
    """By (9) the sides trade the same total, which pins down someone whose response is very sensitive."""
    spare = sum_above(other.upper) - sum_below(own.lower)
    excess = sum_above(own.upper) - sum_below(other.lower)
    return own.meet(Enclosure(own.upper - excess, (own.lower + spare) * (1 + SLACK)))
