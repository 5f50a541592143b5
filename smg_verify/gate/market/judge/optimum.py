"""What the certificate says of the best trades. Call it under `np.errstate(all="ignore")`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from reference_models import Bounds, Market, Prices, Solution, solve_fast_batch
from reference_models import respond as closed_form_responses
from reference_models.certificate import Terms
from reference_models.evidence import Certifier, Enclosure, TradeBounds
from reference_models.fast import quickest_exchange
from reference_models.market import Array, Side
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.case import MarketCase

_MOST_AT_ONCE = 2000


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

    def max_trade(self, side: Side) -> Array:
        """The most that each participant can trade within its own constraints, at any of the prices."""
        offered = [s.prices.q_out if side.name == "buyers" else s.prices.q_back for s in self.solutions]
        most: Array = Terms(self.solution.market, side, np.array(offered)).max_trade_high.max(axis=1)
        return most


class Optima:
    """The optima of some cases. Those that share a market are worked out together, which is far quicker."""

    def __init__(self, cases: Sequence[MarketCase]) -> None:
        self._waiting: dict[tuple[Task, Market], list[MarketCase]] = defaultdict(list)
        self._ready: dict[int, Optimum] = {}
        # While the cases live, no other object can have the id of one.
        self._cases = cases
        for case in reversed(cases):
            if case.task is not Task.TOP:
                self._waiting[case.task, case.market].append(case)

    @np.errstate(all="ignore")
    def take(self, case: MarketCase) -> Optimum | None:
        """Each case is taken once, in order. None for a case that is not the next of its market."""
        waiting = self._waiting.get((case.task, case.market))
        if waiting and waiting[-1] is case:
            count = min(len(waiting), _MOST_AT_ONCE // (case.market.size + 1) + 1)
            batch = [waiting.pop() for _ in range(count)]
            optima = _optima_at(batch, [each.prices for each in batch])
            self._ready |= zip(map(id, batch), optima, strict=True)
        return self._ready.pop(id(case), None)


def optimum_of(case: MarketCase) -> Optimum:
    return _optima_at([case], [case.prices])[0]


def best_trades(case: MarketCase) -> Solution:
    """One optimum, without its bounds."""
    return all_best_trades([case])[0]


def all_best_trades(cases: Sequence[MarketCase]) -> list[Solution]:
    """For cases of one task."""
    if cases[0].task is Task.RESPOND:
        return [responses_at(case.market, case.prices, case.multiplier) for case in cases]
    return solve_fast_batch([case.market for case in cases], [case.prices for case in cases])


def with_nearby_prices(case: MarketCase, exact: Optimum, price_leeway: float) -> Optimum:
    """Widen `exact` to hold the optima with each price moved by `price_leeway`, as far as the utility's."""
    market, asked = case.market, np.array([case.prices.q_out, case.prices.q_back])
    moves = np.array(list(product((-price_leeway, price_leeway), repeat=2)))
    nearby = [Prices(*pair) for pair in np.clip(asked + moves, market.p_back, market.p_out)]
    optima = [exact, *_optima_at([case] * len(nearby), nearby)]
    ranges = TradeBounds(_hull([o.ranges.buyers for o in optima]), _hull([o.ranges.sellers for o in optima]))
    ends = [end for optimum in optima for end in optimum.satisfaction or ()]
    return Optimum(tuple(o.solution for o in optima), ranges, Bounds(min(ends), max(ends)) if ends else None)


def responses_at(market: Market, prices: Prices, multiplier: float) -> Solution:
    return Solution.of(market, prices, *closed_form_responses(market, prices, multiplier), multiplier)


def _optima_at(cases: Sequence[MarketCase], prices: Sequence[Prices]) -> list[Optimum]:
    """For cases of one task and market. `solve_fast` would refuse a q_back moved above q_out."""
    market = cases[0].market
    q_out, q_back = np.array([(each.q_out, each.q_back) for each in prices]).T
    exchange, certifier = quickest_exchange(market, q_out, q_back), Certifier(market, q_out, q_back)
    value = None
    if cases[0].task is Task.RESPOND:
        multiplier = np.array([case.multiplier for case in cases])
        bought, sold = exchange.responses(multiplier)
        ranges = certifier.responses(multiplier, bought, sold)
    else:
        bought, sold, multiplier = exchange.clear()
        ranges = certifier.optimal_trades(multiplier, exchange.responses)
        value = certifier.satisfaction(bought, sold, multiplier)
    return [
        Optimum(
            (Solution.of(market, each, bought[:, place], sold[:, place], float(multiplier[place])),),
            ranges.column(place),
            None if value is None else Bounds(float(value.lower[place]), float(value.upper[place])),
        )
        for place, each in enumerate(prices)
    ]


def _hull(ranges: list[Enclosure]) -> Enclosure:
    return Enclosure(np.min([r.lower for r in ranges], axis=0), np.max([r.upper for r in ranges], axis=0))
