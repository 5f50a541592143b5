"""The branches that another model moves or adds: jumps and ties, extreme weights, and demands out of reach.

Each case is found from the model's own responses, so it follows α, the unit of money and the weights.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reference_models import Buyers, Market, Prices, Sellers, respond, solve_fast
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.case import MarketCase

_LIGHTEST, _HEAVIEST = 0.2, 5.0
_BESIDE = 1e-3
_PRICES = Prices(8, 8)


def cases(builder: Builder) -> Iterator[MarketCase]:
    """Only `wide` has room for these."""
    if builder.regime == "wide" and builder.task is not Task.TOP and not builder.model.is_papers:
        yield from _over_buying(builder)
        yield from _demands_at_the_edge_of_reach(builder)
        if builder.model.weights:
            yield from _extreme_weights(builder)


def _over_buying(builder: Builder) -> Iterator[MarketCase]:
    """At α = 0 a buyer's trade jumps at one λ, where buyers of one weight tie. Supply ends in the jump."""
    for count, weights in ((1, [1]), (3, [1, 1, 1]), (3, [0.5, 1, 1]), (3, [1, 1, 2])):
        if len(set(weights)) > 1 and not builder.model.weights:
            continue
        buyers = Buyers(builder.between(1, 3, count), builder.between(1e-3, 3e-3, count), 0.01)
        market = _weighted(builder.market(40, 3, buyers, Sellers([50, 50], 1e-4, 0)), builder, weights, 3)
        # From here on, λ pays a buyer of weight 1 for all that it can afford.
        jump = _PRICES.q_out / market.model.unit
        below, above = (
            respond(market, _PRICES, jump * factor)[0].sum() for factor in (1 - _BESIDE, 1 + _BESIDE)
        )
        aim = (
            "λ where an over-buyer's trade jumps"
            if above > 1.1 * below
            else "λ where a buyer has spent all its gain"
        )
        if builder.task is Task.RESPOND:
            yield from (
                builder.priced_case(market, aim, _PRICES, jump * f) for f in (1 - _BESIDE, 1, 1 + _BESIDE)
            )
            continue
        for share in (0.1, 0.6):
            supply = round((below + share * (above - below)) / len(market.sellers), 3)
            sellers = market.sellers.changed(energy=np.full(len(market.sellers), supply))
            yield builder.priced_case(replace(market, sellers=sellers), aim, _PRICES, jump)


def _demands_at_the_edge_of_reach(builder: Builder) -> Iterator[MarketCase]:
    """After losses a buyer gets at most (1 − b)²/4a. A larger demand sets no limit, even without waste."""
    a, b = builder.between(0.02, 0.04), builder.between(0.005, 0.02)
    for share in (0.6, 0.98, 1.02, 2):
        buyers = Buyers(round(share * (1 - b) ** 2 / (4 * a), 3), a, b)
        market = builder.market(40, 3, buyers, Sellers([50] * 6, 1e-3, 0))
        aim = f"a demand {'within' if share < 1 else 'out of'} reach, in a glut"
        yield _at_clearing(builder, _weighted(market, builder, [_LIGHTEST], _HEAVIEST), aim)


def _extreme_weights(builder: Builder) -> Iterator[MarketCase]:
    """λ grows with the weights, so a bracket that ignores them ends too soon."""
    few, many = (0.05, 1e-3, 0), (builder.between(0.5, 2, 12), 1e-3, 0)
    for buyers, sellers, q in ((many, few, 4), (few, many, 46)):
        market = builder.market(50, 2.5, Buyers(*buyers), Sellers(*sellers))
        for weight in (_LIGHTEST, _HEAVIEST):
            weighted = _weighted(market, builder, [weight], _LIGHTEST * _HEAVIEST / weight)
            yield _at_clearing(builder, weighted, "the least weights against the greatest", Prices(q, q))


def _weighted(market: Market, builder: Builder, buyers: Sequence[float], sellers: float) -> Market:
    if not builder.model.weights:
        return market
    return replace(
        market,
        buyers=market.buyers.changed(weight=np.resize(buyers, len(market.buyers))),
        sellers=market.sellers.changed(weight=np.full(len(market.sellers), sellers)),
    )


def _at_clearing(builder: Builder, market: Market, aim: str, prices: Prices = _PRICES) -> MarketCase:
    return builder.priced_case(market, aim, prices, solve_fast(market, prices).multiplier)
