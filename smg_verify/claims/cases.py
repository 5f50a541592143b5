"""The questions that claims ask of a market: drawn by Hypothesis, or placed by the directed search."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st

from reference_models import Buyers, Market, Prices, Sellers, solve_fast
from reference_models.market import Array
from smg_verify import strategies
from smg_verify.claims.case import Case
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.numbers import Interval, precisions, steps
from smg_verify.strategies.questions import (
    MULTIPLIER_SIZE,
    largest_gain,
    least_multiplier,
    rough_max_gain,
    trading_prices,
)
from smg_verify.strategies.regimes import PAPER_P_BACK, RANGES, Source
from smg_verify.strategies.structured import Point, market_at, value_at

# Section V's largest Γ, 5, is 38% of the most that its manager can earn at p_out = 12.5, and 50% at 12.
SECTION_V_SHARE = 0.55

# A point holds a market, and then four prices, two values of λ and two of Γ.
_PRICES, _MULTIPLIERS, _GAINS = (slice(Point.SIZE + i, Point.SIZE + j) for i, j in ((0, 4), (4, 6), (6, 8)))
POINT_SIZE = _GAINS.stop
# By how many prices a case has, from the lowest up.
_PRICE_NAMES = {
    0: (),
    1: ("q_back",),
    2: ("q_back", "q_out"),
    4: ("wider_q_back", "q_back", "q_out", "wider_q_out"),
}
# A coordinate below this gives Γ = 0.
_NO_GAIN = 0.2
_HARDEST_CORNERS = (
    ((12.0, (11, 1), (1, 0)), 1.242),
    ((12.0, (2, 3), (1, 3)), 4.237),
    ((12.5, (2, 3), (3, 0)), 4.599),
)


@dataclass(frozen=True)
class Question:
    """How many of each kind of number a case has.

    `prices` is 1 for q_back alone, 2 for a pair, and 4 for a pair inside a wider pair. A `modest` Γ is
    well within reach, as in Section V; in the regime `paper` every Γ is. With `one_b`, everyone has one b.
    """

    prices: int = 0
    multipliers: int = 0
    gains: int = 0
    modest: bool = False
    one_b: bool = False
    model: ModelOptions = ModelOptions()  # noqa: RUF009 (frozen)

    def __call__(self, regime: Source) -> st.SearchStrategy[Case]:
        return _drawn(self, regime)

    def at(self, point: Array, regime: str, digits: int = 17) -> Case:
        """The case that a point of the unit cube describes, with its numbers rounded to `digits`."""
        market = self.market(self.model.apply(market_at(point, regime, digits)))
        low, high = trading_prices(market)
        prices = [
            value_at(Interval(low, high, low), c, digits + 1) for c in point[_PRICES][: self.price_draws]
        ]
        multipliers = [
            _multiplier_at(c, market, prices, digits) for c in point[_MULTIPLIERS][: self.multipliers]
        ]
        gains = []
        for coordinate in point[_GAINS][: self.gains]:
            share = max(coordinate - _NO_GAIN, 0.0) / (1 - _NO_GAIN)
            gains.append(
                value_at(Interval(0.0, self.most_gain(market, regime), 0.0), share, digits) if share else 0.0
            )
        return self.case(market, prices, multipliers, gains)

    @property
    def price_draws(self) -> int:
        """q_back alone is the lower of a pair."""
        return self.prices + self.prices % 2

    def is_modest(self, regime: Source) -> bool:
        return self.modest or regime == "paper"

    def most_gain(self, market: Market, regime: Source) -> float:
        if not self.is_modest(regime):
            return largest_gain(market, regime)
        modest = SECTION_V_SHARE * rough_max_gain(market)
        return min(modest, largest_gain(market, regime)) if regime == "paper" else modest

    def market(self, market: Market) -> Market:
        if not self.one_b:
            return market
        b = np.concatenate([market.buyers.b, market.sellers.b, [0.0]])[0]
        return replace(market, buyers=market.buyers.changed(b=b), sellers=market.sellers.changed(b=b))

    def case(self, market: Market, prices: list[float], multipliers: list[float], gains: list[float]) -> Case:
        given: dict[str, float] = {}
        for names, values in (
            (_PRICE_NAMES[self.prices], prices),
            (("lambda", "higher_lambda"), multipliers),
            (("gain", "higher_gain"), gains),
        ):
            given |= zip(names, sorted(values), strict=False)
        return Case(market, given)


priced = Question(prices=2)
with_multiplier = Question(prices=2, multipliers=1)
with_two_multipliers = Question(prices=2, multipliers=2)
with_wider_prices = Question(prices=4)
with_gain = Question(gains=1)
priced_with_gain = Question(prices=2, gains=1)
with_q_back_and_gain = Question(prices=1, gains=1)
with_modest_gain = Question(gains=1, modest=True)
with_two_modest_gains = Question(gains=2, modest=True)
with_one_b_and_gain = Question(gains=1, one_b=True)


def corner(p_out: float, buyers: tuple[int, int], sellers: tuple[int, int]) -> Market:
    """A market of the paper's setting. Each side is a count with the lowest a, and one with the highest."""
    ranges = RANGES["paper"]
    energy, b = ranges.energy.low, ranges.b.low
    a = ranges.a_for(energy)
    sides = [([energy] * sum(counts), np.repeat([a.low, a.high], counts), b) for counts in (buyers, sellers)]
    return Market(p_out, PAPER_P_BACK, Buyers(*sides[0]), Sellers(*sides[1]))


def hardest_corners() -> list[Case]:
    """The corners that come nearest to breaking Section V's findings, from `tools.corners`."""
    return [Case(corner(*place), {"gain": gain}) for place, gain in _HARDEST_CORNERS]


@st.composite
def _drawn(draw: st.DrawFn, question: Question, regime: Source) -> Case:
    market = question.market(
        draw(strategies.markets(regime, **(question.model.keywords if isinstance(regime, str) else {})))
    )
    pairs = [draw(strategies.prices_for(market, regime)) for _ in range(question.price_draws // 2)]
    prices = sorted(price for pair in pairs for price in (pair.q_back, pair.q_out))
    if question.prices == 4:
        # Now and then only one of the two prices moves.
        kept = draw(st.sampled_from([(0, 1, 2, 3), (1, 1, 2, 3), (0, 1, 2, 2)]))
        prices = [prices[place] for place in kept]
    multipliers = [draw(strategies.multipliers_for(market, pairs[0])) for _ in range(question.multipliers)]
    if question.gains and question.is_modest(regime):
        interval = Interval(0.0, question.most_gain(market, regime), 0.0)
        gains = [draw(precisions).read(interval, draw(steps)) for _ in range(question.gains)]
    else:
        gains = [draw(strategies.gains_for(market, regime)) for _ in range(question.gains)]
    return question.case(market, prices, multipliers, gains)


def _multiplier_at(coordinate: float, market: Market, prices: list[float], digits: int) -> float:
    """Negative below a half and positive above, and in size from well under the clearing λ to the largest."""
    clearing = abs(solve_fast(market, Prices(max(prices), min(prices))).multiplier)
    smallest = min(
        max(clearing / 4, least_multiplier(market, 1e-7)), MULTIPLIER_SIZE.low * market.steepest_slope
    )
    sizes = Interval(smallest, MULTIPLIER_SIZE.high * market.steepest_slope, smallest, logarithmic=True)
    return float(np.sign(coordinate - 0.5)) * value_at(sizes, abs(2 * coordinate - 1), digits)
