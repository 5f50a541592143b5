"""(P1-Bottom) from the closed forms: vectorised, balanced, and for many price pairs at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from reference_models import kernel
from reference_models.batch import AnySide, Markets, batch_of, in_batches, total
from reference_models.clearing import Cleared, Offers, clear
from reference_models.market import Array, Market, MarketError, Prices, Problem
from reference_models.responses import BuyerCurve, SellerCurve
from reference_models.solution import Solution, buyer_trades, seller_trades, wasted

# Numbers per array that keep a step's temporaries in the processor's cache.
BLOCK = 8192


class Exchange:
    """Markets at many price pairs, which need not meet (11). Call it under `np.errstate(all="ignore")`."""

    def __init__(self, market: Markets, q_out: Array, q_back: Array) -> None:
        self._buyers = [BuyerCurve(market, q_out, rows) for rows in _blocks(market.buyers)]
        self._sellers = [SellerCurve(market, q_back, rows) for rows in _blocks(market.sellers)]
        self._supply = sum(total(curve.max_trade) for curve in self._sellers)
        if np.count_nonzero(q_out) < q_out.size:
            # Free energy has no natural limit. Twice the supply is one that never binds.
            for curve in self._buyers:
                curve.max_trade = np.minimum(curve.max_trade, np.where(q_out == 0, 2 * self._supply, np.inf))
        # Past the largest margin one side offers nothing; the pad puts the indifferent past it too.
        pad = 1e-12 * market.p_out
        self._low = -_largest_margin(self._buyers) - pad
        self._high = _largest_margin(self._sellers) + pad
        self._power = market.model.alpha
        if not market.is_logarithmic:
            self._low, self._high = self._low * market.steepest_slope, self._high * market.steepest_slope

    def offers(self, multiplier: Array) -> Offers:
        bought, buyer_slope = _gather(self._buyers, multiplier)
        sold, seller_slope = _gather(self._sellers, multiplier)
        return Offers(bought, sold, buyer_slope + seller_slope)

    def responses(self, multiplier: Array) -> tuple[Array, Array]:
        return self.offers(multiplier)[:2]

    def clear(self, start: Array | None = None, slack: float = 0.0) -> Cleared:
        if start is None:
            start = self._first_guess()
        demand = sum(total(curve.max_trade) for curve in self._buyers)
        start = np.where(self._supply == 0, self._low, np.where(demand == 0, self._high, start))
        return clear(self.offers, self._low, self._high, start, self._power, slack)

    def _first_guess(self) -> Array:
        """What a kWh is worth to the side that wants more, if its members all cut back alike."""
        middle: Array = (self._low + self._high) / 8 ** max(self._power, 1)
        if len(self._buyers) + len(self._sellers) > 2 or self._power != 1:
            return middle
        (buyers,), (sellers,) = self._buyers, self._sellers
        wanted, offered = np.minimum(buyers.unpriced, buyers.filled), sellers.unpriced
        demand, supply = total(wanted), total(offered)
        guess = np.where(
            demand > supply,
            -buyers.mean_worth(wanted * (supply / demand)),
            sellers.mean_worth(offered * (demand / supply)),
        )
        return np.where(np.isfinite(guess), guess, middle)


class _CompiledExchange:
    def __init__(self, market: Markets, q_out: Array, q_back: Array) -> None:
        from reference_models.kernel import inputs, solver

        self._inputs, self._solver = inputs, solver
        self._sides, self._count = inputs.both_sides(market, q_out, q_back), len(q_out)

    def responses(self, multiplier: Array) -> tuple[Array, Array]:
        return self._solver.responses(*self._sides, self._inputs.shaped(multiplier, self._count))

    def clear(self, start: Array | None = None, slack: float = 0.0) -> Cleared:
        guess = self._inputs.shaped(0.0 if start is None else start, self._count)
        return Cleared(*self._solver.clear(*self._sides, guess, start is not None, float(slack)))


AnyExchange = Exchange | _CompiledExchange


def quickest_exchange(market: Markets, q_out: Array, q_back: Array) -> AnyExchange:
    """An exchange, compiled if the kernel is in use. The prices and each λ have an entry for each column."""
    return (_CompiledExchange if kernel.applies_to(market) else Exchange)(market, q_out, q_back)


class DiscountedExchange(Exchange):
    """An exchange in which a participant who pays λ for each kWh pays only its own share of it."""

    def __init__(self, market: Markets, q_out: Array, q_back: Array, shares: tuple[Array, Array]) -> None:
        super().__init__(market, q_out, q_back)
        self._shares = shares

    def offers(self, multiplier: Array) -> Offers:
        bought, buyer_slope = _discounted(
            self._buyers, multiplier, np.where(multiplier < 0, self._shares[0], 1.0)
        )
        sold, seller_slope = _discounted(
            self._sellers, multiplier, np.where(multiplier > 0, self._shares[1], 1.0)
        )
        return Offers(bought, sold, buyer_slope + seller_slope)


@np.errstate(all="ignore")
def solve_fast(market: Market, prices: Prices) -> Solution:
    """Solve (P1-Bottom) with the closed forms.

    Args:
        market: The market.
        prices: The manager's prices.

    Returns:
        The optimal trades and λ. Pass them to `certify` for bounds that do not rest on this code.

    Raises:
        MarketError: If the prices break (11).
    """
    return _solve_together([market], [prices])[0]


@np.errstate(all="ignore")
def solve_fast_batch(markets: Sequence[Market], prices: Prices | Sequence[Prices]) -> list[Solution]:
    """Solve (P1-Bottom) in many markets at once, which is much quicker than one at a time.

    Args:
        markets: The markets. They may differ in size and in model.
        prices: The manager's prices: one pair for all, or a pair for each market.

    Returns:
        For each market, exactly what `solve_fast` returns.

    Raises:
        MarketError: If any prices break (11), or there is not a pair for each market.
    """
    pairs = [prices] * len(markets) if isinstance(prices, Prices) else prices
    if len(pairs) != len(markets):
        fault = f"there are {len(pairs)} pairs for {len(markets)} markets. Give one for all, or one for each."
        raise MarketError(Problem(("prices",), fault))
    return in_batches(
        markets, lambda places: _solve_together([markets[n] for n in places], [pairs[n] for n in places])
    )


def _solve_together(markets: Sequence[Market], prices: Sequence[Prices]) -> list[Solution]:
    for market, pair in zip(markets, prices, strict=True):
        market.check_prices(pair.q_out, pair.q_back)
    q_out, q_back = np.array([(pair.q_out, pair.q_back) for pair in prices]).T
    return solutions_of(markets, prices, quickest_exchange(batch_of(markets), q_out, q_back).clear())


def solutions_of(markets: Sequence[Market], prices: Sequence[Prices], cleared: Cleared) -> list[Solution]:
    """Each column's solution, without its padding."""
    bought, sold = np.ascontiguousarray(cleared.bought.T), np.ascontiguousarray(cleared.sold.T)
    columns = zip(markets, prices, bought, sold, cleared.multiplier.tolist(), strict=True)
    return [
        Solution.of(market, pair, buyers[: len(market.buyers)], sellers[: len(market.sellers)], multiplier)
        for market, pair, buyers, sellers, multiplier in columns
    ]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Totals of one market, an entry per price pair."""

    satisfaction: Array
    volume: Array
    manager_gain: Array
    multiplier: Array
    wasted: Array


@np.errstate(all="ignore")
def solve_fast_many(market: Market, q_out: ArrayLike, q_back: ArrayLike) -> Sweep:
    """Solve (P1-Bottom) at many pairs of prices at once.

    Args:
        market: The market.
        q_out: The prices that buyers pay, as a number or an array.
        q_back: The prices that sellers receive. The two broadcast together, as in NumPy.

    Returns:
        A `Sweep` of totals, such as H and the volume, in the shape of the prices. They are not certified.

    Raises:
        MarketError: If any pair breaks (11).
    """
    market.check_prices(q_out, q_back)
    outs, backs = np.broadcast_arrays(np.asarray(q_out, dtype=float), np.asarray(q_back, dtype=float))
    flat_out, flat_back = outs.ravel() + 0.0, backs.ravel() + 0.0
    totals = np.empty((4, outs.size))
    for pairs in column_blocks(market, outs.size):
        bought, sold, multiplier = quickest_exchange(market, flat_out[pairs], flat_back[pairs]).clear()
        buyers = buyer_trades(market, flat_out[pairs, None], bought.T)
        sellers = seller_trades(market, flat_back[pairs, None], sold.T)
        satisfaction = market.satisfaction(market.buyers).value(buyers.gain).sum(axis=1)
        satisfaction += market.satisfaction(market.sellers).value(sellers.gain).sum(axis=1)
        totals[:, pairs] = satisfaction, total(bought), multiplier, wasted(market, bought.T).sum(axis=1)
    satisfaction, volume, multiplier, waste = totals.reshape(4, *outs.shape)
    return Sweep(satisfaction, volume, (outs - backs) * volume, multiplier, waste)


def column_blocks(market: Markets, count: int) -> list[slice]:
    """Split `count` price pairs into batches of a size that solves quickly."""
    size = max(2 * BLOCK // max(market.size, 1), 1)
    return [slice(first, first + size) for first in range(0, count, size)]


def _blocks(side: AnySide) -> list[slice]:
    return [slice(first, first + BLOCK) for first in range(0, max(len(side), 1), BLOCK)]


def _largest_margin(curves: list[BuyerCurve] | list[SellerCurve]) -> Array:
    largest: Array = reduce(np.maximum, [curve.c.max(axis=0, initial=0.0) for curve in curves])
    return largest


def _gather(curves: list[BuyerCurve] | list[SellerCurve], multiplier: Array) -> tuple[Array, Array]:
    if len(curves) == 1:
        y, slope = curves[0].respond(multiplier)
        return y, total(slope)
    trades, slopes = [], np.zeros(1)
    for curve in curves:
        y, slope = curve.respond(multiplier)
        trades.append(y)
        slopes = slopes + total(slope)
    return np.concatenate(trades), slopes


def _discounted(
    curves: list[BuyerCurve] | list[SellerCurve], multiplier: Array, share: Array
) -> tuple[Array, Array]:
    found = [curve.respond(multiplier * share[n * BLOCK : (n + 1) * BLOCK]) for n, curve in enumerate(curves)]
    y, slope = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return y, total(slope * share)
