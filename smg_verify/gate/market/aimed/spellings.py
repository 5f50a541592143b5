"""Ordinary questions, written in each way that the protocol allows, and with its optional keys or without."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

from reference_models import Buyers, Market, Prices, Sellers
from reference_models.market import Side
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.spelling import STYLES, Spelling
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.case import MarketCase

_WHOLE = next(iter(STYLES))
# They are not in the order of a sort, and some look like numbers or like JSON.
_NAMES = ("oak", "10", "9", 'elm, "no. 2" [é]')
# Which sides have the key, request by request. Each state follows each other that matters.
_PRESENT = ((1, 1), (0, 0), (1, 0), (0, 1), (1, 1), (0, 1), (0, 0), (1, 1), (1, 0), (0, 0))


def cases(builder: Builder) -> Iterator[MarketCase]:
    for style in STYLES:
        case = builder.ordinary_case(builder.trading_market(2, 2), style)
        yield replace(case, spelling=Spelling(style))
    whole = list(_whole_numbers(builder))
    yield from (replace(case, spelling=Spelling(_WHOLE)) for case in whole)
    yield from (
        replace(case, aim=style, spelling=Spelling(style)) for case, style in zip(whole, STYLES, strict=False)
    )
    yield from _optional_keys(builder, "id")
    if builder.model.weights:
        yield from _optional_keys(builder, "weight")


def _whole_numbers(builder: Builder) -> Iterator[MarketCase]:
    """A glut and a shortage. Each column is whole throughout, only at its start, or only after that."""
    if builder.regime == "paper":
        markets = [replace(builder.trading_market(*sizes), p_out=12.0) for sizes in ((1, 3), (3, 1))]
        prices = Prices(11, 11)
    else:
        markets = []
        for fractions in ([0, 0, 0], [0, 0.75, 0.5], [0.75, 0, 0]):
            small, large = (
                builder.between(low, high, 3).round() + fractions for low, high in ((2, 9), (15, 40))
            )
            a = builder.between(0.001, 0.003, 3)
            for demand, supply in ((small, large), (large, small)):
                markets.append(builder.market(30, 5, Buyers(demand, a, [0, 0.01, 0]), Sellers(supply, a, 0)))
        prices = Prices(10, 9)
    if builder.task is Task.TOP:
        yield from (builder.case(market, _WHOLE, 1) for market in markets[:2])
        return
    # At the larger ones a buyer takes more than it needs, and the negative ones pay a seller.
    multipliers = cycle([2, -1, 1, -2, 3, 0])
    for market in markets * (2 if builder.task is Task.RESPOND else 1):
        yield builder.priced_case(market, _WHOLE, prices, next(multipliers))


def _optional_keys(builder: Builder, key: str) -> Iterator[MarketCase]:
    """The sizes stay, so that what one request leaves behind fits the next. The numbers change."""
    aim = f"`{key}` present and absent"
    turns = _PRESENT[:4] if builder.task is Task.TOP else _PRESENT
    for turn, present in enumerate(turns):
        market = builder.trading_market(4, 4)
        buyers, sellers = (
            _with_key(side, key, turn if is_present else None)
            for side, is_present in zip((market.buyers, market.sellers), present, strict=True)
        )
        yield builder.ordinary_case(Market(market.p_out, market.p_back, buyers, sellers, market.model), aim)  # type: ignore[arg-type]


def _with_key(side: Side, key: str, turn: int | None) -> Side:
    """Both sides get the same names, which move round by one place each turn."""
    if key == "weight":
        return side if turn is not None else side.changed(weight=None)
    names = None if turn is None else list(islice(cycle(_NAMES), turn, turn + len(side)))
    return side.changed(id=names)
