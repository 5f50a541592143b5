"""What the models return: trades, and the certified bounds that go with them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from reference_models.market import Array, Market, Prices


class Bounds(NamedTuple):
    """The true value lies in [lower, upper]."""

    lower: float
    upper: float

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def gap(self) -> float:
        """The width relative to 1 + the value."""
        return self.width / (1 + self.lower)

    def gap_in(self, market: Market) -> float:
        """The gap of bounds on this market's H: larger than `gap` where a cent is worth less than 1."""
        return self.width / (gap_scale(market) + self.lower)


def gap_scale(market: Market) -> float:
    return min(market.satisfaction_scale, 1.0)


class Undecided(ArithmeticError):
    """No answer could be certified, so none is given."""


@dataclass(frozen=True, eq=False)
class Trades:
    """One side's energy traded with the utility (x) and locally (y), in kWh, and its gain in cents."""

    x: Array
    y: Array
    gain: Array


def buyer_trades(market: Market, q_out: Array | float, y: Array) -> Trades:
    """Complete y with the least x that meets (1), and the gain (3)."""
    covered = np.minimum(market.buyers.demand, y - market.buyers.loss(y))
    return Trades(market.buyers.demand - covered, y, market.p_out * covered - q_out * y)


def wasted(market: Market, y: Array) -> Array:
    """Each buyer's kWh delivered beyond its demand, which (1) allows; rounding noise counts as none."""
    surplus = y - market.buyers.loss(y) - market.buyers.demand
    return np.where(surplus > 1e-9 * y, surplus, 0.0)


def seller_trades(market: Market, q_back: Array | float, y: Array) -> Trades:
    """Complete y with the greatest x that meets (5), and the gain (7)."""
    used = y + market.sellers.loss(y)
    return Trades(np.maximum(market.sellers.supply - used, 0.0), y, q_back * y - market.p_back * used)


@dataclass(frozen=True, eq=False)
class Solution:
    """Trades in one market at one pair of prices. `multiplier` is the paper's λ."""

    market: Market
    prices: Prices
    buyers: Trades
    sellers: Trades
    multiplier: float

    @classmethod
    def of(
        cls, market: Market, prices: Prices, bought: Array, sold: Array, multiplier: float, **extras: Any
    ) -> Self:
        """The solution with these local trades y, and the best x for each."""
        trades = buyer_trades(market, prices.q_out, bought), seller_trades(market, prices.q_back, sold)
        return cls(market, prices, *trades, multiplier, **extras)

    @property
    def gains(self) -> Array:
        """Every participant's gain, buyers first."""
        return np.concatenate([self.buyers.gain, self.sellers.gain])

    @property
    def satisfaction(self) -> float:
        """The objective of (P1-Bottom): Σ U(gain)."""
        return float(self.market.satisfaction().value(self.gains).sum())

    @property
    def volume(self) -> float:
        return float(self.buyers.y.sum())

    @property
    def manager_gain(self) -> float:
        """The left side of (10), written so that its two large terms do not cancel."""
        imbalance = self.volume - float(self.sellers.y.sum())
        return (self.prices.q_out - self.prices.q_back) * self.volume + self.prices.q_back * imbalance

    @property
    def total_gain(self) -> float:
        """What buyers and sellers together save against trading with the utility alone."""
        return float(self.gains.sum())

    @property
    def jain_index(self) -> float | None:
        """(Σ gain)² / (n·Σ gain²) over those with energy to trade; None when nobody gains."""
        gains = self.gains[np.concatenate([self.market.buyers.energy, self.market.sellers.energy]) > 0]
        squares = float(gains @ gains)
        return float(gains.sum()) ** 2 / (len(gains) * squares) if squares > 0 else None

    @property
    def wasted(self) -> Array:
        """Each buyer's kWh thrown away."""
        return wasted(self.market, self.buyers.y)
