"""Cases that a small quantity decides, since programs often count what is under some cut-off as nothing.

Each quantity goes down by powers of ten, to about where ignoring it is within the default tolerance. So these
markets go below the ranges of `wide`, but never above them, and no number is 0 that may not be 0 there.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from reference_models import Buyers, Market, Prices, Sellers, respond, solve_fast
from reference_models.market import Array, Side
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.aimed.response import Response
from smg_verify.gate.market.case import MarketCase

_SIDES = ("buyers", "sellers")
# A margin is a share of p_out here. The judge forgives prices that are off by 1e-6 of it.
_MARGINS = (3e-3, 3e-4, 5e-5, 8e-6)
_ENERGIES = (7e-3, 7e-4, 7e-5, 8e-6)
_SHARES = (7e-3, 6e-4)
_LARGEST = 50.0
_GLUT = np.inf

Columns = tuple[Array, Array, Array]
"""Each participant's energy, a and b."""


def cases(builder: Builder) -> Iterator[MarketCase]:
    if builder.regime == "scale" and builder.task is not Task.TOP:
        # Only a large trade feels a still smaller a.
        for name, margin, trade in product(_SIDES, _MARGINS[2:], (2e3, 4e4)):
            yield _thin_margin(builder, name, margin, trade, 0.0, 1.6)
    if builder.regime != "wide":
        return
    if builder.task is Task.TOP:
        yield from _pricing(builder)
        return
    for name in _SIDES:
        yield from _thin_margins(builder, name)
        yield from _small_losses(builder, name)
        yield from _small_participants(builder, name)
        yield from _near_the_ends_of_a_branch(builder, name)
    yield from _small_imbalances(builder)
    yield from _small_prices(builder)
    yield from _demands_just_within_reach(builder)


def _thin_margins(builder: Builder, name: str) -> Iterator[MarketCase]:
    for margin, trade in product(_MARGINS, (18, 0.7, 0.04)):
        first_b, second_b = builder.random.permutation([0.0, builder.between(0.02, 0.15)])
        yield _thin_margin(builder, name, margin, trade, first_b, 0.6)
        yield _thin_margin(builder, name, margin, trade, second_b, 1.6)
        # A glut takes each gain back to 0. With less at stake, a conic solver cannot find that point.
        if margin * trade > 5e-4:
            yield _thin_margin(builder, name, margin, trade, first_b, _GLUT)


def _thin_margin(
    builder: Builder, name: str, margin: float, trade: float, shared_b: float, wanted: float
) -> MarketCase:
    """One side's margins, a, and differences in b are all as small, so that each of them moves the trades.

    Its first would like to trade about `trade` kWh, and its last just fails to break even.
    The other side wants `wanted` times as much.
    """
    between = builder.between
    # A low price makes the margin small in cents. A small trade needs a high one to be worth anything.
    p_out = between(8, 10) if trade > 1 else between(40, 50)
    p_back = round(p_out * between(0.5, 0.7), 2)
    cents = _near(builder, margin) * p_out
    spread = cents * between(0.3, 0.9)
    if name == "buyers":
        own_price, q_out = p_out, p_out * (1 - shared_b) - cents
        prices = Prices(q_out, q_out - spread)
    else:
        own_price, q_back = p_back, p_back * (1 + shared_b) + cents
        prices = Prices(q_back + spread, q_back)
    share = cents / own_price
    a = np.minimum(between(0.8, 1.25, 3) * share / (2 * trade), 0.05)
    b = shared_b + np.array([0.1, 0.4, 1.5]) * between(0.8, 1.25, 3) * share
    market = _market(builder, p_out, p_back, name, (between(2, 2.5, 3) * trade, a, b))
    aim = "a thin margin, and losses as small"
    response = Response(market, prices, getattr(market, name))
    most, at_most = response.at(0, 1)
    if wanted == _GLUT:
        return _served(builder, market, prices, name, 10 * at_most, aim, excess=0.5)
    unpriced = respond(market, prices, 0.0)[_SIDES.index(name)][0]
    _, multiplier = response.at(0, min(wanted * unpriced / most, 0.9))
    return _served(builder, market, prices, name, multiplier, aim)


