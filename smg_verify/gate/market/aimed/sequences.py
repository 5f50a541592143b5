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
    cases = [
        builder.ordinary_case(
            market, f"the same market at {'a new Γ' if builder.task is Task.TOP else 'new prices'}"
        )
        for _ in range(3)
    ]
    cases.append(cases[0])
    for step, place in product((4e-2, 4e-3), range(1 if builder.task is Task.TOP else 2)):
        numbers = list(cases[-1].numbers)
        numbers[place] += step * (-1 if place == 0 and builder.task is not Task.TOP else 1)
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
    columns = ["energy", "a", "b", *(["weight"] if builder.model.weights else [])]
    for name, column, place in product(("buyers", "sellers"), columns, (0, -1)):
        side = getattr(cases[-1].market, name)
        values = getattr(side, column).copy()
        factor = (
            4
            if column == "b"
            else 0.5
            if builder.regime != "paper"
            else 0.7
            if values[place] > 0.005
            else 1.4
        )
        values[place] = float(f"{values[place] * factor:.4g}")
        _add(cases, replace(cases[-1].market, **{name: side.changed(**{column: values})}), builder)
    return cases


def _permuted(builder: Builder) -> list[MarketCase]:
    """Each side in another order, and then with one participant fewer."""
    cases = [builder.ordinary_case(builder.trading_market(4, 4), "participants permuted")]
    for kept, name in product((0, 1), ("buyers", "sellers")):
        side = getattr(cases[-1].market, name)
        order = np.roll(np.arange(len(side)), 1)[: max(len(side) - kept, 1)]
        _add(cases, replace(cases[-1].market, **{name: side.take(order)}), builder)
    return cases


def _add(cases: list[MarketCase], market: Market, builder: Builder) -> None:
    if market != cases[-1].market and is_inside(market, builder.regime):
        cases.append(replace(cases[-1], market=market))
