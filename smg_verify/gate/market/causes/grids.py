"""The equal steps, if any, on which a candidate's prices lie."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reference_models import Market, Prices

Price = Literal["q_out", "q_back"]

_MOST_STEPS = 4096
# In steps. Sums of steps are not exact.
_ON_A_STEP = 1e-6
# A few fixed answers, such as the midpoint, lie on a grid too.
_FEWEST_POINTS = 5


@dataclass(frozen=True)
class PriceGrid:
    """From the price `start`, in steps of a share of the way to p_out, or else of cents."""

    start: Literal["0", "p_back", "q_back", "p_out"]
    in_cents: bool
    step: float = 1.0

    def __str__(self) -> str:
        if not self.in_cents:
            return f"one of {round(1 / self.step)} equal steps from {self.start} to p_out"
        if self.start == "0":
            return f"a multiple of {self.step:g} cents"
        return f"a whole number of steps of {self.step:g} cents from {self.start}"

    def origin(self, market: Market, q_back: float) -> float:
        return {"0": 0.0, "p_back": market.p_back, "q_back": q_back, "p_out": market.p_out}[self.start]

    def width(self, market: Market, q_back: float) -> float:
        """Of a step, in cents."""
        return self.step if self.in_cents else self.step * (market.p_out - self.origin(market, q_back))

    def around(self, market: Market, q_back: float, price: float) -> tuple[float, float]:
        """The points next below and above a price. Both are that price, if it is on the grid."""
        origin, width = self.origin(market, q_back), self.width(market, q_back)
        if not width:
            return price, price
        steps = (price - origin) / width
        return origin + width * math.floor(steps + _ON_A_STEP), origin + width * math.ceil(steps - _ON_A_STEP)


_KINDS = (
    PriceGrid("p_back", in_cents=False),
    PriceGrid("q_back", in_cents=False),
    PriceGrid("0", in_cents=True),
    PriceGrid("p_back", in_cents=True),
    PriceGrid("q_back", in_cents=True),
    PriceGrid("p_out", in_cents=True),
)


def grid_of(replies: Sequence[tuple[Market, Prices]], *names: Price) -> PriceGrid | None:
    """The coarsest grid that holds each of the named prices in every reply."""
    kinds = [kind for kind in _KINDS if kind.start not in names]
    fitting = [grid for kind in kinds if (grid := _fitted(kind, replies, names))]
    return max(fitting, key=lambda grid: _total_width(grid, replies), default=None)


def _total_width(grid: PriceGrid, replies: Sequence[tuple[Market, Prices]]) -> float:
    """Rounded, so that of two descriptions of one grid the first is taken."""
    return round(sum(grid.width(market, prices.q_back) for market, prices in replies), 6)


def _fitted(
    kind: PriceGrid, replies: Sequence[tuple[Market, Prices]], names: Sequence[Price]
) -> PriceGrid | None:
    positions = []
    for market, prices in replies:
        origin, unit = kind.origin(market, prices.q_back), kind.width(market, prices.q_back)
        for name in names:
            # A search may try the ends of its range, whatever its step.
            ends = (market.p_back, market.p_out, prices.q_back if name == "q_out" else market.p_back)
            if (price := getattr(prices, name)) not in ends:
                positions.append((price - origin) / unit)
    if len(set(np.round(positions, 9))) < _FEWEST_POINTS:
        return None
    counts = np.arange(1, _MOST_STEPS + 1)
    for position in positions:
        counts = counts[np.abs(counts * position - np.round(counts * position)) < _ON_A_STEP]
    if not counts.size:
        return None
    per_unit = int(counts[0])
    stride = math.gcd(*(round(per_unit * position) for position in positions)) if kind.in_cents else 1
    return replace(kind, step=stride / per_unit)