def _small_losses(builder: Builder, name: str) -> Iterator[MarketCase]:
    """At ordinary prices, large trades lose a small share of their energy: through a, and through b."""
    between = builder.between
    for share in (5e-3, 5e-4):
        energy = between(40, _LARGEST, 2)
        lost = _near(builder, share) * between(0.9, 1.1, 2)
        for a, b in ((lost / energy, lost / 100), (lost / energy / 100, lost)):
            market, prices = _at_ordinary_prices(builder, name, (energy, a, b))
            yield _served(builder, market, prices, name, 0.0, "a small loss")


def _small_participants(builder: Builder, name: str) -> Iterator[MarketCase]:
    """Each trades all that it has: with its like, as the only one of its side, and among large ones."""
    between = builder.between
    for size in _ENERGIES:
        small = _participants(builder, _near(builder, size) * between(0.8, 1, 2))
        market, prices = _at_ordinary_prices(builder, name, small)
        yield _served(builder, market, prices, name, 0.0, "a small market")
        large = _participants(builder, between(20, _LARGEST, 2))
        market, prices = _at_ordinary_prices(builder, name, small, large)
        yield _at_clearing(builder, market, prices, "a small side against a large one")
        energy = builder.random.permutation([_near(builder, size), *between(20, _LARGEST, 2)])
        market, prices = _at_ordinary_prices(builder, name, _participants(builder, energy), large)
        yield _at_clearing(builder, market, prices, "a small participant among large ones")


def _near_the_ends_of_a_branch(builder: Builder, name: str) -> Iterator[MarketCase]:
    """The first of a side trades a little, leaves a little, or takes a little more than it needs."""
    for size, share in product((40, 1, 0.02), _SHARES):
        share = _near(builder, share)
        energy = np.array([_near(builder, size)] * 2)
        _, a, b = _participants(builder, energy)
        # The second has less to lose, so it trades as well, and (9) does not settle the first one's trade.
        market, prices = _at_ordinary_prices(builder, name, (energy * [1, 1.2], a, b * [1, 0.2]))
        response = Response(market, prices, getattr(market, name))
        aimed = [("a small remainder for the utility", 0, 1 - share)]
        if response.joins:
            aimed.append(("a small excess over a demand", 1, share / 2))
        aimed.append(("a small trade", 0, share))
        for aim, branch, along in aimed:
            yield _served(builder, market, prices, name, response.at(branch, along)[1], aim)
    for share in _SHARES:
        # Heavy losses end the gain before the energy.
        lossy = (
            builder.between(40, _LARGEST, 2),
            builder.between(0.04, 0.05, 2),
            builder.between(0.01, 0.1, 2),
        )
        market, prices = _at_ordinary_prices(builder, name, lossy)
        response = Response(market, prices, getattr(market, name))
        for along, aim in ((1 - share, "a small gain from a large trade"), (0.5 + share / 2, "a small λ")):
            yield _served(builder, market, prices, name, response.at(0, along)[1], aim)


def _small_imbalances(builder: Builder) -> Iterator[MarketCase]:
    """At λ = 0 the sides nearly agree, so a search may stop where it starts."""
    if builder.task is Task.BOTTOM:
        for size, share, sign in product((10, 0.02), _SHARES, (-1, 1)):
            own = _participants(builder, size * builder.between(0.5, 1, 2))
            market, prices = _at_ordinary_prices(builder, "buyers", own)
            excess = sign * _near(builder, share)
            yield _served(builder, market, prices, "buyers", 0.0, "a small imbalance at λ = 0", excess)


def _small_prices(builder: Builder) -> Iterator[MarketCase]:
    """The utility pays next to nothing, and local prices are as low. Then its two prices close up."""
    between = builder.between
    for size in (5e-2, 5e-3, 5e-4):
        p_back = _near(builder, size)
        sides = _participants(builder, between(1, 3, 2)), _participants(builder, between(20, _LARGEST, 2))
        market = _market(builder, between(8, 10), p_back, "buyers", *sides)
        q_back = p_back * between(1.5, 2)
        # Where energy is nearly free, a conic solver cannot tell how much of it a buyer should waste.
        for q_out in (q_back + 0.03, market.p_out / 2):
            yield _at_clearing(builder, market, Prices(q_out, q_back), "a small price")
    # With thinner margins on both sides at once, a conic solver's trades are far off.
    for margin in _MARGINS[:2]:
        market = _narrow_market(builder, margin)
        third = (market.p_out - market.p_back) / 3
        prices = Prices(market.p_out - third, market.p_back + third)
        yield _at_clearing(builder, market, prices, "a small gap between the utility's prices")


