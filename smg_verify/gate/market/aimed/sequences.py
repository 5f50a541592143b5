"""Requests in the order of real callers, where caches and warm starts go wrong."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from reference_models import Market, NotConverged, solve_a1
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.case import MarketCase
from smg_verify.strategies.regimes import is_inside

_MOST_ROUNDS = 24
_LONG_RUN_MARKETS = 8
_REPEATS = 6


def runs(builder: Builder) -> Iterator[list[MarketCase]]:
    yield _new_prices(builder)
    if builder.task is Task.RESPOND:
        yield from (_rounds_of_a1(builder, *sizes) for sizes in ((5, 1), (1, 5)))
    yield _one_field_changed(builder)
    yield _permuted(builder)


def long_run(builder: Builder, count: int) -> list[MarketCase]:
    """Tiny markets in turn, each at ever new prices; at the end, the first requests again."""
    markets = [
        builder.trading_market(1 + place % 2, 1 + place // 2 % 2) for place in range(_LONG_RUN_MARKETS)
    ]
    cases = [
        builder.ordinary_case(markets[place % len(markets)], "a long run")
        for place in range(count - _REPEATS)
    ]
    return cases + cases[:_REPEATS]


def _new_prices(builder: Builder) -> list[MarketCase]:
    """New numbers, the same again, and then the ever smaller steps of a search."""
    market = builder.trading_market(3, 3)
    if builder.task is Task.TOP:
        aim, directions = "the same market at a new Γ", [1]
    else:
        # q_out falls, and q_back rises.
        aim, directions = "the same market at new prices", [-1, 1]
    cases = [builder.ordinary_case(market, aim) for _ in range(3)]
    cases.append(cases[0])
    for step, (index, direction) in product((4e-2, 4e-3), enumerate(directions)):
        numbers = list(cases[-1].numbers)
        numbers[index] += step * direction
        cases.append(replace(cases[-1], numbers=tuple(numbers)))
    return cases


def _rounds_of_a1(builder: Builder, buyers: int, sellers: int) -> list[MarketCase]:
    """On the longer side, every trade moves with λ."""
    market = builder.trading_market(buyers, sellers)
    prices = builder.trading_prices(market)
    try:
        rounds = solve_a1(market, prices, max_rounds=_MOST_ROUNDS).rounds
    except NotConverged as error:
        rounds = error.rounds
    return [
        builder.priced_case(market, "the λ of each round of A1", prices, each.multiplier) for each in rounds
    ]


def _one_field_changed(builder: Builder) -> list[MarketCase]:
    cases = [builder.ordinary_case(builder.trading_market(3, 3), "one field changed")]
    for key, factor in (("p_out", 12.5 / 12), ("p_back", 0.9)):
        market = cases[-1].market
        _add(cases, replace(market, **{key: round(getattr(market, key) * factor, 2)}), builder)
    columns = ["energy", "a", "b"]
    if builder.model.weights:
        columns.append("weight")
    for name, column, place in product(("buyers", "sellers"), columns, (0, -1)):
        side = getattr(cases[-1].market, name)
        values = getattr(side, column).copy()
        factor = _factor(column, values[place], builder.regime)
        values[place] = float(f"{values[place] * factor:.4g}")
        _add(cases, replace(cases[-1].market, **{name: side.changed(**{column: values})}), builder)
    return cases


def _factor(column: str, value: float, regime: str) -> float:
    """A clear change. In the regime `paper`, it keeps a within its narrow range."""
    if column == "b":
        return 4
    if regime != "paper":
        return 0.5
    return 0.7 if value > 0.005 else 1.4


def _permuted(builder: Builder) -> list[MarketCase]:
    """Each side in another order, and then with one participant fewer."""
    cases = [builder.ordinary_case(builder.trading_market(4, 4), "participants permuted")]
    for dropped, name in product((0, 1), ("buyers", "sellers")):
        side = getattr(cases[-1].market, name)
        order = np.roll(np.arange(len(side)), 1)[: max(len(side) - dropped, 1)]
        _add(cases, replace(cases[-1].market, **{name: side.take(order)}), builder)
    return cases


def _add(cases: list[MarketCase], market: Market, builder: Builder) -> None:
    if market != cases[-1].market and is_inside(market, builder.regime):
        cases.append(replace(cases[-1], market=market))
