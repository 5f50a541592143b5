"""Random questions about a market: prices, multipliers and required gains."""

from __future__ import annotations

from typing import NamedTuple, Unpack

import numpy as np
from hypothesis import strategies as st

from reference_models import Market, Prices, most_gain, solve_fast, solve_fast_many
from reference_models.market import Array
from smg_verify.model_options import ModelKeywords
from smg_verify.strategies.numbers import STEPS, Interval, one_in, precisions, steps
from smg_verify.strategies.regimes import Source, markets

MULTIPLIER_SIZE = Interval(1e-3, 50, 1, logarithmic=True)


class PricedMarket(NamedTuple):
    market: Market
    prices: Prices


class MarketWithGain(NamedTuple):
    market: Market
    gain: float


@st.composite
def priced_markets(draw: st.DrawFn, regime: Source = "wide", **model: Unpack[ModelKeywords]) -> PricedMarket:
    """Draw a market, and prices that meet (11).

    Args:
        regime: "paper", "wide", "edge" or "scale"; or a list of markets to choose from.
        **model: `alpha`, `money_unit` and `no_waste` choose the model, and `weights=True` draws weights.

    Returns:
        A Hypothesis strategy for a `PricedMarket`.

    Raises:
        InputError: If there is no such regime or model.
    """
    market = draw(markets(regime, **model))
    return PricedMarket(market, draw(prices_for(market, regime)))


@st.composite
def markets_with_gain(
    draw: st.DrawFn, regime: Source = "wide", **model: Unpack[ModelKeywords]
) -> MarketWithGain:
    """Draw a market, and the gain Γ that its manager requires.

    Args:
        regime: "paper", "wide", "edge" or "scale"; or a list of markets to choose from.
        **model: `alpha`, `money_unit` and `no_waste` choose the model, and `weights=True` draws weights.

    Returns:
        A Hypothesis strategy for a `MarketWithGain`.

    Raises:
        InputError: If there is no such regime or model.
    """
    market = draw(markets(regime, **model))
    return MarketWithGain(market, draw(gains_for(market, regime)))


@st.composite
def prices_for(draw: st.DrawFn, market: Market, regime: Source = "wide") -> Prices:
    """Draw prices that meet (11), mostly ones at which both sides want to trade.

    Args:
        market: The market.
        regime: "edge" adds prices at the bounds of (11), and at break-even.

    Returns:
        A Hypothesis strategy for `Prices`.
    """
    precision = draw(precisions)
    seller_even, buyer_even = _break_even_prices(market)
    low, high = trading_prices(market)
    if _can_trade(market) and draw(one_in(16)):
        low, high = market.p_back, market.p_out
    interval = Interval(low, high, (low + high) / 2)
    q_back, q_out = sorted(precision.read(interval, draw(steps), extra_digits=1) for _ in range(2))
    if regime == "edge":
        if draw(one_in(4)):
            q_back = draw(st.sampled_from([market.p_back, q_out, *seller_even[:3]]))
        if draw(one_in(5)):
            q_out = draw(st.sampled_from([q_back, market.p_out, *buyer_even[:3]]))
    q_back = min(q_back, market.p_out)
    return Prices(min(max(q_out, q_back), market.p_out), q_back)


@st.composite
def multipliers(draw: st.DrawFn) -> float:
    """Draw a λ of either sign and any size from 0.001 to 50, and now and then 0.

    Returns:
        A Hypothesis strategy for a float.
    """
    size = draw(precisions).read(MULTIPLIER_SIZE, draw(steps))
    return 0.0 if draw(one_in(25)) else size * draw(st.sampled_from([1, -1]))


@st.composite
def multipliers_for(draw: st.DrawFn, market: Market, prices: Prices) -> float:
    """Draw a λ that suits a market.

    Half of them are near the size of the λ that balances it, where a response is neither nothing nor
    everything.

    Args:
        market: The market.
        prices: The manager's prices.

    Returns:
        A Hypothesis strategy for a float.
    """
    least = least_multiplier(market, 1e-6)
    if draw(st.booleans()) and (clearing := abs(solve_fast(market, prices).multiplier)) > least:
        near = Interval(clearing / 4, clearing * 4, clearing, logarithmic=True)
        return draw(precisions).read(near, draw(steps)) * draw(st.sampled_from([1, -1]))
    return draw(multipliers()) * market.steepest_slope


def least_multiplier(market: Market, usual: float) -> float:
    """The size of λ that counts as nothing, given that size in the paper's model."""
    return float(usual ** max(market.model.alpha, 1) * market.steepest_slope)


@st.composite
def ordered_multipliers(draw: st.DrawFn) -> tuple[float, float]:
    """Draw two values of λ, as `multipliers` does.

    Returns:
        A Hypothesis strategy for a pair, the lower first.
    """
    first, second = draw(multipliers()), draw(multipliers())
    return min(first, second), max(first, second)


@st.composite
def gains_for(draw: st.DrawFn, market: Market, regime: Source = "wide") -> float:
    """Draw a gain Γ for the manager to require.

    Args:
        market: The market.
        regime: In "paper" Γ is at most 5. Elsewhere it goes a little beyond the most that can be earned, and
            "edge" adds values very near that most.

    Returns:
        A Hypothesis strategy for a float, in cents.
    """
    if not draw(st.integers(0, 4)):
        return 0.0
    if regime == "edge" and draw(one_in(4)):
        edge = most_gain(market, gap=1e-3, budget=3000).bounds.lower
        return edge * draw(st.sampled_from([0.99, 0.999, 1.0, 1.001, 1.01]))
    most = largest_gain(market, regime)
    return draw(precisions).read(Interval(0.0, most, most / STEPS), draw(steps))


def largest_gain(market: Market, regime: Source) -> float:
    return 5.0 if regime == "paper" else (1.2 * rough_max_gain(market) or 1.0)


def trading_prices(market: Market) -> tuple[float, float]:
    """The prices between which both sides want to trade; if there are none, the utility's."""
    seller_even, buyer_even = _break_even_prices(market)
    return (seller_even.min(), buyer_even.max()) if _can_trade(market) else (market.p_back, market.p_out)


def _break_even_prices(market: Market) -> tuple[Array, Array]:
    return market.p_back * (1 + market.sellers.b), market.p_out * (1 - market.buyers.b)


def _can_trade(market: Market) -> bool:
    seller_even, buyer_even = _break_even_prices(market)
    return bool(seller_even.min(initial=market.p_out) < buyer_even.max(initial=market.p_back))


def rough_max_gain(market: Market) -> float:
    """A gain that the manager can earn, and near the most: the best on a coarse grid of prices."""
    # The best prices tend to lie near the utility's, so the grid is finer there.
    levels = np.interp(np.cos(np.linspace(0, np.pi, 15)), [-1, 1], [market.p_back, market.p_out])
    higher, lower = np.triu_indices(len(levels), 1)
    return float(solve_fast_many(market, levels[higher], levels[lower]).manager_gain.max())
