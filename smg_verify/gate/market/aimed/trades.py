"""For `bottom` and `respond`: each branch of a response, the joins between them, and λ from zero to its ends.

Each case picks a participant and the λ that puts it where we want it. For `respond` that λ is asked. For
`bottom`, the other side's price is tuned until the market clears at that λ.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from reference_models import Buyers, Market, Prices, Sellers
from reference_models.fast import quickest_exchange
from reference_models.market import Side
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.aimed.response import Response
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.known import in_model

BEYOND_ANY_METER = "a buyer who takes more than any meter reads"
_BUYING = (
    "a buyer short of its demand",
    "a buyer over its demand",
    "an over-buyer whom losses bring short again",
)
_JOINS = ("a buyer at its demand exactly", "a buyer whose losses bring it back to its demand")
_BESIDE = 0.03
_NEAR_ZERO = {Task.BOTTOM: (1e-3, 1e-7), Task.RESPOND: (4e-4, 1e-8, 1e-12)}
_BACK_AT_DEMAND = Market(40, 4, Buyers(4.5, 0.05, 0), Sellers([20] * 3, 0.001, 0))


def cases(builder: Builder) -> Iterator[MarketCase]:
    market = builder.trading_market(2, 2)
    prices = builder.trading_prices(market)
    subjects: Iterable[tuple[Market, Prices, Side]]
    if builder.regime == "wide":
        subjects = _subjects(builder)
    else:
        subjects = [(market, prices, market.buyers), (market, prices, market.sellers)]
    for its_market, its_prices, side in subjects:
        for aim, multiplier in _multipliers(its_market, its_prices, side):
            yield from _ask(builder, its_market, its_prices, side, multiplier, aim)
    if builder.regime == "wide":
        # Those who gain much and are far from any limit feel a tiny λ most.
        a = builder.between(0.007, 0.009, 3)
        market, prices = builder.market(50, 10, Buyers(50, a[0], 0), Sellers(50, a[1:], 0)), Prices(25, 15)
    for size in (0.0, *_NEAR_ZERO[builder.task]):
        for multiplier in {size, 0.0 - size}:
            aim = "λ = 0" if not size else f"λ just {'above' if multiplier > 0 else 'below'} 0"
            yield from _ask(builder, market, prices, market.buyers, multiplier * market.steepest_slope, aim)
    yield from _ends_of_the_range(builder)
    if builder.regime == "wide" and builder.task is Task.BOTTOM:
        case = in_model(builder.case(_BACK_AT_DEMAND, _JOINS[1], 8, 8), builder.model)
        yield case if builder.model.is_papers else replace(case, aim="")


def _subjects(builder: Builder) -> Iterator[tuple[Market, Prices, Side]]:
    """Participants of `wide` that between them have every branch."""
    between = builder.between
    lossy, b = between(0.03, 0.05), between(0.001, 0.01)
    for demand, a, q_share in (
        (between(0.5, 3), between(1e-3, 5e-3), between(0.3, 0.45)),
        # y − f(y) only just reaches this demand, and then falls below it again.
        (round(between(0.88, 0.96) * (1 - b) ** 2 / (4 * lossy), 3), lossy, between(0.15, 0.2)),
        (between(38, 50), between(1e-4, 2e-4), between(0.13, 0.17)),
        (between(20, 50), lossy, between(0.3, 0.45)),
    ):
        p_out = between(35, 50)
        market = builder.market(p_out, round(0.06 * p_out, 2), Buyers(demand, a, b), Sellers(5, lossy, b))
        yield market, Prices(round(q_share * p_out, 2), round(0.1 * p_out, 2)), market.buyers
    for supply, a, markup in (
        (between(0.5, 3), between(1e-3, 5e-3), between(1.3, 1.6)),
        (between(30, 50), lossy, between(1.3, 1.6)),
        (between(5, 20), lossy, between(1.06, 1.1)),
    ):
        p_back = between(8, 12)
        market = builder.market(4 * p_back, p_back, Buyers(5, lossy, b), Sellers(supply, a, b))
        yield market, Prices(3 * p_back, round(p_back * markup, 2)), market.sellers


@np.errstate(all="ignore")
def _multipliers(market: Market, prices: Prices, side: Side) -> list[tuple[str, float]]:
    """For the first of a side: a λ in the middle and near each end of each branch, and one at each join."""
    response, buying = Response(market, prices, side), side.name == "buyers"
    at, joins = response.at, response.joins
    aimed = [(f"a {side.name[:-1]} whom λ prices out", 1.02 * at(0, 0)[1])]
    for branch in range(len(joins) + 1):
        middles = (0.4, 0.7) if branch == 1 else (0.4,)
        for share in (_BESIDE, *middles, 1 - _BESIDE):
            y, multiplier = at(branch, share)
            aim = _BUYING[branch] if buying else "a seller who keeps part of its supply"
            aimed.append((BEYOND_ANY_METER if branch == 1 and y > 50 else aim, multiplier))
        last = at(branch, 1)[1]
        if branch < len(joins):
            following = at(branch + 1, 0)[1]
            aimed += [(_JOINS[branch], last + share * (following - last)) for share in (_BESIDE, 1 - _BESIDE)]
        else:
            if response.gains_at_its_limit and not buying:
                aim = "a seller who sells all"
            elif response.gains_at_its_limit and not market.model.waste:
                aim = _JOINS[0]
            else:
                aim = f"a {side.name[:-1]} at a gain of 0"
            aimed += [(aim, last + more * abs(last) * (1 if buying else -1)) for more in (_BESIDE, 3)]
    return aimed


def _ask(
    builder: Builder, market: Market, prices: Prices, side: Side, multiplier: float, aim: str
) -> Iterator[MarketCase]:
    """One case with this λ, or none if no other side of the regime would clear the market at it."""
    if builder.task is Task.RESPOND:
        yield builder.priced_case(market, aim, prices, multiplier)
        return
    for partner in _partners(builder, market, side):
        if tuned := _clearing_prices(partner, prices, side, multiplier):
            yield builder.priced_case(partner, aim, tuned, multiplier)
            return


def _partners(builder: Builder, market: Market, side: Side) -> Iterator[Market]:
    """The market with ever more trade on offer from the other side."""
    yield market
    other = market.sellers if side.name == "buyers" else market.buyers
    for count, a in ((3, 0.03), (12, 0.02), (12, 0.002)):
        more = other.take(np.arange(min(count, builder.most_a_side)) % len(other))
        if builder.regime == "wide":
            more = more.changed(
                energy=builder.between(30, 50, len(more)), a=builder.between(a, 1.5 * a, len(more))
            )
        yield replace(market, **{other.name: more})  # type: ignore[arg-type]


@np.errstate(all="ignore")
def _clearing_prices(market: Market, prices: Prices, side: Side, multiplier: float) -> Prices | None:
    """The prices with the other side's own moved, so that (9) holds at this λ."""
    buying = side.name == "buyers"
    low, high = (market.p_back, prices.q_out) if buying else (prices.q_back, market.p_out)
    for _ in range(3):
        tried = np.linspace(low, high, 200)
        fixed = np.full_like(tried, prices.q_out if buying else prices.q_back)
        q_out, q_back = (fixed, tried) if buying else (tried, fixed)
        bought, sold = quickest_exchange(market, q_out, q_back).responses(np.full_like(tried, multiplier))
        excess = bought.sum(axis=0) - sold.sum(axis=0)
        crossings = np.flatnonzero((excess[:-1] > 0) & (excess[1:] < 0))
        if not crossings.size:
            return None
        around = slice(crossings[0], crossings[0] + 2)
        low, high = tried[around]
        above, below = excess[around]
    price = low + (high - low) * above / (above - below)
    return Prices(prices.q_out, price) if buying else Prices(price, prices.q_back)


def _ends_of_the_range(builder: Builder) -> Iterator[MarketCase]:
    """λ nears the largest margin when a crowd shares one tiny participant's energy."""
    for sign, aim in ((-1, "λ near its least"), (1, "λ near its greatest")):
        market = builder.trading_market(12, 1) if sign < 0 else builder.trading_market(1, 12)
        if builder.regime != "paper":
            crowd = (builder.between(0.05, 2, 60), builder.between(1e-3, 1e-2, 60), 0)
            tiny = (0.05, 1e-3, 0)
            buyers, sellers = (crowd, tiny) if sign < 0 else (tiny, crowd)
            market = builder.market(50, 2.5, Buyers(*buyers), Sellers(*sellers))
        span = market.p_out - market.p_back
        end = market.p_back if sign < 0 else market.p_out
        price = round(end - sign * span * builder.between(0.04, 0.06), 3)
        for size in (0.9, 1, 1000) if builder.task is Task.RESPOND else (1,):
            yield builder.priced_case(
                market, aim, Prices(price, price), sign * size * span * market.steepest_slope
            )