def _demands_just_within_reach(builder: Builder) -> Iterator[MarketCase]:
    """The discriminant of y − f(y) = d is small, and λ puts the buyer between its two roots."""
    for share in _SHARES:
        a, b = builder.between(0.04, 0.05, 1), builder.between(0.001, 0.01, 1)
        demand = (1 - _near(builder, share)) * (1 - b) ** 2 / (4 * a)
        market, prices = _market(builder, 50, 2.5, "buyers", (demand, a, b)), Prices(8, 8)
        response = Response(market, prices, market.buyers)
        if response.joins:
            yield _served(builder, market, prices, "buyers", response.at(1, 0.7)[1], "a small discriminant")


def _pricing(builder: Builder) -> Iterator[MarketCase]:
    """A participant moves the best prices only if it is a fair share of the market, so all are small."""
    for size in _ENERGIES[:-1]:
        sides = (_participants(builder, size * builder.between(0.5, 1, 2)) for _ in _SIDES)
        market = _market(builder, builder.between(40, 50), builder.between(3, 5), "buyers", *sides)
        yield builder.ordinary_case(market, "a small market", least_share=0.5)
    for margin in _MARGINS[:-1]:
        market = _narrow_market(builder, margin)
        yield builder.ordinary_case(market, "a small gap between the utility's prices", least_share=0.5)
    yield builder.case(builder.trading_market(1, 1), "Γ tiny", _near(builder, 8e-4))


def _narrow_market(builder: Builder, margin: float) -> Market:
    """p_back is just under p_out, and the losses are small enough for all to trade."""
    between, margin = builder.between, _near(builder, margin)
    p_out = between(8, 10)
    sides = (
        (between(30, _LARGEST, 2), margin * between(0.005, 0.01, 2), margin * between(0.1, 0.3, 2))
        for _ in _SIDES
    )
    return _market(builder, p_out, p_out * (1 - 3 * margin), "buyers", *sides)


def _near(builder: Builder, size: float) -> float:
    return float(builder.between(0.8 * size, size))


def _participants(builder: Builder, energy: Array) -> Columns:
    """With losses that leave a gain on all of this energy, at ordinary prices."""
    a = np.minimum(builder.between(0.02, 0.05, len(energy)) / energy, 0.05)
    return energy, a, builder.between(0.1, 0.15, len(energy))


def _at_ordinary_prices(
    builder: Builder, name: str, own: Columns, others: Columns | None = None
) -> tuple[Market, Prices]:
    """The other side has the wider margin. A high p_out makes the allowance for energy least."""
    p_out = builder.between(45, 50)
    market = _market(builder, p_out, round(0.2 * p_out, 2), name, own, others)
    q_back = round(p_out * (0.6 if name == "buyers" else 0.35) * builder.between(0.95, 1), 2)
    return market, Prices(round(q_back + builder.between(0.5, 1), 2), q_back)


def _market(
    builder: Builder, p_out: float, p_back: float, name: str, own: Columns, others: Columns | None = None
) -> Market:
    """`own` are the side of that name. Without `others`, the other side waits for `_served`."""
    if others is None:
        others = np.ones(3), builder.between(1e-4, 2e-4, 3), builder.between(1e-3, 1e-2, 3)
    buyers, sellers = (own, others) if name == "buyers" else (others, own)
    return builder.market(p_out, p_back, Buyers(*buyers), Sellers(*sellers))


def _served(
    builder: Builder,
    market: Market,
    prices: Prices,
    name: str,
    multiplier: float,
    aim: str,
    excess: float = 0.0,
) -> MarketCase:
    """The other side gets just the energy for what this side trades at λ, or that share more."""
    volume = respond(market, prices, multiplier)[_SIDES.index(name)].sum() * (1 + excess)
    other: Side = market.sellers if name == "buyers" else market.buyers
    y = np.full(len(other), volume / len(other))
    other = other.changed(a=other.a / max(y[0] / _LARGEST, 1))
    energy = y + other.loss(y) if name == "buyers" else y - other.loss(y)
    served = replace(market, **{other.name: other.changed(energy=energy)})  # type: ignore[arg-type]
    return builder.priced_case(served, aim, prices, multiplier)


def _at_clearing(builder: Builder, market: Market, prices: Prices, aim: str) -> MarketCase:
    multiplier = solve_fast(market, prices).multiplier if builder.task is Task.RESPOND else 0.0
    return builder.priced_case(market, aim, prices, multiplier)
