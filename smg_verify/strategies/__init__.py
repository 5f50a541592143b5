"""Hypothesis strategies for markets, for questions about them, and for matrices."""

from smg_verify.strategies.draws import sample
from smg_verify.strategies.linear import matrices
from smg_verify.strategies.questions import (
    MarketWithGain,
    PricedMarket,
    gains_for,
    markets_with_gain,
    multipliers,
    multipliers_for,
    ordered_multipliers,
    priced_markets,
    prices_for,
)
from smg_verify.strategies.regimes import markets

__all__ = [
    "MarketWithGain",
    "PricedMarket",
    "gains_for",
    "markets",
    "markets_with_gain",
    "matrices",
    "multipliers",
    "multipliers_for",
    "ordered_multipliers",
    "priced_markets",
    "prices_for",
    "sample",
]
