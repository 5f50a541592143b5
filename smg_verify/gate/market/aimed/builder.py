"""Markets and prices inside one regime, for one task and one seed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from reference_models import Buyers, Market, Prices, Sellers
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.case import MarketCase
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.questions import rough_max_gain
from smg_verify.strategies.regimes import (
    MOST_A_SIDE,
    MOST_IN_A_CROWD,
    PAPER_P_BACK,
    PAPER_P_OUTS,
    with_weights,
)

_rough_max_gain = lru_cache(maxsize=16)(rough_max_gain)


@dataclass(frozen=True)
class Builder:
    task: Task
    regime: str
    model: ModelOptions
    max_size: int | None
    random: np.random.Generator

    @property
    def most_a_side(self) -> int:
        return min(
            MOST_A_SIDE if self.regime == "paper" else MOST_IN_A_CROWD, self.max_size or MOST_IN_A_CROWD
        )

    def between(self, low: float, high: float, count: int | None = None) -> Any:
        """Numbers of four digits, spread evenly on a logarithmic scale."""
        values = np.exp(self.random.uniform(np.log(low), np.log(high), count or 1))
        rounded = np.array([float(f"{value:.4g}") for value in values])
        return rounded if count else float(rounded[0])

    def market(self, p_out: float, p_back: float, buyers: Buyers, sellers: Sellers) -> Market:
        """In the run's model, and cut down to its size."""
        buyers = buyers.take(np.arange(min(len(buyers), self.most_a_side)))
        sellers = sellers.take(np.arange(min(len(sellers), self.most_a_side)))
        market = self.model.apply(Market(p_out, p_back, buyers, sellers))
        return with_weights(market, self.between(0.5, 2, market.size)) if self.model.weights else market

    def trading_market(self, buyers: int, sellers: int) -> Market:
        """All differ, and all trade. A side's first stops short of its energy; its last is large."""
        if self.regime == "paper":
            a = self.between(0.0025, 0.0075, buyers + sellers)
            p_out = float(self.random.choice(PAPER_P_OUTS))
            return self.market(
                p_out, PAPER_P_BACK, Buyers(1.25, a[:buyers], 0.005), Sellers(1.25, a[buyers:], 0.005)
            )
        size = float(f"{self.between(0.01, 1000):.1g}") if self.regime == "scale" else 1.0
        sides = []
        for count in (buyers, sellers):
            energy, a = self.between(0.5, 6, count), self.between(0.002, 0.02, count)
            energy[-1], a[-1] = self.between(9, 12), self.between(0.002, 0.004)
            energy[0], a[0] = self.between(15, 19), self.between(0.04, 0.05)
            sides.append((energy * size, a / size, self.between(0.002, 0.04, count)))
        p_out = self.between(18, 32)
        return self.market(
            p_out, round(p_out * self.between(0.3, 0.4), 2), Buyers(*sides[0]), Sellers(*sides[1])
        )

    def trading_prices(self, market: Market) -> Prices:
        """Prices at which a small change in either moves the trades."""
        if self.regime == "paper":
            q_out, q_back = market.p_out * 0.995 - self.between(0.06, 0.14), 10.05 + self.between(0.05, 0.11)
        else:
            span = market.p_out - market.p_back
            q_back = market.p_back + span * self.between(0.2, 0.4)
            q_out = q_back + span * self.between(0.05, 0.3)
        return Prices(round(q_out, 4), round(q_back, 4))

    def ordinary_case(self, market: Market, aim: str, least_share: float = 0.1) -> MarketCase:
        """A question of the task at which the market trades. Γ is at least that share of the most."""
        if self.task is Task.TOP:
            gain = self.most_gain(market) * self.between(least_share, 0.7)
            return self.case(market, aim, float(f"{gain:.4g}"))
        prices = self.trading_prices(market)
        least_slope = float(market.satisfaction(market.buyers).slope(np.ones(1)).min())
        size = least_slope / (1 + market.buyers.energy[0])
        multiplier = float(f"{self.random.choice([-1, 1]) * size * self.between(0.02, 0.1):.4g}")
        return self.priced_case(market, aim, prices, multiplier)

    def most_gain(self, market: Market) -> float:
        return min(_rough_max_gain(market), 5.0 if self.regime == "paper" else np.inf)

    def priced_case(self, market: Market, aim: str, prices: Prices, multiplier: float) -> MarketCase:
        if self.task is Task.RESPOND:
            return self.case(market, aim, prices.q_out, prices.q_back, multiplier)
        return self.case(market, aim, prices.q_out, prices.q_back)

    def case(self, market: Market, aim: str, *numbers: float) -> MarketCase:
        return MarketCase(self.task, market, tuple(map(float, numbers)), regime=self.regime, aim=aim)
