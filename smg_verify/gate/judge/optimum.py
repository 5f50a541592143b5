"""What the certificate says of the best trades. Call it under `np.errstate(all="ignore")`."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from reference_models import Bounds, Market, Prices, Solution, certified_responses, certified_trades, certify
from reference_models import respond as closed_form_responses
from reference_models.certificate import Terms
from reference_models.evidence import Enclosure, TradeBounds
from reference_models.fast import Exchange
from reference_models.market import Array, Side
from smg_verify.gate.case import Case, Task


@dataclass(frozen=True, eq=False)
class Optimum:
    """Best trades at each of some prices. `ranges` and `satisfaction` hold every optimum at any of them.

    The task `respond` has no H.
    """

    solutions: tuple[Solution, ...]
    ranges: TradeBounds
    satisfaction: Bounds | None

    @property
    def solution(self) -> Solution:
        """The one at the prices asked."""
        return self.solutions[0]

    def reach(self, side: Side) -> Array:
        """The most that each participant can trade within its own constraints, at any of the prices."""
        offered = [s.prices.q_out if side.name == "buyers" else s.prices.q_back for s in self.solutions]
        most: Array = Terms(self.solution.market, side, np.array(offered)).reach_high.max(axis=1)
        return most


def optimum_of(case: Case) -> Optimum:
    return _optimum_at(case, case.prices)


def with_nearby_prices(case: Case, exact: Optimum, nudge: float) -> Optimum:
    """Widen `exact` to hold the optima with each price moved by `nudge`, as far as the utility's."""
    market, asked = case.market, np.array([case.prices.q_out, case.prices.q_back])
    moves = np.array(list(product((-nudge, nudge), repeat=2)))
    nearby = [Prices(*pair) for pair in np.clip(asked + moves, market.p_back, market.p_out)]
    optima = [exact, *(_optimum_at(case, prices) for prices in nearby)]
    ranges = TradeBounds(_hull([o.ranges.buyers for o in optima]), _hull([o.ranges.sellers for o in optima]))
    ends = [end for optimum in optima for end in optimum.satisfaction or ()]
    return Optimum(tuple(o.solution for o in optima), ranges, Bounds(min(ends), max(ends)) if ends else None)


def responses_at(market: Market, prices: Prices, multiplier: float) -> Solution:
    return Solution.of(market, prices, *closed_form_responses(market, prices, multiplier), multiplier)


def _optimum_at(case: Case, prices: Prices) -> Optimum:
    market = case.market
    if case.task is Task.RESPOND:
        solution = responses_at(market, prices, case.multiplier)
        return Optimum((solution,), certified_responses(market, prices, case.multiplier), None)
    # `solve_fast` would refuse a q_back nudged above q_out.
    bought, sold, multiplier = Exchange(market, np.array([prices.q_out]), np.array([prices.q_back])).clear()
    solution = Solution.of(market, prices, bought[:, 0], sold[:, 0], float(multiplier[0]))
    return Optimum((solution,), certified_trades(solution), certify(solution))


def _hull(ranges: list[Enclosure]) -> Enclosure:
    return Enclosure(np.min([r.lower for r in ranges], axis=0), np.max([r.upper for r in ranges], axis=0))
