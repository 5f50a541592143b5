"""The certificate's two sides, with their loops compiled. The sums and logarithms are `certificate`'s own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reference_models.batch import AnySide, Markets, total
from reference_models.certificate import columns_in_range, sum_above, sum_below, sum_error
from reference_models.kernel import bounds
from reference_models.kernel.inputs import Inputs, both_sides, shaped
from reference_models.market import Array
from reference_models.satisfaction_bounds import SLACK, SatisfactionBounds


class CompiledTerms:
    def __init__(self, markets: Markets, side: AnySide, inputs: Inputs) -> None:
        self._inputs, self._satisfaction = inputs, SatisfactionBounds(markets, side)
        self._max_trade = bounds.max_trades(inputs)
        self.max_trade_high = self._max_trade * (1 + SLACK)
        self.columns_in_range = columns_in_range(side, inputs.p, inputs.q)

    def volume(self, y: Array) -> tuple[Array, Array]:
        """Bounds on the sum of the nearest feasible trades."""
        volume, error = (
            bounds.total_feasible(self._max_trade, self._shaped(y)),
            sum_error(len(self._max_trade)),
        )
        return volume * (1 - error), volume * (1 + error)

    def satisfaction(self, y: Array, multiplier: Array, kept: Array, limit: Array) -> tuple[Array, ...]:
        """This side's parts of `lower_bound` and of `upper_bound`, and Σ y·U′."""
        y, multiplier = self._shaped(y), shaped(multiplier, len(limit))
        gains, weights, values = bounds.satisfaction_terms(
            self._inputs, self._max_trade, y, multiplier, kept, limit
        )
        offsets = self._satisfaction.line_above(weights, np.inf)[0]
        return sum_below(self._satisfaction.least(gains)), sum_above(offsets + values), total(y * weights)

    def response_bounds(self, multiplier: Array, guess: Array) -> tuple[Array, Array]:
        multiplier = shaped(multiplier, len(self.columns_in_range))
        return bounds.response_bounds(
            self._inputs, self._max_trade, self.columns_in_range, multiplier, self._shaped(guess)
        )

    def _shaped(self, y: Array) -> Array:
        return shaped(y, *self._max_trade.shape)


class CompiledSides(NamedTuple):
    buyers: CompiledTerms
    sellers: CompiledTerms

    def satisfaction(self, bought: Array, sold: Array, multiplier: Array, limit: Array) -> tuple[Array, ...]:
        """The sums of `lower_bound` and of `upper_bound`, and the buyers' Σ y·U′."""
        least_bought, most_bought = self.buyers.volume(bought)
        least_sold, most_sold = self.sellers.volume(sold)
        buyers = self.buyers.satisfaction(bought, multiplier, np.fmin(least_sold / most_bought, 1.0), limit)
        sellers = self.sellers.satisfaction(sold, multiplier, np.fmin(least_bought / most_sold, 1.0), limit)
        return buyers[0] + sellers[0], buyers[1] + sellers[1], buyers[2]


def compiled_sides(markets: Markets, q_out: Array, q_back: Array) -> CompiledSides:
    buyers, sellers = both_sides(markets, q_out, q_back)
    return CompiledSides(
        CompiledTerms(markets, markets.buyers, buyers), CompiledTerms(markets, markets.sellers, sellers)
    )
