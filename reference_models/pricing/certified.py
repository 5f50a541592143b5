"""The certified best prices of one market, or of many. `searches` does the work."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reference_models.batch import Markets, Places, in_batches
from reference_models.evidence import Certifier, shifts_of
from reference_models.fast import quickest_exchange
from reference_models.market import Array, Market, Prices
from reference_models.pricing.result import Pricing
from reference_models.pricing.searches import (
    TRIED_STRIPS,
    Round,
    Searches,
    can_trade,
    check_settings,
    without_trade,
)
from reference_models.pricing.strips import Strips
from reference_models.probe import Probe

DEFAULT_GAP = 1e-4
DEFAULT_BUDGET = 1_000_000

# One narrowing aims to make the range of the contenders this many times smaller.
_NARROWING = 3
# Once that range is this share of p_out, the rounding in the usual bounds on Y would hold it up.
_SHARP_RANGE = 1e-4


def price_certified(
    market: Market, gain: float = 0.0, gap: float = DEFAULT_GAP, budget: int = DEFAULT_BUDGET
) -> Pricing:
    """Solve (P1-Top): find the prices that earn Γ with the most satisfaction, and prove it.

    Args:
        market: The market.
        gain: Γ, what the manager must earn, in cents.
        gap: The bounds on the best H must be within this times 1 + H. In a model where a cent is worth less
            than 1, that worth takes the place of the 1.
        budget: The most bottom-layer solves, give or take a round.

    Returns:
        A `Pricing`, whose status is "optimal", "infeasible", "budget" or "undecided".

    Raises:
        MarketError: If an argument is out of range.
    """
    return price_certified_batch([market], gain, gap, budget)[0]


def price_certified_batch(
    markets: Sequence[Market],
    gain: float = 0.0,
    gap: float = DEFAULT_GAP,
    budget: int = DEFAULT_BUDGET,
    histories: Sequence[list[Round]] | None = None,
) -> list[Pricing]:
    """Solve (P1-Top) in many markets at once, which is much quicker than one at a time.

    Args:
        markets: The markets. They may differ in size and in model.
        gain: Γ, what the manager must earn in each, in cents.
        gap: As for `price_certified`.
        budget: The most bottom-layer solves for each market.
        histories: For proof files: a list for each market, to which its rounds are added.

    Returns:
        For each market, exactly what `price_certified` returns.

    Raises:
        MarketError: If an argument is out of range.
    """
    gain = check_settings(gain, gap, budget)

    def search(places: list[int]) -> list[Pricing]:
        found = {}
        if trading := [place for place in places if can_trade(markets[place])]:
            own = None if histories is None else [histories[place] for place in trading]
            searches = Searches([markets[place] for place in trading], gain, gap, budget, own)
            found = dict(zip(trading, searches.run_all(), strict=True))
        return [found.get(place) or without_trade(markets[place], gain) for place in places]

    return in_batches(markets, search)


class PriceSearch(Searches):
    """One market's search, which can go on after its run. With a `history`, it adds each round to it."""

    def __init__(
        self, market: Market, gain: float, gap: float, budget: int, history: list[Round] | None = None
    ) -> None:
        gain = check_settings(gain, gap, budget)
        super().__init__([market], gain, gap, budget, None if history is None else [history])
        self.market = market
        self.sharp = False
        self.retired = self.strips[:0]

    def run(self) -> Pricing:
        return self.run_all()[0] if can_trade(self.market) else without_trade(self.market, self.gain)

    @property
    def best(self) -> float:
        return float(self._progress.best[0])

    @property
    def best_prices(self) -> Prices | None:
        return Prices(self._progress.q_out[0], self._progress.q_back[0]) if self.best >= 0 else None

    @property
    def best_multiplier(self) -> Array:
        return self._progress.multiplier

    @property
    def charged(self) -> int:
        return int(self._progress.charged[0])

    @property
    def contenders(self) -> Strips:
        """All the best prices lie in these strips."""
        strips = self.strips + self.retired
        return strips[strips.ceiling >= self.best]

    @np.errstate(all="ignore")
    def narrow(self, budget: int) -> bool:
        """After a run that found prices, rule out the contenders that lie furthest from them.

        A smaller gap would do that too, but would spend most of its solves on the nearest. Returns whether
        `budget` more solves were enough, which they are not where H is nearly level.
        """
        self.gap, self.budget = 0.0, self.charged + budget
        radius = self._distances(self.contenders).max() / _NARROWING
        self.sharp = radius < _SHARP_RANGE * self.market.p_out
        # The better the prices that are known, the more they rule out, so the likeliest strips go first.
        self._round_on(np.argsort(-self.contenders.estimate)[:TRIED_STRIPS])
        while (far := np.flatnonzero(self._distances(self.contenders) > radius)).size:
            if self.charged >= self.budget:
                return False
            self._round_on(far)
        return True

    def _round_on(self, places: Places) -> None:
        strips = self.contenders
        chosen = np.isin(np.arange(len(strips)), places)
        self.strips, self.retired = strips[chosen], strips[~chosen]
        self._round()

    def _distances(self, strips: Strips) -> Array:
        """How far each strip reaches from the best q_back that is known."""
        q_back = self._progress.q_back
        return np.maximum(strips.high - q_back, q_back - strips.low)

    @np.errstate(all="ignore")
    def rule_out(self, low: float, high: float, bound: float) -> bool:
        """Only show that prices which earn Γ, with q_back in [low, high], have no H above `bound`."""
        self.strips = Strips.spanning(self.market, low, high)
        self._search(math.inf, bound)
        return not self.strips

    def _set_aside(self, strips: Strips) -> None:
        super()._set_aside(strips)
        self.retired += strips[strips.ceiling >= self.best]

    def _solve(self, markets: Markets, q_out: Array, q_back: Array, start: Array) -> Probe:
        found = super()._solve(markets, q_out, q_back, start)
        if not self.sharp:
            return found
        # Y is bounded by both sides' totals. Just beside the clearing λ, only the stiffer side's counts.
        certifier, exchange = Certifier(markets, q_out, q_back), quickest_exchange(markets, q_out, q_back)
        volume, shift = found.volume, shifts_of(found.multiplier, markets)[0]
        for beside in (found.multiplier - shift, found.multiplier + shift):
            volume = volume.meet(certifier.volume(*exchange.responses(beside), beside))
        return replace(found, volume=volume)
